"""`scene.tristim` and `view_layer.tristim`. The numbers of enum items are stored in files and never change."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty

from ...scene.settings import MOST_BOUNCES, Settings
from .base import FORMAT_VERSION, Versioned, setting
from .color import ColorSettings
from .photometry import LuxSettings

SHADINGS = (
    ("PHONG", "Phong", "Compute the lighting at every pixel, from interpolated normals", 0),
    ("GOURAUD", "Gouraud", "Compute the lighting at the vertices, and interpolate it across each face", 1),
    ("FLAT", "Flat", "Compute the lighting once for each face, at its center", 2),
)
_MAX_SAMPLES = 1 << 24


class TristimSceneSettings(Versioned, ColorSettings, LuxSettings, bpy.types.PropertyGroup):
    method: setting(
        EnumProperty,
        "Method",
        "How visible surfaces and shadows are found",
        items=(
            ("RAYTRACE", "Ray Tracer", "Exact shadows, mirrors, glass and bounced light", 0),
            (
                "RASTER",
                "Rasterizer",
                "A z-buffer with shadow maps. It is the fastest, and has no refraction or bounced light",
                1,
            ),
        ),
    )
    backend: setting(
        EnumProperty,
        "Back End",
        "The library that computes the render. Both give the same picture, and Numba is much faster",
        items=(
            ("AUTO", "Automatic", "Numba if it can be loaded, or else NumPy", 0),
            ("NUMPY", "NumPy", "Always available, and slower", 1),
            ("NUMBA", "Numba", "Compiled for this processor. The render fails if Numba cannot be loaded", 2),
        ),
    )

    raster_view: setting(
        EnumProperty,
        "View",
        "What the rasterizer shows",
        items=(
            ("SHADED", "Shaded", "The lit picture", 0),
            ("WIREFRAME", "Wireframe", "The visible edges of the triangles", 1),
            ("BARYCENTRIC", "Barycentrics", "The barycentric coordinates in each triangle as red, green and blue", 2),
            ("DEPTH", "Depth", "The z-buffer, from white for what is nearest to black for what is farthest", 3),
            ("NORMAL", "Normals", "The X, Y and Z of the normals in world space, as red, green and blue", 4),
        ),
    )
    use_affine: setting(
        BoolProperty,
        "Affine Interpolation",
        "Interpolate across triangles without perspective correction, to show how textures then warp",
    )
    shadow_map_size: setting(
        IntProperty,
        "Shadow Map Size",
        "Width of each shadow map. Larger maps give sharper shadows. With many lamps, smaller ones are used",
        subtype="PIXEL",
        default=1024,
        min=16,
        max=4096,
    )

    samples: setting(
        IntProperty,
        "Samples",
        "Number of samples for each pixel. More samples give less noise and take longer",
        default=16,
        min=1,
        soft_max=1024,
        max=_MAX_SAMPLES,
    )
    viewport_samples: setting(
        IntProperty,
        "Viewport Samples",
        "Number of samples for each pixel in the rendered viewport",
        default=16,
        min=1,
        soft_max=1024,
        max=_MAX_SAMPLES,
    )
    sample_pattern: setting(
        EnumProperty,
        "Pattern",
        "How samples are placed in pixels, on lamps and on the lens",
        items=(
            ("LOW_DISCREPANCY", "Sobol", "Scrambled, evenly spread points, which give the least noise", 0),
            ("GRID", "Grid", "A regular grid, which gives banding and moiré in place of noise", 1),
            ("RANDOM", "Random", "Independent random points, which give the most noise", 2),
            ("JITTERED", "Jittered", "One random point in each cell of a grid", 3),
            ("POISSON", "Poisson Disc", "Random points with a minimum distance between them", 4),
        ),
    )
    lamps_per_sample: setting(
        IntProperty,
        "Lamps per Sample",
        "Most lamps that one sample evaluates. In a scene with more lamps, each sample evaluates only some of them, "
        "which is faster and adds noise. 0 always evaluates all lamps",
        default=16,
        min=0,
        soft_max=128,
    )
    seed: setting(IntProperty, "Seed", "Chooses another pattern of noise", min=0)
    use_adaptive_sampling: setting(
        BoolProperty, "Adaptive Sampling", "After 16 samples, give more only to pixels that are still noisy"
    )
    noise_threshold: setting(
        FloatProperty,
        "Noise Threshold",
        "Noise level at which adaptive sampling stops for a pixel. Lower values give less noise and take longer",
        default=0.01,
        min=1e-4,
        max=1.0,
        precision=4,
    )
    use_denoising: setting(
        BoolProperty,
        "Denoise",
        "Remove noise from the rendered picture with Open Image Denoise. Passes and measurements are never denoised",
    )
    use_viewport_denoising: setting(
        BoolProperty, "Denoise Viewport", "Remove noise from the rendered viewport with Open Image Denoise"
    )
    motion_steps: setting(
        IntProperty,
        "Steps",
        "Number of moments at which the scene is rendered while the shutter is open. They share the samples",
        default=32,
        min=1,
        max=1024,
    )

    color_model: setting(
        EnumProperty,
        "Color Model",
        "How the colors of lights and materials are represented while rendering",
        items=(
            ("SPECTRAL", "Spectral", "Full spectra, which give the color that a spectrometer would predict", 0),
            (
                "THREE_BAND",
                "Three Bands",
                "Three averages of each spectrum, over 400 to 500, 500 to 600 and 600 to 700 nm",
                1,
            ),
            ("RGB", "RGB", "The three channels of the working space, as in most renderers", 2),
        ),
    )
    spectral_step: setting(
        EnumProperty,
        "Step",
        "Spacing of the wavelengths that are computed",
        items=(
            ("5", "5 nm", "81 wavelengths, as in the CIE's tables", 5),
            ("2", "2 nm", "201 wavelengths", 2),
            ("1", "1 nm", "401 wavelengths, for lasers and other narrow lines seen through steep filters", 1),
        ),
        default="5",
    )
    band_matrix: setting(
        EnumProperty,
        "Band Matrix",
        "The matrix that converts the three bands to a color after rendering",
        items=(
            ("XYZ", "XYZ", "Use the CIE color matching functions, averaged over each band", 0),
            ("EBU", "EBU", "Use the EBU camera sensitivity curves, averaged over each band", 1),
        ),
    )

    shading: setting(EnumProperty, "Shading", "Shading method for objects that do not override it", items=SHADINGS)
    ambient: setting(
        EnumProperty,
        "Ambient",
        "How the world's light reaches surfaces",
        items=(
            (
                "CONSTANT",
                "Constant",
                "The world lights all surfaces evenly and casts no shadows, as in Phong's model",
                0,
            ),
            ("OCCLUDED", "Occluded", "Objects block the world's light, so corners are darker", 1),
            (
                "BOUNCED",
                "Bounced",
                "Objects block the world's light, and all light bounces between surfaces, as in Cycles",
                2,
            ),
        ),
    )
    use_shadows: setting(BoolProperty, "Shadows", "Let lamps cast shadows", default=True)
    use_caustics: setting(
        BoolProperty,
        "Caustics",
        "Show the light that mirrors and glass reflect and focus. Glass then casts true shadows. It takes longer",
        default=False,
    )
    use_lamp_factors: setting(
        BoolProperty,
        "Lamp Factors",
        "Scale each lamp's light by its Diffuse and Specular sliders, as EEVEE does. Cycles ignores them",
        default=True,
    )
    bounces: setting(
        IntProperty,
        "Mirror and Glass",
        "Maximum number of reflections and refractions along one light path",
        default=Settings.bounces,
        min=0,
        max=128,
    )
    diffuse_bounces: setting(
        IntProperty,
        "Diffuse",
        "Maximum number of diffuse bounces along one light path. Used when Ambient is Bounced",
        default=Settings.diffuse_bounces,
        min=0,
        max=128,
    )
    reflection_bounces: setting(
        IntProperty,
        "Reflections",
        "Maximum number of glossy reflections along one light path, as in Cycles",
        default=MOST_BOUNCES,
        min=0,
        max=MOST_BOUNCES,
    )
    total_bounces: setting(
        IntProperty,
        "Total",
        "Maximum number of bounces of all kinds along one light path, as in Cycles",
        default=MOST_BOUNCES,
        min=0,
        max=MOST_BOUNCES,
    )
    clamp_direct: setting(
        FloatProperty,
        "Clamp Direct",
        "Limit on the brightness of a sample of direct light. It removes fireflies and loses light. 0 is no limit",
        min=0,
        soft_max=100,
    )
    clamp_indirect: setting(
        FloatProperty,
        "Clamp Indirect",
        "Limit on the brightness of a sample of bounced light. It removes fireflies and loses light. 0 is no limit",
        min=0,
        soft_max=100,
    )

    use_fog: setting(BoolProperty, "Fog", "Fade surfaces to a color as their distance from the camera grows")
    fog_falloff: setting(
        EnumProperty,
        "Falloff",
        "How the fog thickens with the distance d from the camera",
        items=(
            ("LINEAR", "Linear", "No fog at the Start distance, and only fog at the End distance", 0),
            ("EXPONENTIAL", "Exponential", "The visibility is exp(-density · d)", 1),
            ("EXPONENTIAL_SQUARED", "Exp. Squared", "The visibility is exp(-(density · d)²)", 2),
        ),
        default="EXPONENTIAL",
    )
    fog_color: setting(
        FloatVectorProperty,
        "Color",
        "The color that surfaces fade to",
        subtype="COLOR",
        default=(0.5, 0.5, 0.5),
        min=0,
        soft_max=1,
    )
    fog_density: setting(
        FloatProperty,
        "Density",
        "Thickness of the fog. Higher values fade surfaces over a shorter distance",
        default=0.05,
        min=0,
        soft_max=1,
        precision=3,
    )
    fog_start: setting(FloatProperty, "Start", "The distance at which the fog begins", subtype="DISTANCE", min=0)
    fog_end: setting(
        FloatProperty, "End", "The distance from which only fog is seen", subtype="DISTANCE", default=50, min=0
    )


def _passes_changed(settings: bpy.types.PropertyGroup, _context: Any) -> None:
    settings.id_data.tristim.version = settings.id_data.tristim.version or FORMAT_VERSION
    for layer in settings.id_data.view_layers:
        layer.update_render_passes()


def _pass(name: str, description: str) -> Any:
    return BoolProperty(name=name, description=description, update=_passes_changed)


class TristimViewLayerSettings(bpy.types.PropertyGroup):
    """The passes that Blender has no switch for. Unlike Cycles' light passes, these include the surface's color."""

    use_pass_albedo: _pass("Albedo", "The color of surfaces under white light, for the Denoise node")
    use_pass_ambient: _pass("Ambient", "The world's light on surfaces, the ambient share of lamps, and fog")
    use_pass_diffuse: _pass("Diffuse", "Diffuse light from lamps, glowing meshes and bounces")
    use_pass_specular: _pass("Specular", "Highlights, and what mirrors show")
    use_pass_transmission: _pass("Transmission", "What is seen through glass")
    use_pass_xyz: _pass("XYZ", "The observer's X, Y and Z, before white balance and tone mapping")
    use_pass_illuminance: _pass("Illuminance", "The lux on each surface, with all bounces, and its false colors")
    use_pass_luminance: _pass("Luminance", "The cd/m² that reach the camera, with all bounces, and their false colors")


classes = (TristimSceneSettings, TristimViewLayerSettings)

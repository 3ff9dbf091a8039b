"""`scene.tristim` and `view_layer.tristim`. The numbers of enum items are stored in files and never change."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty

from ...scene.settings import MOST_BOUNCES, Settings
from .base import FORMAT_VERSION, Versioned, setting
from .color import ColorSettings
from .photometry import LuxSettings

SHADINGS = (
    ("PHONG", "Phong", "Interpolate normals, and light every pixel", 0),
    ("GOURAUD", "Gouraud", "Light the vertices, and interpolate their colors", 1),
    ("FLAT", "Flat", "Light each face once, at its center", 2),
)
_MAX_SAMPLES = 1 << 24


class TristimSceneSettings(Versioned, ColorSettings, LuxSettings, bpy.types.PropertyGroup):
    method: setting(
        EnumProperty,
        "Method",
        "How visible surfaces and shadows are found",
        items=(
            ("RAYTRACE", "Ray Tracer", "Exact shadows, mirrors, glass and bounced light", 0),
            ("RASTER", "Rasterizer", "A z-buffer with shadow maps: fastest, and without rays", 1),
        ),
    )
    backend: setting(
        EnumProperty,
        "Back End",
        "What does the arithmetic. Both give the same picture",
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
            ("BARYCENTRIC", "Barycentrics", "The weights of each triangle's corners as red, green and blue", 2),
            ("DEPTH", "Depth", "The z-buffer, from white for what is nearest to black for what is farthest", 3),
            ("NORMAL", "Normals", "The world's X, Y and Z as red, green and blue, from 0 for -1 to 1 for +1", 4),
        ),
    )
    use_affine: setting(
        BoolProperty,
        "Affine Interpolation",
        "Interpolate across the screen without the correction for perspective, which bends textures",
    )
    shadow_map_size: setting(
        IntProperty,
        "Shadow Maps",
        "The width of the rasterizer's shadow maps. They get smaller where a scene has many lamps",
        subtype="PIXEL",
        default=1024,
        min=16,
        max=4096,
    )

    samples: setting(
        IntProperty, "Samples", "Camera samples for each pixel", default=16, min=1, soft_max=1024, max=_MAX_SAMPLES
    )
    viewport_samples: setting(
        IntProperty,
        "Viewport Samples",
        "Samples at which the viewport stops refining",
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
            ("LOW_DISCREPANCY", "Low Discrepancy", "Scrambled Sobol points: the least noise", 0),
            ("GRID", "Grid", "A regular grid: no noise, but bands and moiré", 1),
            ("RANDOM", "Random", "Independent random points: the most noise", 2),
            ("JITTERED", "Jittered", "One random point in each cell of a grid", 3),
            ("POISSON", "Poisson Disc", "Random points that keep their distance", 4),
        ),
    )
    lamps_per_sample: setting(
        IntProperty,
        "Lamps per Sample",
        "Up to this many lamps are all shaded in every sample. More lamps take turns, or are picked by how much "
        "light they give, which is faster and adds some noise. 0 always shades all lamps",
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
        "The noise at which a pixel is done, relative to the square root of its brightness",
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
        "How many moments of the open shutter are rendered, each with its share of the samples",
        default=32,
        min=1,
        max=1024,
    )

    color_model: setting(
        EnumProperty,
        "Color Model",
        "What lights and materials are multiplied in",
        items=(
            ("SPECTRAL", "Spectral", "Wavelength by wavelength, as a spectrometer would predict", 0),
            ("THREE_BAND", "Three Bands", "The means over 400 to 500, 500 to 600 and 600 to 700 nm", 1),
            ("RGB", "RGB", "The three channels of the working space, as in most renderers", 2),
        ),
    )
    spectral_step: setting(
        EnumProperty,
        "Step",
        "The distance between the wavelengths that are computed",
        items=(
            ("5", "5 nm", "81 wavelengths, as in the CIE's tables", 5),
            ("2", "2 nm", "201 wavelengths", 2),
            ("1", "1 nm", "401 wavelengths, for narrow lines on steep filters", 1),
        ),
        default="5",
    )
    band_matrix: setting(
        EnumProperty,
        "Final Matrix",
        "What turns the three bands into a color",
        items=(
            ("XYZ", "XYZ", "The band means of the CIE's matching curves", 0),
            ("EBU", "EBU", "The band means of the EBU's camera curves", 1),
        ),
    )

    shading: setting(
        EnumProperty, "Shading", "Where lamps light the objects that do not choose for themselves", items=SHADINGS
    )
    ambient: setting(
        EnumProperty,
        "Ambient",
        "How the world's light reaches surfaces",
        items=(
            ("CONSTANT", "Constant", "Everywhere alike, as in Phong's model", 0),
            ("OCCLUDED", "Occluded", "With shadows", 1),
            ("BOUNCED", "Bounced", "With shadows, and all light bounces between diffuse surfaces", 2),
        ),
    )
    use_shadows: setting(BoolProperty, "Shadows", "Let lamps cast shadows", default=True)
    bounces: setting(
        IntProperty,
        "Mirror and Glass",
        "The most reflections and refractions along one path",
        default=Settings.bounces,
        min=0,
        max=128,
    )
    diffuse_bounces: setting(
        IntProperty,
        "Diffuse",
        "The most bounces between diffuse surfaces along one path",
        default=Settings.diffuse_bounces,
        min=0,
        max=128,
    )
    reflection_bounces: setting(
        IntProperty,
        "Reflections",
        "The most glossy reflections along one path, as in Cycles. After them, the path still finds direct light",
        default=MOST_BOUNCES,
        min=0,
        max=MOST_BOUNCES,
    )
    total_bounces: setting(
        IntProperty,
        "Total",
        "The most bounces of all kinds along one path, as in Cycles. After them, the path still finds direct light",
        default=MOST_BOUNCES,
        min=0,
        max=MOST_BOUNCES,
    )
    clamp_direct: setting(
        FloatProperty,
        "Clamp Direct",
        "The brightest that one sample of direct light may be. A limit removes specks and loses light. 0 sets none",
        min=0,
        soft_max=100,
    )
    clamp_indirect: setting(
        FloatProperty,
        "Clamp Indirect",
        "The brightest that one sample of bounced light may be. A limit removes specks and loses light. 0 sets none",
        min=0,
        soft_max=100,
    )

    use_fog: setting(BoolProperty, "Fog", "Fade surfaces to a color with their distance")
    fog_falloff: setting(
        EnumProperty,
        "Falloff",
        "How much of a surface is left at a distance d",
        items=(
            ("LINEAR", "Linear", "All at the start, and nothing at the end", 0),
            ("EXPONENTIAL", "Exponential", "exp(-density · d)", 1),
            ("EXPONENTIAL_SQUARED", "Exponential Squared", "exp(-(density · d)²)", 2),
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
        "How fast surfaces fade, for each unit of length",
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

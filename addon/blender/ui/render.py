"""The Render tab."""

from functools import partial
from typing import Any

import bpy

from ...errors import TristimError
from ...figures.spectrum_plot import spectrum_plot
from ..common.icons import figure_icon
from ..common.text_layout import draw_paragraph, panel_width
from ..editing.material_slots import takes_material
from ..editing.textbook import is_sharp_box
from ..export.viewing import decoded_curves, second_tone_curves, second_white_balance
from ..operators.quality import QUALITY_ITEMS, TRISTIM_OT_set_quality, quality_of
from ..properties.color import OWN_LIGHTS, OWN_LIGHTS_LABEL, listed_lights
from ..properties.library import catalog
from .base import CLOSED, RenderPanel, is_traced
from .objects import draw_smoothing_hint
from .photometry import RENDER_PANELS
from .widgets import dimmed_unless, draw_alert, draw_all, draw_note, draw_offer

_BESIDE_LIGHT_NAME = 42
"""The pixels that the box and the button take in a row of the compared lights."""


class TRISTIM_PT_method(RenderPanel, bpy.types.Panel):
    bl_label = "Method"
    bl_options = {"HIDE_HEADER"}

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_lightings(layout, context.scene)
        draw_all(layout, context.scene.tristim, "method", "shading")
        _draw_next_step(layout, context)


def _draw_next_step(layout: Any, context: Any) -> None:
    """Draw one offer at most, the most pressing."""
    # This tab's context has no object.
    obj, ambient = context.view_layer.objects.active, context.scene.tristim.ambient
    if ambient != "CONSTANT" and not is_traced(context):
        lacking = "Bounced Light" if ambient == "BOUNCED" else "Occlusion"
        draw_offer(
            layout,
            f"The rasterizer has no {lacking.lower()}",
            "tristim.use_classic_lighting",
            text=f"Turn {lacking} Off",
        )
    elif ambient == "CONSTANT" and obj is not None and takes_material(obj) and not _has_phong_material():
        rounded = " and round edges" * is_sharp_box(obj)
        draw_offer(layout, f"Give the active object a new Phong material{rounded}", "tristim.try_phong")
    else:
        draw_smoothing_hint(layout, context, obj)


def _has_phong_material() -> bool:
    return any(material.users and material.tristim.use_phong for material in bpy.data.materials)


class TRISTIM_PT_sampling(RenderPanel, bpy.types.Panel):
    bl_label = "Sampling"

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_qualities(layout, context.scene)
        draw_all(layout.column(align=True), settings, samples="Render", viewport_samples="Viewport")
        if context.view_layer.samples:
            draw_note(layout, f"This view layer renders {context.view_layer.samples} samples")
        denoise = layout.column(heading="Denoise", align=True)
        draw_all(denoise, settings, use_denoising="Render", use_viewport_denoising="Viewport")


class TRISTIM_PT_sampling_advanced(RenderPanel, bpy.types.Panel):
    bl_label = "Advanced"
    bl_parent_id = "TRISTIM_PT_sampling"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_all(layout, settings, use_adaptive_sampling="Adaptive")
        draw_all(dimmed_unless(layout, settings.use_adaptive_sampling), settings, noise_threshold="Noise Limit")
        draw_all(layout, settings, "sample_pattern", "seed", lamps_per_sample="Max Lamps")


class TRISTIM_PT_rasterizer(RenderPanel, bpy.types.Panel):
    bl_label = "Rasterizer"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return not is_traced(context)

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.tristim, "raster_view", use_affine="Affine Mapping")


class TRISTIM_PT_raster_lamps(RenderPanel, bpy.types.Panel):
    bl_label = "Lamps and Shadows"
    bl_parent_id = "TRISTIM_PT_rasterizer"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_all(layout, settings, "use_lamp_factors", "use_shadows")
        draw_all(dimmed_unless(layout, settings.use_shadows), settings, shadow_map_size="Map Size")


class TRISTIM_PT_light_paths(RenderPanel, bpy.types.Panel):
    bl_label = "Light Paths"
    bl_options = CLOSED
    applies = staticmethod(is_traced)

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.tristim, "ambient", "use_shadows", "use_caustics", "use_lamp_factors")


class TRISTIM_PT_bounces(RenderPanel, bpy.types.Panel):
    bl_label = "Max Bounces"
    bl_parent_id = "TRISTIM_PT_light_paths"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_all(layout, settings, "total_bounces", bounces="Mirror, Glass", reflection_bounces="Glossy")
        draw_all(dimmed_unless(layout, settings.ambient == "BOUNCED"), settings, "diffuse_bounces")


class TRISTIM_PT_clamping(RenderPanel, bpy.types.Panel):
    bl_label = "Clamping"
    bl_parent_id = "TRISTIM_PT_light_paths"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.tristim, clamp_direct="Direct Light", clamp_indirect="Indirect Light")


class TRISTIM_PT_color_model(RenderPanel, bpy.types.Panel):
    bl_label = "Color Model"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_all(layout, settings, color_model="Model")
        if settings.color_model != "RGB":
            draw_all(layout, settings, "spectral_step" if settings.color_model == "SPECTRAL" else "band_matrix")


class TRISTIM_PT_fog(RenderPanel, bpy.types.Panel):
    bl_label = "Fog"
    bl_options = CLOSED

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.scene.tristim, "use_fog", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        layout.active = settings.use_fog
        draw_all(layout, settings, "fog_color", "fog_falloff")
        extent = ("fog_start", "fog_end") if settings.fog_falloff == "LINEAR" else ("fog_density",)
        draw_all(layout.column(align=True), settings, *extent)


class TRISTIM_PT_simplify(RenderPanel, bpy.types.Panel):
    bl_label = "Simplify"
    bl_options = CLOSED

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.scene.render, "use_simplify", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        render = context.scene.render
        layout.active = render.use_simplify
        for name, label in (("subdivision", "Max Subdivision"), ("child_particles", "Max Child Particles")):
            column = layout.column(align=True)
            column.label(text=label)
            column.prop(render, f"simplify_{name}_render", text="Render")
            column.prop(render, f"simplify_{name}", text="Viewport")


class TRISTIM_PT_motion_blur(RenderPanel, bpy.types.Panel):
    bl_label = "Motion Blur"
    bl_options = CLOSED

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.scene.render, "use_motion_blur", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        render = context.scene.render
        layout.active = render.use_motion_blur
        draw_all(layout, render, motion_blur_position="Position", motion_blur_shutter="Shutter")
        draw_all(layout, context.scene.tristim, "motion_steps")


class TRISTIM_PT_film(RenderPanel, bpy.types.Panel):
    bl_label = "Film"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.render, "filter_size", film_transparent="Transparent")


class TRISTIM_PT_performance(RenderPanel, bpy.types.Panel):
    bl_label = "Performance"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        render = context.scene.render
        draw_all(layout, context.scene.tristim, "backend")
        draw_all(layout, render, threads_mode="Threads")
        draw_all(dimmed_unless(layout, render.threads_mode == "FIXED"), render, threads="Count")
        draw_all(layout, render, preview_pixel_size="Viewport Pixel")


class TRISTIM_PT_compositor(RenderPanel, bpy.types.Panel):
    bl_label = "Compositor"
    bl_parent_id = "TRISTIM_PT_performance"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.render, compositor_device="Device", compositor_precision="Precision")


class TRISTIM_PT_compare(RenderPanel, bpy.types.Panel):
    bl_label = "Compare"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.operator("tristim.compare", icon="RENDER_STILL")
        row.operator("tristim.save_comparison", text="", icon="EXPORT")
        column = layout.column(align=True)
        for number, name in enumerate(listed_lights(settings)):
            row = column.box().row()
            row.scale_y = 0.8
            try:
                label = OWN_LIGHTS_LABEL if name == OWN_LIGHTS else catalog().find(name).name
                draw_paragraph(row, label + ("" if number else " (reference)"), panel_width() - _BESIDE_LIGHT_NAME)
            except TristimError:
                draw_paragraph(row, f"No preset '{name}'", panel_width() - _BESIDE_LIGHT_NAME, "ERROR")
            row.operator("tristim.remove_compared_light", text="", icon="X", emboss=False).light = name
        column.operator("tristim.add_compared_light", icon="ADD")
        draw_all(layout, settings, "compare_adapt", "compare_tolerance")
        if len(context.selected_objects) < 2:
            draw_note(layout, "Select two objects to learn whether their materials match")


class TRISTIM_PT_compare_options(RenderPanel, bpy.types.Panel):
    bl_label = "Options"
    bl_parent_id = "TRISTIM_PT_compare"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        for name in ("compare_size", "compare_sources", "compare_models", "compare_observers"):
            layout.column().prop(context.scene.tristim, name)


class TRISTIM_PT_viewing(RenderPanel, bpy.types.Panel):
    bl_label = "Observer and Viewing"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        scene, settings = context.scene, context.scene.tristim
        layout.prop(settings, "observer")
        if settings.observer == "CUSTOM":
            self._draw_curves(layout, settings)
        layout.separator()
        layout.prop(settings, "white_balance")
        if settings.white_balance == "LIGHT":
            layout.prop(settings, "white_balance_light")
        if second_white_balance(scene):
            draw_alert(layout, "Color Management applies a second white balance. Turn one of them off")
        layout.prop(settings, "color_vision")
        if settings.color_vision != "NORMAL":
            layout.prop(settings, "color_vision_severity")
        layout.prop(settings, "gamut_overlay")
        layout.separator()
        layout.prop(settings, "tone_mapping")
        if settings.tone_mapping != "NONE":
            layout.prop(settings, "tone_exposure")
        if settings.tone_mapping == "SIGMOID":
            layout.prop(settings, "tone_contrast")
        if names := second_tone_curves(scene):
            draw_alert(layout, f"The view transform {' and '.join(names)} applies a second tone curve")
            layout.operator("tristim.use_standard_view")

    def _draw_curves(self, layout: Any, settings: Any) -> None:
        layout.prop(settings, "observer_kind")
        try:
            curves = decoded_curves(settings.observer_name, settings.observer_curves)
        except TristimError:
            layout.operator("tristim.import_observer", text="Import Three Curves...", icon="FILEBROWSER")
            return
        row = layout.row(align=True)
        row.prop(settings, "observer_name")
        row.operator("tristim.import_observer", text="", icon="FILEBROWSER")
        # In the order that gives each curve a line of about its own colour.
        plot = partial(spectrum_plot, [curves[0], curves[2], curves[1]], 192, 192)
        layout.template_icon(figure_icon(curves[0], plot), scale=7)


def draw_lightings(layout: Any, scene: bpy.types.Scene) -> None:
    row, ambient = layout.row(align=True), scene.tristim.ambient
    row.operator("tristim.match_cycles", depress=ambient == "BOUNCED")
    row.operator("tristim.use_classic_lighting", depress=ambient == "CONSTANT")


def draw_qualities(layout: Any, scene: bpy.types.Scene) -> None:
    row, current = layout.row(align=True), quality_of(scene)
    for name, label, *_ in QUALITY_ITEMS:
        button = row.operator(TRISTIM_OT_set_quality.bl_idname, text=label, depress=name == current)
        button.quality, button.keep_bounced_light, button.suit_method = name, True, True


classes = (
    TRISTIM_PT_method,
    TRISTIM_PT_sampling,
    TRISTIM_PT_sampling_advanced,
    TRISTIM_PT_rasterizer,
    TRISTIM_PT_raster_lamps,
    TRISTIM_PT_light_paths,
    TRISTIM_PT_bounces,
    TRISTIM_PT_clamping,
    TRISTIM_PT_color_model,
    TRISTIM_PT_compare,
    TRISTIM_PT_compare_options,
    *RENDER_PANELS,
    TRISTIM_PT_viewing,
    TRISTIM_PT_film,
    TRISTIM_PT_motion_blur,
    TRISTIM_PT_fog,
    TRISTIM_PT_simplify,
    TRISTIM_PT_performance,
    TRISTIM_PT_compositor,
)

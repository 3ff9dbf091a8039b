"""The render tab."""

from typing import Any

import bpy

from ..browser.widgets import draw_note
from .base import CLOSED, RenderPanel, dimmed_unless, draw_all, is_traced
from .quality import draw_qualities


class TRISTIM_PT_method(RenderPanel, bpy.types.Panel):
    bl_label = "Method"
    bl_options = {"HIDE_HEADER"}

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.tristim, "method", "shading")


class TRISTIM_PT_sampling(RenderPanel, bpy.types.Panel):
    bl_label = "Sampling"

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_qualities(layout, context.scene)
        draw_all(layout.column(align=True), settings, samples="Render", viewport_samples="Viewport")
        if context.view_layer.samples:
            draw_note(layout, f"This view layer renders {context.view_layer.samples} samples")
        draw_all(layout, settings, "use_adaptive_sampling")
        draw_all(dimmed_unless(layout, settings.use_adaptive_sampling), settings, "noise_threshold")


class TRISTIM_PT_sampling_advanced(RenderPanel, bpy.types.Panel):
    bl_label = "Advanced"
    bl_parent_id = "TRISTIM_PT_sampling"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.tristim, "sample_pattern", "seed", "lamps_per_sample")


class TRISTIM_PT_rasterizer(RenderPanel, bpy.types.Panel):
    bl_label = "Rasterizer"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return not is_traced(context)

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_all(layout, settings, "raster_view", "use_affine", "use_shadows")
        draw_all(dimmed_unless(layout, settings.use_shadows), settings, "shadow_map_size")


class TRISTIM_PT_light_paths(RenderPanel, bpy.types.Panel):
    bl_label = "Light Paths"
    applies = staticmethod(is_traced)

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.tristim, "ambient", "use_shadows")


class TRISTIM_PT_bounces(RenderPanel, bpy.types.Panel):
    bl_label = "Max Bounces"
    bl_parent_id = "TRISTIM_PT_light_paths"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        draw_all(layout, settings, "bounces")
        draw_all(dimmed_unless(layout, settings.ambient == "BOUNCED"), settings, "diffuse_bounces")


class TRISTIM_PT_color_model(RenderPanel, bpy.types.Panel):
    bl_label = "Color Model"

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
        for name, label in (("subdivision", "Subdivision"), ("child_particles", "Children")):
            column = layout.column(align=True)
            column.prop(render, f"simplify_{name}_render", text=f"{label} Render")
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
        draw_all(layout, render, "threads_mode")
        draw_all(dimmed_unless(layout, render.threads_mode == "FIXED"), render, "threads")
        draw_all(layout, render, preview_pixel_size="Viewport Pixel Size")


class TRISTIM_PT_compositor(RenderPanel, bpy.types.Panel):
    bl_label = "Compositor"
    bl_parent_id = "TRISTIM_PT_performance"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.scene.render, compositor_device="Device", compositor_precision="Precision")


classes = (
    TRISTIM_PT_method,
    TRISTIM_PT_sampling,
    TRISTIM_PT_sampling_advanced,
    TRISTIM_PT_rasterizer,
    TRISTIM_PT_light_paths,
    TRISTIM_PT_bounces,
    TRISTIM_PT_color_model,
    TRISTIM_PT_fog,
    TRISTIM_PT_simplify,
    TRISTIM_PT_motion_blur,
    TRISTIM_PT_film,
    TRISTIM_PT_performance,
    TRISTIM_PT_compositor,
)

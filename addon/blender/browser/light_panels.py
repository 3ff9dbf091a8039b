"""The spectrum and the classic controls in the light and world tabs."""

from typing import Any

import bpy

from .widgets import LightPanel, WorldPanel, draw_note, draw_source


class TRISTIM_PT_light_spectrum(LightPanel, bpy.types.Panel):
    bl_label = "Spectrum"

    def draw_settings(self, layout: Any, context: Any) -> None:
        light = context.light
        settings = light.tristim
        draw_source(layout, settings, "LIGHT")
        if settings.source == "COLOR":
            return
        row = layout.row(heading="Tint")
        row.prop(settings, "use_tint", text="")
        color = row.row()
        color.active = settings.use_tint
        color.prop(light, "color", text="")
        if not settings.use_tint and min(light.color) < 1:
            draw_note(layout, "The spectrum replaces the light's color")
        if getattr(light, "use_temperature", False):
            draw_note(layout, "The spectrum replaces the light's temperature")


class TRISTIM_PT_light_controls(LightPanel, bpy.types.Panel):
    bl_label = "Phong Lighting"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_settings(self, layout: Any, context: Any) -> None:
        light = context.light
        settings = light.tristim
        column = layout.column(align=True)
        column.prop(settings, "ambient_factor")
        column.prop(light, "diffuse_factor", text="Diffuse")
        column.prop(light, "specular_factor", text="Specular")
        if light.type != "SUN":
            layout.prop(settings, "attenuation")
            if settings.attenuation == "POLYNOMIAL":
                column = layout.column(align=True)
                for part in ("constant", "linear", "quadratic"):
                    column.prop(settings, f"attenuation_{part}")
        if light.type == "SPOT":
            layout.prop(settings, "spot_falloff")
            if settings.spot_falloff == "EXPONENT":
                layout.prop(settings, "spot_exponent")


class TRISTIM_PT_world_spectrum(WorldPanel, bpy.types.Panel):
    bl_label = "Spectrum"

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.world.tristim
        draw_source(layout, settings, "WORLD")
        if settings.source != "COLOR":
            layout.prop(settings, "use_tint", text="Tint by Background Color")
            draw_note(layout, "The Background's strength sets the brightness")


classes = (TRISTIM_PT_light_spectrum, TRISTIM_PT_light_controls, TRISTIM_PT_world_spectrum)

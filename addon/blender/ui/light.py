"""The Object Data tab of a light."""

from typing import Any

import bpy

from ..export.cycles_settings import is_portal
from .base import CLOSED, LightPanel
from .colorimetry import draw_data_sheet
from .library import LibraryPanel
from .photometry import draw_power
from .widgets import dimmed_unless, draw_all, draw_note, draw_source


class TRISTIM_PT_light(LightPanel, bpy.types.Panel):
    bl_label = "Light"

    def draw(self, context: Any) -> None:
        layout, light = self.layout, context.light
        layout.prop(light, "type", expand=True)
        layout.use_property_split = True
        column = dimmed_unless(layout, light.tristim.source == "COLOR" or light.tristim.use_tint)
        draw_all(column, light, "color", use_temperature="Temperature")
        if getattr(light, "use_temperature", False):
            draw_all(column, light, "temperature")
        draw_power(layout, light)
        column = layout.column()
        if light.type == "SUN":
            draw_all(column, light, "angle")
        elif light.type == "AREA":
            sizes = {"size": "Size"} if light.shape in ("SQUARE", "DISK") else {"size": "Size X", "size_y": "Y"}
            draw_all(column, light, "shape", **sizes)
            if is_portal(light):
                draw_note(column, "This is a portal for Cycles, which gives no light")
        else:
            draw_all(column, light, shadow_soft_size="Radius", use_soft_falloff="Soft Falloff")
        draw_all(column, light, use_shadow="Cast Shadow")


class TRISTIM_PT_light_beam(LightPanel, bpy.types.Panel):
    bl_label = "Beam Shape"
    bl_parent_id = "TRISTIM_PT_light"

    @classmethod
    def applies(cls, context: Any) -> bool:
        """Not with a luminaire file, which gives the whole beam."""
        light = context.light
        return super().applies(context) and light.type in ("SPOT", "AREA") and not light.tristim.luminaire.data

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.light, "spread", spot_size="Size", spot_blend="Blend", show_cone="Show Cone")


class TRISTIM_PT_light_library(LibraryPanel, LightPanel, bpy.types.Panel):
    pass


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
            draw_note(layout, "In Tristim, the spectrum replaces the light's color")
        if getattr(light, "use_temperature", False):
            draw_note(layout, "In Tristim, the spectrum replaces the light's temperature")
        layout.operator("tristim.copy_to_cycles").target = "LIGHT"


class TRISTIM_PT_light_controls(LightPanel, bpy.types.Panel):
    bl_label = "Phong Lighting"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        light = context.light
        settings = light.tristim
        layout.prop(settings, "ambient_factor")
        column = dimmed_unless(layout, context.scene.tristim.use_lamp_factors)
        column.prop(light, "diffuse_factor", text="Diffuse")
        column.prop(light, "specular_factor", text="Specular")
        if not column.active and (light.diffuse_factor, light.specular_factor) != (1, 1):
            draw_note(layout, "Turn on Lamp Factors in the Render tab to use these")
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


class TRISTIM_PT_light_colorimetry(LightPanel, bpy.types.Panel):
    bl_label = "Colorimetry"
    bl_parent_id = "TRISTIM_PT_light_spectrum"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_data_sheet(layout, context.light)
        if context.object is not None:
            layout.operator("tristim.white_balance", icon="EYEDROPPER")


classes = (
    TRISTIM_PT_light,
    TRISTIM_PT_light_beam,
    TRISTIM_PT_light_library,
    TRISTIM_PT_light_spectrum,
    TRISTIM_PT_light_controls,
    TRISTIM_PT_light_colorimetry,
)

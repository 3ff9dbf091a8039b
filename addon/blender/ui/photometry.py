"""The panels of lighting design: units, luminaires, standard skies, work planes and false colour."""

from functools import partial
from typing import Any

import bpy

from ...errors import TristimError
from ..common.deferred import Deferred
from ..common.icons import figure_icon
from .base import CLOSED, LightPanel, MaterialPanel, RenderPanel, TristimPanel, WorldPanel
from .widgets import (
    dimmed_unless,
    draw_alert,
    draw_all,
    draw_note,
    draw_out_of_date,
    draw_rows,
    draw_tick,
    labelled_row,
)

polar = Deferred("...figures.polar_curve", __package__)
_CURVE_SIZE, _CURVE_SCALE = 208, 10
_AMOUNTS = {"LUMEN": "Lumens", "CANDELA": "Candelas", "LUX": "Lux", "NIT": "Luminance"}


def _draw_unit(layout: Any, settings: Any, operator: str) -> None:
    name = settings.bl_rna.properties["unit"].enum_items[settings.unit].name
    labelled_row(layout, "Unit").operator_menu_enum(operator, "unit", text=name)


def draw_power(layout: Any, light: Any) -> None:
    """The lamp's unit, and its brightness in that unit."""
    settings, column = light.tristim, layout.column()
    _draw_unit(column, settings, "tristim.convert_lamp_unit")
    if settings.unit != "WATT" and (settings.unit == "LUX") == (light.type == "SUN"):
        column.prop(settings, "output", text=_AMOUNTS[settings.unit])
        return
    if settings.unit != "WATT":
        draw_alert(column, "A sun is set in lux" if light.type == "SUN" else "Only a sun is set in lux")
    draw_all(column, light, "energy", "exposure", "normalize")


class TRISTIM_PT_light_luminaire(LightPanel, bpy.types.Panel):
    bl_label = "Luminaire"
    bl_parent_id = "TRISTIM_PT_light"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and (context.light.type != "SUN" or bool(context.light.tristim.luminaire.data))

    def draw_settings(self, layout: Any, context: Any) -> None:
        stored = context.light.tristim.luminaire
        if not stored.data:
            layout.operator("tristim.import_luminaire", text="Load IES or LDT File", icon="FILEBROWSER")
            return
        row = layout.row(align=True)
        row.use_property_split = False
        row.prop(stored, "name", text="")
        row.operator("tristim.import_luminaire", text="", icon="FILEBROWSER")
        row.operator("tristim.remove_luminaire", text="", icon="X")
        if _luminaire_of(context.light) is None:
            draw_alert(layout, "The stored luminaire is damaged. Load its file again")
        elif context.light.type == "SUN":
            draw_alert(layout, "A sun ignores the file")


class TRISTIM_PT_light_luminaire_data(LightPanel, bpy.types.Panel):
    bl_label = "Curve and Data"
    bl_parent_id = "TRISTIM_PT_light_luminaire"
    bl_options = CLOSED

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and _luminaire_of(context.light) is not None

    def draw_settings(self, layout: Any, context: Any) -> None:
        luminaire = _luminaire_of(context.light)
        curve = partial(polar.polar_curve, luminaire.candelas, _CURVE_SIZE)
        layout.template_icon(figure_icon(luminaire, curve), scale=_CURVE_SCALE)
        draw_rows(layout, _data_sheet(luminaire, context.light.tristim))


def _luminaire_of(light: Any) -> Any:
    """None if it has none, or a damaged one."""
    try:
        return light.tristim.luminaire.load()
    except TristimError:
        return None


def _data_sheet(luminaire: Any, settings: Any) -> list[tuple[str, str]]:
    lumens, watts = luminaire.lumens, luminaire.watts
    rows = [("Rated Flux", f"{lumens:.0f} lm"), ("Power", f"{watts:g} W" if watts else "Not stated")]
    if watts:
        rows.append(("Efficacy", f"{lumens / watts:.0f} lm/W"))
    if luminaire.cct:
        rows.append(("Stated Color", f"{luminaire.cct:.0f} K" + (f", Ra {luminaire.cri:.0f}" if luminaire.cri else "")))
    if settings.unit == "LUMEN" and abs(settings.output / lumens - 1) > 0.005:
        rows.append(("Dimmed To", f"{settings.output / lumens:.0%}"))
    return rows


class TRISTIM_PT_material_glow(MaterialPanel, bpy.types.Panel):
    bl_label = "Light Output"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.material.tristim.emission
        _draw_unit(layout, settings, "tristim.convert_glow_unit")
        if settings.unit != "STRENGTH":
            layout.prop(settings, "output", text=_AMOUNTS[settings.unit])
            draw_note(layout, "This sets the brightness of the emission, which keeps its color")


class TRISTIM_PT_world_sky(WorldPanel, bpy.types.Panel):
    bl_label = "Standard Sky"

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.world.tristim
        layout.prop(settings, "sky")
        if settings.sky == "NODES":
            return
        layout.prop(settings, "sky_illuminance")
        if settings.sky == "CIE_CLEAR":
            draw_all(layout.column(), settings, "sun_illuminance", "sun_elevation", "sun_rotation")
        draw_note(layout, "This sky replaces the world's Surface")


class TRISTIM_PT_work_plane(TristimPanel, bpy.types.Panel):
    bl_label = "Work Plane"
    bl_context = "object"
    bl_options = CLOSED
    has_key_buttons = False

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.object is not None and context.object.type == "MESH"

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.object.tristim, "use_work_plane", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        column = dimmed_unless(layout, context.object.tristim.use_work_plane)
        is_automatic = not context.object.tristim.grid_spacing
        row = labelled_row(column, "Grid")
        row.alignment = "LEFT"
        draw_tick(row, "tristim.toggle_automatic_grid", is_automatic, "Automatic")
        if not is_automatic:
            column.prop(context.object.tristim, "grid_spacing")
        column.operator("tristim.measure_work_planes", icon="LIGHTPROBE_PLANE")


class TRISTIM_PT_lux(RenderPanel, bpy.types.Panel):
    bl_label = "Lighting Design"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        layout.operator("tristim.set_exposure", icon="CAMERA_DATA")
        layout.prop(settings, "false_color")
        passes = context.view_layer.tristim
        shows_lux = settings.false_color == "ILLUMINANCE" or passes.use_pass_illuminance
        shows_nits = settings.false_color == "LUMINANCE" or passes.use_pass_luminance
        column = layout.column()
        draw_all(column, settings, *["false_color_lux"] * shows_lux, *["false_color_nits"] * shows_nits)
        if shows_lux or shows_nits:
            column.prop(settings, "use_false_color_log")
        if settings.false_color != "NONE":
            draw_note(layout, "It shows in a 3D view with Rendered shading")


class TRISTIM_PT_lux_planes(RenderPanel, bpy.types.Panel):
    bl_label = "Work Planes"
    bl_parent_id = "TRISTIM_PT_lux"

    def draw_settings(self, layout: Any, context: Any) -> None:
        layout.operator("tristim.add_work_plane", icon="ADD")
        layout.prop(context.scene.tristim, "lux_error", text="Noise Limit")
        row = layout.row(align=True)
        row.operator("tristim.measure_work_planes", icon="LIGHTPROBE_PLANE")
        row.operator("tristim.save_work_planes", text="", icon="EXPORT")
        try:
            reports = (stored := context.scene.tristim.measured_planes).load()
        except TristimError as error:
            draw_alert(layout, str(error).removesuffix("."))
            return
        if is_out_of_date := stored.is_out_of_date(is_fresh=False):
            draw_out_of_date(layout)
        column = dimmed_unless(layout, not is_out_of_date)
        for report in reports:
            column.label(text=report.title, translate=False)
            draw_rows(column, report.rows())


RENDER_PANELS = TRISTIM_PT_lux, TRISTIM_PT_lux_planes
"""The Render tab gives them their place among its own."""
classes = (
    TRISTIM_PT_light_luminaire,
    TRISTIM_PT_light_luminaire_data,
    TRISTIM_PT_material_glow,
    TRISTIM_PT_world_sky,
    TRISTIM_PT_work_plane,
)

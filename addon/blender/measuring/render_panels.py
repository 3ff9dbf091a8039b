"""The panels on colour in the render, output and view layer tabs."""

from functools import partial
from typing import Any

import bpy

from ...errors import TristimError
from ...figures.spectrum_plot import spectrum_plot
from ..browser.state import catalog
from ..browser.widgets import draw_note
from ..export.viewing import decoded_curves, second_tone_curves, second_white_balance
from ..ui.base import CLOSED, RenderPanel
from .choosing import OWN_LIGHTS, OWN_LIGHTS_LABEL, listed_lights
from .results import icon


def _draw_alert(layout: Any, text: str) -> None:
    row = layout.row()
    row.alert = True
    row.label(text=text, icon="ERROR")


class TRISTIM_PT_compare(RenderPanel, bpy.types.Panel):
    bl_label = "Compare"

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        layout.use_property_decorate = False
        column = layout.column(align=True)
        for number, name in enumerate(listed_lights(settings)):
            row = column.box().row()
            row.scale_y = 0.7
            try:
                label = OWN_LIGHTS_LABEL if name == OWN_LIGHTS else catalog().find(name).name
                row.label(text=label + ("" if number else "  (reference)"), icon="LIGHT")
            except TristimError:
                _draw_alert(row, f"No preset '{name}'")
            row.operator("tristim.remove_compared_light", text="", icon="X", emboss=False).light = name
        column.operator("tristim.add_compared_light", icon="ADD")
        layout.prop(settings, "compare_adapt")
        row = layout.row(align=True)
        row.scale_y = 1.4
        row.operator("tristim.compare", text="Compare", icon="RENDER_STILL")
        row.operator("tristim.save_comparison", text="", icon="EXPORT")


class TRISTIM_PT_compare_options(RenderPanel, bpy.types.Panel):
    bl_label = "Options"
    bl_parent_id = "TRISTIM_PT_compare"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        layout.use_property_decorate = False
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
            _draw_alert(layout, "Color Management balances white again")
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
            _draw_alert(layout, f"{' and '.join(names)} maps tones again")
            layout.operator("tristim.use_standard_view")

    def _draw_curves(self, layout: Any, settings: Any) -> None:
        layout.prop(settings, "observer_kind")
        try:
            curves = decoded_curves(settings.observer_name, settings.observer_curves)
        except TristimError:
            layout.operator("tristim.import_observer", text="Import Three Curves...", icon="FILEBROWSER")
            return
        row = layout.row(align=True)
        row.use_property_decorate = False
        row.prop(settings, "observer_name")
        row.operator("tristim.import_observer", text="", icon="FILEBROWSER")
        # In the order that gives each curve a line of about its own colour.
        plot = partial(spectrum_plot, [curves[0], curves[2], curves[1]], 192, 192)
        layout.template_icon(icon(curves[0], plot), scale=7)


class TRISTIM_PT_spectral_output(RenderPanel, bpy.types.Panel):
    bl_label = "Spectral OpenEXR"
    bl_context = "output"
    bl_options = CLOSED

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.scene.tristim, "use_spectral_exr", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        layout.active = settings.use_spectral_exr
        layout.prop(settings, "spectral_exr_path", text="")
        if settings.color_model != "SPECTRAL":
            _draw_alert(layout, "This needs the Spectral color model")
        draw_note(layout, "For other programs. Opening one crashes Blender 4")


class TRISTIM_PT_passes_color(RenderPanel, bpy.types.Panel):
    bl_label = "Colorimetry"
    bl_context = "view_layer"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        layout.use_property_decorate = False
        layout.column(heading="Include").prop(context.view_layer.tristim, "use_pass_xyz")


classes = (
    TRISTIM_PT_compare,
    TRISTIM_PT_compare_options,
    TRISTIM_PT_viewing,
    TRISTIM_PT_spectral_output,
    TRISTIM_PT_passes_color,
)

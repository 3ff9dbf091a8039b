"""The View Layer tab."""

from typing import Any

import bpy

from ...scene.settings import Pass
from ..export.settings import PASSES
from .base import CLOSED, RenderPanel
from .widgets import draw_all

_DATA_PASSES = (Pass.DEPTH, Pass.MIST, Pass.POSITION, Pass.NORMAL, Pass.UV, Pass.ALBEDO)
_INDEX_PASSES = (Pass.OBJECT_INDEX, Pass.MATERIAL_INDEX)
_LIGHT_PASSES = (Pass.AMBIENT, Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION, Pass.EMISSION, Pass.ENVIRONMENT)


class _LayerPanel(RenderPanel):
    bl_context = "view_layer"


def _draw_passes(layout: Any, layer: bpy.types.ViewLayer, heading: str, kinds: tuple[Pass, ...]) -> None:
    column = layout.column(heading=heading, align=True)
    # An animation's files all have the same passes.
    column.use_property_decorate = False
    for kind in kinds:
        group, _, name = PASSES[kind].switch.rpartition(".")
        column.prop(layer.path_resolve(group) if group else layer, name)


class TRISTIM_PT_passes(_LayerPanel, bpy.types.Panel):
    bl_label = "Passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        """It only holds its sub-panels."""


class TRISTIM_PT_passes_data(_LayerPanel, bpy.types.Panel):
    bl_label = "Data"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        _draw_passes(layout, context.view_layer, "Include", _DATA_PASSES)
        _draw_passes(layout, context.view_layer, "Indexes", _INDEX_PASSES)


class TRISTIM_PT_passes_light(_LayerPanel, bpy.types.Panel):
    bl_label = "Light"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        _draw_passes(layout, context.view_layer, "Parts of the Picture", _LIGHT_PASSES)
        _draw_passes(layout, context.view_layer, "Other", (Pass.SHADOW,))


class TRISTIM_PT_layer_filter(_LayerPanel, bpy.types.Panel):
    bl_label = "Filter"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        column = layout.column(heading="Include")
        draw_all(column, context.view_layer, use_strand="Curves", use_motion_blur="Motion Blur")


class TRISTIM_PT_layer_override(_LayerPanel, bpy.types.Panel):
    bl_label = "Override"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.view_layer, "material_override", "world_override", "samples")


class TRISTIM_PT_passes_color(RenderPanel, bpy.types.Panel):
    bl_label = "Colorimetry"
    bl_context = "view_layer"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        layout.use_property_decorate = False
        layout.column(heading="Include").prop(context.view_layer.tristim, "use_pass_xyz")


classes = (
    TRISTIM_PT_passes,
    TRISTIM_PT_passes_data,
    TRISTIM_PT_passes_light,
    TRISTIM_PT_layer_filter,
    TRISTIM_PT_layer_override,
    TRISTIM_PT_passes_color,
)

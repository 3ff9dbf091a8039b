"""The View Layer tab."""

from typing import Any

import bpy

from ...scene.settings import Matte, MatteLayer, Pass
from ..export.missing_passes import missing_passes
from ..export.settings import PASSES, slot_of
from .base import CLOSED, RenderPanel
from .widgets import dimmed_unless, draw_all, draw_note

_DATA_PASSES = (Pass.DEPTH, Pass.MIST, Pass.POSITION, Pass.NORMAL, Pass.VECTOR, Pass.UV, Pass.ALBEDO)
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
        column.prop(
            layer.path_resolve(group) if group else layer,
            name,
            **({"text": "Occlusion"} if kind is Pass.OCCLUSION else {}),
        )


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
        layout.prop(context.view_layer, "pass_alpha_threshold", text="Alpha Limit")


class TRISTIM_PT_passes_light(_LayerPanel, bpy.types.Panel):
    bl_label = "Light"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        _draw_passes(layout, context.view_layer, "Components", _LIGHT_PASSES)
        _draw_passes(layout, context.view_layer, "Other", (Pass.SHADOW, Pass.OCCLUSION))
        if context.view_layer.use_pass_ambient_occlusion and context.scene.world:
            layout.prop(context.scene.world.light_settings, "distance", text="AO Distance")


class TRISTIM_PT_passes_mattes(_LayerPanel, bpy.types.Panel):
    bl_label = "Cryptomatte"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        layer, layout.use_property_decorate = context.view_layer, False
        switches = {slot_of(MatteLayer(matte, 0)).switch: matte.name.title() for matte in Matte}
        draw_all(layout.column(heading="Include", align=True), layer, **switches)
        is_used = any(getattr(layer, switch) for switch in switches)
        dimmed_unless(layout, is_used).prop(layer, "pass_cryptomatte_depth", text="Levels")


class TRISTIM_PT_passes_light_groups(_LayerPanel, bpy.types.Panel):
    bl_label = "Light Groups"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        layer, layout.use_property_decorate = context.view_layer, False
        if layer.lightgroups:
            row = layout.row()
            row.template_list(
                "UI_UL_list", "lightgroups", layer, "lightgroups", layer, "active_lightgroup_index", rows=3
            )
            buttons = row.column(align=True)
            buttons.operator("scene.view_layer_add_lightgroup", icon="ADD", text="")
            buttons.operator("scene.view_layer_remove_lightgroup", icon="REMOVE", text="")
            for member in filter(None, (layer.objects.active, context.scene.world)):
                layout.prop_search(member, "lightgroup", layer, "lightgroups", text=member.name, translate=False)
        else:
            layout.operator("scene.view_layer_add_lightgroup", icon="ADD", text="Add Light Group")


class TRISTIM_PT_passes_missing(_LayerPanel, bpy.types.Panel):
    bl_label = "Unsupported Passes"
    bl_parent_id = "TRISTIM_PT_passes"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return any(missing_passes(context.view_layer))

    def draw_settings(self, layout: Any, context: Any) -> None:
        layer, layout.use_property_decorate = context.view_layer, False
        draw_note(layout, "These are on, but only Cycles renders them. Untick them to stop the warnings")
        for each in missing_passes(layer):
            if owner := getattr(layer, "cycles", None) if each.is_of_cycles else layer:
                draw_all(layout, owner, **{each.switch: each.label})
            else:
                draw_note(layout, f"Enable the Cycles add-on to turn off {each.label}")


class TRISTIM_PT_layer_filter(_LayerPanel, bpy.types.Panel):
    bl_label = "Filter"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        column = layout.column(heading="Include")
        filters = {"use_sky": "Environment", "use_solid": "Surfaces", "use_strand": "Curves"}
        draw_all(column, context.view_layer, **filters, use_motion_blur="Motion Blur")


class TRISTIM_PT_layer_override(_LayerPanel, bpy.types.Panel):
    bl_label = "Override"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.view_layer, material_override="Material", world_override="World", samples="Samples")


class TRISTIM_PT_passes_color(RenderPanel, bpy.types.Panel):
    bl_label = "Measurements"
    bl_context = "view_layer"
    bl_parent_id = "TRISTIM_PT_passes"

    def draw_settings(self, layout: Any, context: Any) -> None:
        layout.use_property_decorate = False
        names = "use_pass_xyz", "use_pass_illuminance", "use_pass_luminance"
        draw_all(layout.column(heading="Include"), context.view_layer.tristim, *names)


classes = (
    TRISTIM_PT_passes,
    TRISTIM_PT_passes_data,
    TRISTIM_PT_passes_light,
    TRISTIM_PT_passes_mattes,
    TRISTIM_PT_passes_light_groups,
    TRISTIM_PT_layer_filter,
    TRISTIM_PT_layer_override,
    TRISTIM_PT_passes_color,
    TRISTIM_PT_passes_missing,
)

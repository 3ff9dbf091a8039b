"""Blender's own settings of lights, materials and worlds. Its panels for them show what only its engines do."""

from typing import Any

import bpy

from ..browser.widgets import LightPanel, MaterialPanel, WorldPanel, draw_note
from .base import CLOSED, dimmed_unless, draw_all

_AFTER_PHONG = 1


def _draw_nodes(layout: Any, owner: Any, socket: str, *without_nodes: str) -> None:
    """What is plugged into a socket of the output node."""
    if owner.node_tree is None or (bpy.app.version < (5, 0) and not owner.use_nodes):
        layout.prop(owner, "use_nodes", icon="NODETREE")
        draw_all(layout, owner, *without_nodes)
    elif (output := owner.node_tree.get_output_node("CYCLES")) and socket in output.inputs:
        layout.template_node_view(owner.node_tree, output, output.inputs[socket])
    else:
        draw_note(layout, "The node tree has no output node")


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
        draw_all(layout.column(), light, "energy", "exposure", "normalize")
        column = layout.column()
        if light.type == "SUN":
            draw_all(column, light, "angle")
        elif light.type == "AREA":
            sizes = {"size": "Size"} if light.shape in ("SQUARE", "DISK") else {"size": "Size X", "size_y": "Y"}
            draw_all(column, light, "shape", **sizes)
        else:
            draw_all(column, light, shadow_soft_size="Radius", use_soft_falloff="Soft Falloff")
        draw_all(column, light, use_shadow="Cast Shadow")


class TRISTIM_PT_light_beam(LightPanel, bpy.types.Panel):
    bl_label = "Beam Shape"
    bl_parent_id = "TRISTIM_PT_light"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and context.light.type in ("SPOT", "AREA")

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.light, "spread", spot_size="Size", spot_blend="Blend", show_cone="Show Cone")


class TRISTIM_PT_material_surface(MaterialPanel, bpy.types.Panel):
    bl_label = "Surface"
    bl_order = _AFTER_PHONG

    def draw_settings(self, layout: Any, context: Any) -> None:
        if context.material.tristim.use_phong:
            draw_note(layout, "Used where Phong Shading takes a value from nodes")
        _draw_nodes(layout, context.material, "Surface", "diffuse_color", "metallic", "specular_intensity", "roughness")


class TRISTIM_PT_material_volume(MaterialPanel, bpy.types.Panel):
    bl_label = "Volume"
    bl_order = _AFTER_PHONG
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_note(layout, "Only even absorption inside glass")
        _draw_nodes(layout, context.material, "Volume")


class TRISTIM_PT_material_bump(MaterialPanel, bpy.types.Panel):
    bl_label = "Displacement"
    bl_order = _AFTER_PHONG
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_note(layout, "Rendered as bump")
        _draw_nodes(layout, context.material, "Displacement")


class TRISTIM_PT_material_settings(MaterialPanel, bpy.types.Panel):
    bl_label = "Settings"
    bl_order = _AFTER_PHONG
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.material, "pass_index")


class TRISTIM_PT_world_preview(WorldPanel, bpy.types.Panel):
    bl_label = "Preview"
    bl_options = CLOSED

    def draw(self, context: Any) -> None:
        self.layout.template_preview(context.world)


class TRISTIM_PT_world_surface(WorldPanel, bpy.types.Panel):
    bl_label = "Surface"

    def draw_settings(self, layout: Any, context: Any) -> None:
        _draw_nodes(layout, context.world, "Surface", "color")


classes = (
    TRISTIM_PT_light,
    TRISTIM_PT_light_beam,
    TRISTIM_PT_material_surface,
    TRISTIM_PT_material_volume,
    TRISTIM_PT_material_bump,
    TRISTIM_PT_material_settings,
    TRISTIM_PT_world_preview,
    TRISTIM_PT_world_surface,
)

"""The Material tab."""

from typing import Any

import bpy

from ..editing.apply import ignores_nodes
from ..editing.material_slots import takes_material
from .base import CLOSED, MaterialPanel
from .library import LibraryPanel, draw_browser
from .phong import PHONG_PANELS
from .widgets import dimmed_unless, draw_all, draw_node_input, draw_note, draw_offer, draw_text


def _draw_surface_nodes(layout: Any, material: Any) -> None:
    draw_node_input(layout, material, "Surface", "diffuse_color", "metallic", "specular_intensity", "roughness")


class TRISTIM_PT_material_nodes(MaterialPanel, bpy.types.Panel):
    """Blender cannot move a panel, so the nodes have two: this one above Phong Shading, and one below it."""

    bl_label = "Surface"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and not context.material.tristim.use_phong

    def draw_settings(self, layout: Any, context: Any) -> None:
        if context.scene.tristim.ambient == "CONSTANT":
            draw_offer(layout, "The scene has classic lighting", "tristim.use_phong")
        _draw_surface_nodes(layout, context.material)


class TRISTIM_PT_material_surface(MaterialPanel, bpy.types.Panel):
    bl_label = "Surface"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and context.material.tristim.use_phong

    def draw_settings(self, layout: Any, context: Any) -> None:
        material, box = context.material, layout.box()
        if ignores_nodes(material):
            draw_text(box, "Tristim renders Phong Shading in place of the nodes", "INFO")
        else:
            draw_text(box, "Phong Shading overrides these nodes, except where it says From Nodes", "INFO")
        column = box.column(align=True)
        column.operator("tristim.use_nodes")
        column.operator("tristim.copy_to_cycles").target = "MATERIAL"
        if not ignores_nodes(material):
            _draw_surface_nodes(layout, material)


class TRISTIM_PT_material_unused_nodes(MaterialPanel, bpy.types.Panel):
    bl_label = "Nodes for Other Engines"
    bl_parent_id = "TRISTIM_PT_material_surface"
    bl_options = CLOSED

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and ignores_nodes(context.material)

    def draw_settings(self, layout: Any, context: Any) -> None:
        _draw_surface_nodes(dimmed_unless(layout, False), context.material)


class TRISTIM_PT_material_volume(MaterialPanel, bpy.types.Panel):
    bl_label = "Volume"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_note(layout, "Tristim renders only uniform absorption inside glass")
        draw_node_input(layout, context.material, "Volume")


class TRISTIM_PT_material_bump(MaterialPanel, bpy.types.Panel):
    bl_label = "Displacement"
    has_key_buttons = False  # with them, Blender cuts off its own label of the socket
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_note(layout, "Tristim renders displacement as bump")
        draw_node_input(layout, context.material, "Displacement")


class TRISTIM_PT_material_settings(MaterialPanel, bpy.types.Panel):
    bl_label = "Settings"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.material, "pass_index", use_transparent_shadow="Clear Shadow")


class TRISTIM_PT_material_library(LibraryPanel, MaterialPanel, bpy.types.Panel):
    @classmethod
    def applies(cls, context: Any) -> bool:
        """Also without a material, since a preset makes one."""
        return super().applies(context) or (context.object is not None and takes_material(context.object))

    def draw(self, context: Any) -> None:
        library = context.window_manager.tristim_library
        self.layout.prop(library, "kind_for_materials", expand=True)
        draw_browser(self.layout, context)


class TRISTIM_PT_material_matching(MaterialPanel, bpy.types.Panel):
    bl_label = "Color Matching"

    def draw_settings(self, layout: Any, _context: Any) -> None:
        column = layout.column(align=True)
        column.operator("tristim.make_metamer", text="Make Metamer...", icon="DUPLICATE")
        column.operator("tristim.metamerism_index", text="Metamerism Index...", icon="ARROW_LEFTRIGHT")
        column.operator("tristim.add_tints", text="Tints, Shades and Tones...", icon="COLOR")


classes = (
    # The library stands above the panels whose height a preset changes, so that its list stays under the pointer.
    TRISTIM_PT_material_library,
    TRISTIM_PT_material_nodes,
    *PHONG_PANELS,
    TRISTIM_PT_material_surface,
    TRISTIM_PT_material_unused_nodes,
    TRISTIM_PT_material_matching,
    TRISTIM_PT_material_volume,
    TRISTIM_PT_material_bump,
    TRISTIM_PT_material_settings,
)

"""The Material tab."""

from typing import Any

import bpy

from ..editing.apply import ignores_nodes
from ..editing.material_slots import takes_material
from .base import CLOSED, MaterialPanel
from .library import LibraryPanel, draw_browser
from .widgets import dimmed_unless, draw_all, draw_node_input, draw_note, draw_source, draw_text


def _draw_surface_nodes(layout: Any, material: Any) -> None:
    draw_node_input(layout, material, "Surface", "diffuse_color", "metallic", "specular_intensity", "roughness")


class TRISTIM_PT_material_surface(MaterialPanel, bpy.types.Panel):
    bl_label = "Surface"

    def draw_settings(self, layout: Any, context: Any) -> None:
        material = context.material
        if material.tristim.use_phong:
            box = layout.box()
            if ignores_nodes(material):
                draw_text(box, "Tristim renders Phong Shading, below, in place of the nodes", "INFO")
            else:
                draw_text(box, "Phong Shading, below, overrides these nodes, except where it says From Nodes", "INFO")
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


def _draw_term(layout: Any, settings: Any, name: str, heading: str = "") -> None:
    term = getattr(settings, name)
    if heading:
        layout.label(text=heading)
    draw_source(layout, term, name.upper())
    if term.source == "COLOR":
        layout.prop(term, "color")
    if hasattr(term, "coefficient"):
        layout.prop(term, "coefficient")


def _draw_number(layout: Any, settings: Any, name: str) -> None:
    """Draw a number with its From Nodes switch."""
    switch = f"{name}_from_nodes"
    row = layout.row(align=True)
    row.use_property_decorate = False
    value = row.row(align=True)
    value.active = not getattr(settings, switch)
    value.prop(settings, name)
    row.prop(settings, switch, text="", icon="NODETREE")
    row.prop_decorator(settings, name)


class TRISTIM_PT_material_phong(MaterialPanel, bpy.types.Panel):
    bl_label = "Phong Shading"

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.material.tristim, "use_phong", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        if not context.material.tristim.use_phong:
            draw_note(layout, "This is off, so Tristim renders the nodes")
            layout.operator("tristim.convert_to_phong", icon="NODE_MATERIAL")


class _PhongPart(MaterialPanel):
    bl_parent_id = "TRISTIM_PT_material_phong"
    bl_options: Any = {"DEFAULT_CLOSED"}

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and context.material.tristim.use_phong

    def draw_settings(self, layout: Any, context: Any) -> None:
        self.draw_part(layout, context.material.tristim)


class TRISTIM_PT_material_diffuse(_PhongPart, bpy.types.Panel):
    bl_label = "Diffuse"
    bl_options: Any = set()

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "diffuse")


class TRISTIM_PT_material_specular(_PhongPart, bpy.types.Panel):
    bl_label = "Specular"
    bl_options: Any = set()

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "specular")
        layout.separator()
        _draw_number(layout, settings, "shininess")
        layout.prop(settings, "highlight")
        layout.prop(settings, "highlight_form")
        _draw_number(layout, settings, "fresnel")


class TRISTIM_PT_material_ambient(_PhongPart, bpy.types.Panel):
    bl_label = "Ambient"

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "ambient")


class TRISTIM_PT_material_emission(_PhongPart, bpy.types.Panel):
    bl_label = "Emission"

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "emission")
        if settings.emission.source not in ("COLOR", "NODES"):
            layout.prop(settings.emission, "use_tint")


class TRISTIM_PT_material_mirror(_PhongPart, bpy.types.Panel):
    bl_label = "Mirror"

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "mirror")
        _draw_number(layout, settings, "roughness")


class TRISTIM_PT_material_glass(_PhongPart, bpy.types.Panel):
    bl_label = "Glass"

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "transmission")
        _draw_number(layout, settings, "roughness")
        _draw_number(layout, settings, "ior")
        layout.prop(settings, "abbe", text="Abbe")
        _draw_term(layout, settings, "absorption", "Absorption")
        if settings.absorption.source != "NODES":
            layout.prop(settings.absorption, "distance")


class TRISTIM_PT_material_transparency(_PhongPart, bpy.types.Panel):
    bl_label = "Transparency"

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_number(layout, settings, "alpha")
        if not settings.alpha_from_nodes:
            _draw_term(layout, settings, "transparency", "Filter")


class TRISTIM_PT_material_faces(_PhongPart, bpy.types.Panel):
    bl_label = "Faces"

    def draw_part(self, layout: Any, settings: Any) -> None:
        layout.prop(settings, "sides")
        layout.prop(settings, "back_material", text="Back")
        layout.column(heading="Normals").prop(settings, "normal_from_nodes")


class TRISTIM_PT_material_matching(MaterialPanel, bpy.types.Panel):
    bl_label = "Color Matching"

    def draw_settings(self, layout: Any, _context: Any) -> None:
        column = layout.column(align=True)
        column.operator("tristim.make_metamer", text="Make Metamer...", icon="DUPLICATE")
        column.operator("tristim.metamerism_index", text="Metamerism Index...", icon="ARROW_LEFTRIGHT")
        column.operator("tristim.add_tints", text="Tints, Shades and Tones...", icon="COLOR")


classes = (
    # The library stands above Surface, whose height a preset changes, so that the list stays under the pointer.
    TRISTIM_PT_material_library,
    TRISTIM_PT_material_surface,
    TRISTIM_PT_material_unused_nodes,
    TRISTIM_PT_material_phong,
    TRISTIM_PT_material_diffuse,
    TRISTIM_PT_material_specular,
    TRISTIM_PT_material_ambient,
    TRISTIM_PT_material_emission,
    TRISTIM_PT_material_mirror,
    TRISTIM_PT_material_glass,
    TRISTIM_PT_material_transparency,
    TRISTIM_PT_material_faces,
    TRISTIM_PT_material_matching,
    TRISTIM_PT_material_volume,
    TRISTIM_PT_material_bump,
    TRISTIM_PT_material_settings,
)

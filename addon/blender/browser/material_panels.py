"""The Phong settings in the material tab."""

from typing import Any

import bpy

from .widgets import MaterialPanel, draw_note, draw_source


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
    """With the switch that hands it to the node tree."""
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
            draw_note(layout, "The node tree shades this material")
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
        layout.prop(settings, "abbe")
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
        layout.prop(settings, "back_material")
        layout.column(heading="Normals").prop(settings, "normal_from_nodes")


classes = (
    TRISTIM_PT_material_phong,
    TRISTIM_PT_material_diffuse,
    TRISTIM_PT_material_specular,
    TRISTIM_PT_material_ambient,
    TRISTIM_PT_material_emission,
    TRISTIM_PT_material_mirror,
    TRISTIM_PT_material_glass,
    TRISTIM_PT_material_transparency,
    TRISTIM_PT_material_faces,
)

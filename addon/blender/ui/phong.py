"""The Phong Shading panel of the Material tab."""

from typing import Any

import bpy

from ..editing.textbook import is_sharp_box
from .base import CLOSED, MaterialPanel
from .objects import draw_smoothing_hint
from .widgets import draw_note, draw_offer, draw_source, draw_tick, labelled_row

_SOURCE_ICONS = {"SPECTRUM": "FCURVE", "NODES": "NODETREE"}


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
    switch, whole = f"{name}_from_nodes", layout.row(align=True)
    whole.use_property_decorate = False
    row = labelled_row(whole, settings.bl_rna.properties[name].name)
    value = row.row(align=True)
    value.active = not getattr(settings, switch)
    value.prop(settings, name, text="")
    row.prop(settings, switch, text="", icon="NODETREE")
    whole.prop_decorator(settings, name)


def _draw_summary(layout: Any, settings: Any) -> None:
    """Draw the terms of Phong's formula, each as its colour and its coefficient."""
    column = layout.column()
    column.use_property_decorate = False
    for name in ("ambient", "diffuse", "specular"):
        term, whole = getattr(settings, name), column.row(align=True)
        row = labelled_row(whole, name.title())
        swatch = row.row(align=True)
        swatch.ui_units_x = 2
        if term.source == "COLOR":
            swatch.prop(term, "color", text="")
        else:
            swatch.prop(term, "source", text="", icon=_SOURCE_ICONS.get(term.source, "LINKED"), icon_only=True)
        row.prop(term, "coefficient", text="")
        whole.prop_decorator(term, "coefficient")
    _draw_number(layout, settings, "shininess")
    layout.prop(settings, "highlight")


class TRISTIM_PT_material_phong(MaterialPanel, bpy.types.Panel):
    bl_label = "Phong Shading"

    def draw_header(self, context: Any) -> None:
        if context.material.tristim.use_phong:
            self.layout.prop(context.material.tristim, "use_phong", text="")
        else:
            draw_tick(self.layout, "tristim.use_phong", False)

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.material.tristim
        if not settings.use_phong:
            draw_note(layout, "This is off, so Tristim renders the nodes")
            layout.operator("tristim.convert_to_phong", icon="NODE_MATERIAL")
            return
        _draw_summary(layout, settings)
        has_highlight = settings.specular.coefficient > 0 and settings.specular.source != "NODES"
        if has_highlight and is_sharp_box(context.object):
            draw_offer(layout, "Flat faces seldom catch a highlight", "tristim.round_edges")
        elif has_highlight:
            draw_smoothing_hint(layout, context, context.object)


class _PhongPart(MaterialPanel):
    bl_parent_id = "TRISTIM_PT_material_phong"
    bl_options = CLOSED

    @classmethod
    def applies(cls, context: Any) -> bool:
        return super().applies(context) and context.material.tristim.use_phong

    def draw_settings(self, layout: Any, context: Any) -> None:
        self.draw_part(layout, context.material.tristim)


class TRISTIM_PT_material_diffuse(_PhongPart, bpy.types.Panel):
    bl_label = "Diffuse"

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "diffuse")


class TRISTIM_PT_material_specular(_PhongPart, bpy.types.Panel):
    bl_label = "Specular"

    def draw_part(self, layout: Any, settings: Any) -> None:
        _draw_term(layout, settings, "specular")
        layout.separator()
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


PHONG_PANELS = (
    TRISTIM_PT_material_phong,
    TRISTIM_PT_material_ambient,
    TRISTIM_PT_material_diffuse,
    TRISTIM_PT_material_specular,
    TRISTIM_PT_material_emission,
    TRISTIM_PT_material_mirror,
    TRISTIM_PT_material_glass,
    TRISTIM_PT_material_transparency,
    TRISTIM_PT_material_faces,
)
"""The Material tab gives them their place among its own."""

"""The Object tab."""

from typing import Any

import bpy

from ..properties.objects import SHAPES
from .base import CLOSED, TristimPanel
from .widgets import dimmed_unless, draw_all, draw_text

_SURFACES = {"MESH", "CURVE", "SURFACE", "META", "FONT", "CURVES", "POINTCLOUD"}
_SAMPLED_FACES, _CURVED_FROM = 48, 16
"""A mesh counts as curved if that many of its sampled faces point in different directions."""


def _looks_faceted(obj: Any) -> bool:
    """Whether it is a curved mesh with only flat faces, as a new sphere is."""
    if obj is None or obj.type != "MESH" or obj.mode != "OBJECT" or obj.data.normals_domain != "FACE":
        return False
    faces = obj.data.polygons
    sampled = range(0, len(faces), len(faces) // _SAMPLED_FACES + 1)
    return len({faces[index].normal.to_tuple(2) for index in sampled}) >= _CURVED_FROM


def draw_smoothing_hint(layout: Any, context: Any, obj: Any) -> None:
    """Offer Shade Smooth where Gouraud or Phong shading has no smooth normals to interpolate."""
    if not _looks_faceted(obj) or not obj.select_get() or obj.tristim.is_exact:
        return
    if (context.scene.tristim.shading if obj.tristim.shading == "SCENE" else obj.tristim.shading) != "FLAT":
        box = layout.box()
        draw_text(box, "The active object has flat faces, so it looks faceted", "INFO")
        box.operator("object.shade_smooth", text="Shade Smooth")


class TRISTIM_MT_add_shape(bpy.types.Menu):
    bl_label = "Tristim Shape"

    def draw(self, _context: Any) -> None:
        layout: Any = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        for shape, label, _, icon, _ in SHAPES:
            layout.operator("tristim.add_shape", text=label, icon=icon).shape = shape


class TRISTIM_PT_object_shading(TristimPanel, bpy.types.Panel):
    bl_label = "Shape and Shading"
    bl_context = "object"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.object is not None and context.object.type in _SURFACES

    def draw_settings(self, layout: Any, context: Any) -> None:
        obj = context.object
        settings, has_booleans = obj.tristim, any(each.type == "BOOLEAN" for each in obj.modifiers)
        if obj.type == "MESH":
            layout.prop(settings, "exact_shape")
        if settings.use_exact_sphere or obj.type not in ("MESH", "CURVES", "POINTCLOUD"):
            dimmed_unless(layout, settings.exact_shape == "NONE").prop(settings, "use_exact_sphere")
        dimmed_unless(layout, not settings.is_exact or has_booleans).prop(settings, "shading")
        draw_smoothing_hint(layout, context, obj)


class TRISTIM_PT_ray_visibility(TristimPanel, bpy.types.Panel):
    bl_label = "Ray Visibility"
    bl_context = "object"
    bl_parent_id = "OBJECT_PT_visibility"

    @classmethod
    def applies(cls, context: Any) -> bool:
        obj = context.object
        return obj is not None and (obj.type in _SURFACES or obj.type == "LIGHT" or obj.is_instancer)

    def draw_settings(self, layout: Any, context: Any) -> None:
        column = layout.column()
        for kind in ("camera", "diffuse", "glossy", "transmission", "shadow"):
            if (kind, context.object.type) != ("shadow", "LIGHT"):
                column.prop(context.object, f"visible_{kind}", text=kind.title(), toggle=False)
        if context.object.type != "LIGHT":
            # Without the keyframe dot, the whole name fits.
            row = column.row()
            row.use_property_decorate = False
            row.prop(context.object, "is_shadow_catcher", text="Shadow Catcher", toggle=False)


class TRISTIM_PT_object_motion_blur(TristimPanel, bpy.types.Panel):
    """Cycles' add-on declares these settings, so they can only be changed while it is enabled."""

    bl_label = "Motion Blur"
    bl_context = "object"
    bl_options = CLOSED

    @classmethod
    def applies(cls, context: Any) -> bool:
        return hasattr(context.object, "cycles") and context.object.type != "LIGHT"

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.object.cycles, "use_motion_blur", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        layout.active = context.scene.render.use_motion_blur and context.object.cycles.use_motion_blur
        draw_all(layout, context.object.cycles, motion_steps="Steps", use_deform_motion="Deformation")


classes = (TRISTIM_MT_add_shape, TRISTIM_PT_object_shading, TRISTIM_PT_ray_visibility, TRISTIM_PT_object_motion_blur)

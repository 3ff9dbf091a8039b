"""The object and camera tabs."""

from typing import Any

import bpy

from ..browser.widgets import TristimPanel, draw_note
from .base import CLOSED, dimmed_unless, draw_all

_SURFACES = {"MESH", "CURVE", "SURFACE", "META", "FONT", "CURVES", "POINTCLOUD"}


class TRISTIM_PT_object_shading(TristimPanel, bpy.types.Panel):
    bl_label = "Shading"
    bl_context = "object"

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.object is not None and context.object.type in _SURFACES

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout, context.object.tristim, "shading", "use_exact_sphere")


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


class TRISTIM_PT_camera_oblique(TristimPanel, bpy.types.Panel):
    bl_label = "Oblique Projection"
    bl_context = "data"
    bl_parent_id = "DATA_PT_lens"
    bl_options = CLOSED

    @classmethod
    def applies(cls, context: Any) -> bool:
        return context.camera is not None

    def draw_settings(self, layout: Any, context: Any) -> None:
        camera = context.camera
        if camera.type != "ORTHO":
            draw_note(layout, "Needs an orthographic camera")
        layout = dimmed_unless(layout, camera.type == "ORTHO")
        draw_all(layout, camera.tristim, "oblique")
        slanted = dimmed_unless(layout, camera.tristim.oblique != "NONE")
        draw_all(slanted, camera.tristim, "oblique_angle")
        draw_all(slanted, camera.dof, "focus_distance")


classes = (TRISTIM_PT_object_shading, TRISTIM_PT_ray_visibility, TRISTIM_PT_camera_oblique)

"""The Object tab."""

from typing import Any

import bpy

from .base import TristimPanel
from .widgets import draw_all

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


classes = (TRISTIM_PT_object_shading, TRISTIM_PT_ray_visibility)

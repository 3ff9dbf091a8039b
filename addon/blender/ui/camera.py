"""The Object Data tab of a camera."""

from typing import Any

import bpy

from .base import CLOSED, TristimPanel
from .widgets import dimmed_unless, draw_all, draw_note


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


classes = (TRISTIM_PT_camera_oblique,)

"""The Output tab."""

from typing import Any

import bpy

from .base import CLOSED, RenderPanel
from .widgets import draw_alert, draw_note


class TRISTIM_PT_spectral_output(RenderPanel, bpy.types.Panel):
    bl_label = "Spectral OpenEXR"
    bl_context = "output"
    bl_options = CLOSED

    def draw_header(self, context: Any) -> None:
        self.layout.prop(context.scene.tristim, "use_spectral_exr", text="")

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.scene.tristim
        layout.active = settings.use_spectral_exr
        layout.prop(settings, "spectral_exr_path", text="")
        if settings.color_model != "SPECTRAL":
            draw_alert(layout, "This needs the Spectral color model")
        draw_note(layout, "These files are for other programs. Opening one in Blender 4 crashes it")


classes = (TRISTIM_PT_spectral_output,)

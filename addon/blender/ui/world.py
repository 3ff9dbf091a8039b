"""The World tab."""

from typing import Any

import bpy

from .base import CLOSED, WorldPanel
from .colorimetry import draw_data_sheet
from .library import LibraryPanel
from .widgets import draw_all, draw_node_input, draw_note, draw_source

_TINTED = "The Background's color and strength multiply the spectrum"
_UNTINTED = "The spectrum replaces a plain Background color, so only the strength sets the brightness"


class TRISTIM_PT_world_preview(WorldPanel, bpy.types.Panel):
    bl_label = "Preview"
    bl_options = CLOSED

    def draw(self, context: Any) -> None:
        self.layout.template_preview(context.world)


class TRISTIM_PT_world_surface(WorldPanel, bpy.types.Panel):
    bl_label = "Surface"

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_node_input(layout, context.world, "Surface", "color")


class TRISTIM_PT_world_library(LibraryPanel, WorldPanel, bpy.types.Panel):
    pass


class TRISTIM_PT_world_spectrum(WorldPanel, bpy.types.Panel):
    bl_label = "Spectrum"

    def draw_settings(self, layout: Any, context: Any) -> None:
        settings = context.world.tristim
        draw_source(layout, settings, "WORLD")
        if settings.source != "COLOR":
            layout.prop(settings, "use_tint", text="Tint")
            draw_note(layout, _TINTED if settings.use_tint else _UNTINTED)
            layout.operator("tristim.copy_to_cycles").target = "WORLD"


class TRISTIM_PT_world_colorimetry(WorldPanel, bpy.types.Panel):
    bl_label = "Colorimetry"
    bl_parent_id = "TRISTIM_PT_world_spectrum"
    bl_options = CLOSED

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_data_sheet(layout, context.world)


class TRISTIM_PT_world_visibility(WorldPanel, bpy.types.Panel):
    bl_label = "Ray Visibility"
    bl_options = CLOSED

    @classmethod
    def applies(cls, context: Any) -> bool:
        return hasattr(context.world, "cycles_visibility")

    def draw_settings(self, layout: Any, context: Any) -> None:
        draw_all(layout.column(), context.world.cycles_visibility, "camera", "diffuse", "glossy", "transmission")


classes = (
    TRISTIM_PT_world_surface,
    TRISTIM_PT_world_library,
    TRISTIM_PT_world_spectrum,
    TRISTIM_PT_world_colorimetry,
    TRISTIM_PT_world_visibility,
    TRISTIM_PT_world_preview,
)

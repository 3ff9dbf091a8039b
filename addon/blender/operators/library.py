"""Operators of the preset browser itself: its menu, its pages and its refresh."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from ..properties.library import catalog
from .base import Reporting, reload_library


class TRISTIM_OT_preset_menu(bpy.types.Operator):
    """Rename, export or delete this preset"""

    bl_idname = "tristim.preset_menu"
    bl_label = "Preset"
    bl_options = {"INTERNAL"}

    preset: StringProperty(name="Preset", description="The preset's id")

    def invoke(self, context: Any, _event: Any) -> Any:
        preset = catalog().presets.get(self.preset)
        if preset is None:
            return {"CANCELLED"}

        def draw(menu: Any, _context: Any) -> None:
            layout = menu.layout
            layout.operator_context = "INVOKE_DEFAULT"
            rename = layout.operator("tristim.rename_preset", text="Rename...")
            rename.preset, rename.name = preset.id, preset.name
            layout.operator("tristim.export_preset", text="Export...", icon="EXPORT").preset = preset.id
            layout.operator("tristim.delete_preset", text="Delete...", icon="TRASH").preset = preset.id

        context.window_manager.popup_menu(draw, title=preset.name)
        return {"INTERFACE"}


class TRISTIM_OT_turn_library_page(bpy.types.Operator):
    """Show the next page of the menu of all presets"""

    bl_idname = "tristim.turn_library_page"
    bl_label = "Turn Page"
    bl_options = {"INTERNAL"}

    kind: StringProperty(name="Kind", description="The browser of materials or of lights")
    page: IntProperty(name="Page", description="The page to show, from 0")

    def execute(self, context: Any) -> Any:
        getattr(context.window_manager.tristim_library, self.kind).page = self.page
        return {"FINISHED"}

    def invoke(self, context: Any, _event: Any) -> Any:
        self.execute(context)
        if getattr(context.area, "type", "") == "PROPERTIES":
            bpy.ops.wm.call_menu(name="TRISTIM_MT_presets")
        return {"FINISHED"}


class TRISTIM_OT_refresh_library(Reporting, bpy.types.Operator):
    """Read your own and the shared presets again, and report the files that cannot be loaded"""

    bl_idname = "tristim.refresh_library"
    bl_label = "Refresh Library"

    def run(self, context: Any) -> None:
        reload_library(context)
        for problem in catalog().problems.values():
            self.warn(problem)


classes = (TRISTIM_OT_preset_menu, TRISTIM_OT_turn_library_page, TRISTIM_OT_refresh_library)

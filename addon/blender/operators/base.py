"""What the operators share: error reports, the file picker, and finding the data to act on."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from ...errors import TristimError
from ..common import icons
from ..common.engine_id import ENGINE_ID
from ..editing.apply import Shaded
from ..editing.material_slots import own_materials, takes_material
from ..properties.library import refresh

TARGETS = (
    ("MATERIAL", "Material", "Materials", 0),
    ("LIGHT", "Light", "Lights", 1),
    ("WORLD", "World", "The world", 2),
)

SPECTRUM_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".spd", ".sp", ".ti3", ".ccss", ".cgats", ".cie", ".spdx", ".xml", ".xls"),
    *(".xlsx", ".xlsm", ".json", ".yml", ".yaml", ".jdx", ".dx", ".cxf", ".mxf", ".qtx", ".mif", ".asc", ".prn"),
    *(".cap", ".ttt", ".trt", ".tat", ".jaz", ".jazirrad"),
)
"""Usual names of spectrum files, for file pickers. The format is told from the content alone."""


class Reporting:
    """A mixin for operators that define `run`. A TristimError becomes an error report without a traceback."""

    def execute(self, context: Any) -> Any:
        try:
            self.run(context)
        except TristimError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def warn(self, message: str) -> None:
        self.report({"WARNING"}, message)


class MayKeepBrightness:
    """A mixin for operators that can give the world a spectrum."""

    keep_brightness: BoolProperty(
        name="Keep Brightness",
        description="Keep the luminance of a world. If this is off, the spectrum replaces its color, however dark",
        options={"HIDDEN", "SKIP_SAVE"},
    )


class PicksFile(Reporting):
    """A mixin for operators that ask for a file in Blender's file browser."""

    filepath: StringProperty(name="File Path", description="The file", subtype="FILE_PATH", options={"SKIP_SAVE"})

    def pick_file(self, context: Any) -> Any:
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class TakesDrops:
    """A mixin for file handlers, which says where a file may be dropped."""

    @classmethod
    def poll_drop(cls, context: Any) -> bool:
        return context.engine == ENGINE_ID and getattr(context.area, "type", None) in ("VIEW_3D", "PROPERTIES")


def reload_library(context: Any) -> None:
    refresh()
    icons.clear()
    for window in context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()


def scroll_to_top(context: Any) -> None:
    """In the Properties editor. The Phong panel moves up there when it is turned on, and would leave the view."""
    pan: Any = bpy.ops.view2d.pan
    if getattr(context.space_data, "type", None) == "PROPERTIES" and pan.poll():
        pan(deltay=100_000)


def active_data(context: Any, target: str) -> Any:
    """The material, light or world that the Properties editor shows, or else the active one."""
    obj = getattr(context, "object", None)
    found = getattr(context, target.lower(), None)
    if found is None and target == "WORLD":
        found = context.scene.world
    elif found is None and obj is not None:
        found = obj.active_material if target == "MATERIAL" else obj.data if obj.type == "LIGHT" else None
    if found is None:
        raise TristimError(f"There is no active {target.lower()}. Select or add one first.")
    return found


def selected_data(context: Any, target: str, new_name: str) -> list[Shaded]:
    """The materials or lights of the selected and active objects, or the world. In a pinned editor, only its own."""
    if target == "WORLD":
        context.scene.world = context.scene.world or bpy.data.worlds.new("World")
    if target == "WORLD" or getattr(context.space_data, "use_pin_id", False):
        return [active_data(context, target)]
    objects = [obj for obj in dict.fromkeys([context.object, *context.selected_objects]) if obj is not None]
    if target == "LIGHT":
        found = list({obj.data for obj in objects if obj.type == "LIGHT" and not obj.data.library})
    else:
        found = own_materials([obj for obj in objects if takes_material(obj)], new_name)
    if not found:
        raise TristimError(f"No selected object has a {target.lower()} that this file can change. Select one first.")
    return found

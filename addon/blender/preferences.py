"""The add-on's preferences. Under pip there are none, and the environment stands in."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from ..library.catalog import SHARED_FOLDER_VARIABLE, user_presets_folder

_ADDON = str(__package__).rpartition(".")[0]


class TristimPreferences(bpy.types.AddonPreferences):
    bl_idname = _ADDON

    shared_folder: StringProperty(
        name="Shared Presets",
        description="A studio's folder of presets, which is searched with its subfolders and never written to. "
        f"If empty, the environment variable {SHARED_FOLDER_VARIABLE} names it",
        subtype="DIR_PATH",
    )

    def draw(self, _context: Any) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "shared_folder")
        self.layout.label(text=f"Your own presets are kept in {user_presets_folder()}", translate=False)


def shared_folder() -> Path | None:
    addon = bpy.context.preferences.addons.get(_ADDON)
    folder = addon.preferences.shared_folder if addon and addon.preferences else ""
    return Path(bpy.path.abspath(folder)).expanduser() if folder else None


def register() -> None:
    bpy.utils.register_class(TristimPreferences)


def unregister() -> None:
    bpy.utils.unregister_class(TristimPreferences)

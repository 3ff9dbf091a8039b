"""The add-on's preferences. A pip install has none, and uses environment variables instead."""

import textwrap
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import bpy
from bpy.props import StringProperty

from ...library.catalog import SHARED_FOLDER_VARIABLE, user_presets_folder
from ..common.deferred import Deferred

compute = Deferred("...render.compute", __package__)
_ADDON = str(__package__).removesuffix(".blender.properties")
MANUAL = Path(__file__).absolute().parents[2] / "manual.html"
"""Only an installed zip has preferences, and each zip has these pages."""
_POLL_SECONDS = 0.1
_NOTICE_CHARACTERS = 80


@cache
def backend_search() -> Future[tuple[Any, str | None]]:
    """A future of the back end and any notice about it. Loading Numba takes seconds, so a thread does it."""
    thread = ThreadPoolExecutor(1, "Tristim back end")
    search = thread.submit(compute.choose_backend)
    thread.shutdown(wait=False)
    return search


def _redraw_when_found() -> float | None:
    if not backend_search().done():
        return _POLL_SECONDS
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            area.tag_redraw()
    return None


def draw_backend(layout: Any) -> None:
    if not backend_search().done():
        layout.label(text="Back end: loading...", icon="TIME")
        if not bpy.app.timers.is_registered(_redraw_when_found):
            bpy.app.timers.register(_redraw_when_found, persistent=True)
        return
    backend, notice = backend_search().result()
    column = layout.column(align=True)
    column.label(text=f"Back end: {backend.value}", icon="ERROR" if notice else "CHECKMARK")
    for line in textwrap.wrap(notice or "", _NOTICE_CHARACTERS):
        column.label(text=line, icon="BLANK1", translate=False)


class TristimPreferences(bpy.types.AddonPreferences):
    bl_idname = _ADDON

    shared_folder: StringProperty(
        name="Shared Presets",
        description="A studio's folder of presets, which is searched with its subfolders and never written to. "
        f"If empty, the environment variable {SHARED_FOLDER_VARIABLE} names it",
        subtype="DIR_PATH",
    )

    def draw(self, _context: Any) -> None:
        draw_backend(self.layout)
        self.layout.operator("wm.url_open", text="Open the Manual", icon="HELP").url = MANUAL.as_uri()
        self.layout.use_property_split = True
        self.layout.prop(self, "shared_folder")
        self.layout.label(text=f"Your own presets are kept in {user_presets_folder()}", translate=False)


def shared_folder() -> Path | None:
    """The shared presets folder of the preferences, or None if none is set."""
    addon: Any = bpy.context.preferences.addons.get(_ADDON)
    folder = addon.preferences.shared_folder if addon and addon.preferences else ""
    return Path(bpy.path.abspath(folder)).expanduser() if folder else None


def register() -> None:
    bpy.utils.register_class(TristimPreferences)


def unregister() -> None:
    if bpy.app.timers.is_registered(_redraw_when_found):
        bpy.app.timers.unregister(_redraw_when_found)
    bpy.utils.unregister_class(TristimPreferences)

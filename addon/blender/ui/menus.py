"""Our entries in Blender's menus."""

from typing import Any

import bpy

from ..common.engine_id import ENGINE_ID


def _draw_import_entry(menu: Any, context: Any) -> None:
    if context.engine == ENGINE_ID:
        menu.layout.operator("tristim.import_spectrum", text="Spectrum (.csv, .spd, .spdx, .sp)")


def _draw_add_entry(menu: Any, context: Any) -> None:
    if context.engine == ENGINE_ID:
        menu.layout.separator()
        menu.layout.operator("tristim.add_color_chart", icon="COLOR")


def _draw_render_entry(menu: Any, context: Any) -> None:
    if context.engine == ENGINE_ID:
        menu.layout.separator()
        menu.layout.operator("tristim.compare", icon="LIGHT")


_ENTRIES = {
    "TOPBAR_MT_file_import": _draw_import_entry,
    "VIEW3D_MT_mesh_add": _draw_add_entry,
    "TOPBAR_MT_render": _draw_render_entry,
}


def register() -> None:
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).append(draw)


def unregister() -> None:
    for menu, draw in _ENTRIES.items():
        getattr(bpy.types, menu).remove(draw)

"""Comparisons, the probe, and the operators and panels on colour."""

from typing import Any

import bpy

from .. import shots
from . import charts, comparing, light_panels, matching, probing, render_panels, results, viewing

_MODULES = (comparing, probing, matching, charts, viewing, render_panels, light_panels)
_CLASSES = [cls for module in _MODULES for cls in module.classes]


@bpy.app.handlers.persistent
def _forget(*_arguments: Any) -> None:
    results.clear()
    shots.state.rendered = None


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    bpy.app.handlers.load_pre.append(_forget)
    bpy.types.VIEW3D_MT_mesh_add.append(charts.draw_add_entry)
    bpy.types.TOPBAR_MT_render.append(comparing.draw_menu_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_render.remove(comparing.draw_menu_entry)
    bpy.types.VIEW3D_MT_mesh_add.remove(charts.draw_add_entry)
    bpy.app.handlers.load_pre.remove(_forget)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    _forget()

"""All panels and menus: one module for each Properties tab or editor, and what they share."""

import bpy

from . import (
    builtin,
    camera,
    library,
    light,
    material,
    menus,
    objects,
    output,
    photometry,
    render,
    sidebar,
    view_layer,
    world,
)

_MODULES = (library, render, output, view_layer, world, objects, camera, light, material, photometry, sidebar)
classes = [cls for module in _MODULES for cls in module.classes]
"""Within a tab, Blender shows panels in this order."""


def register() -> None:
    builtin.show_panels()
    for cls in classes:
        bpy.utils.register_class(cls)
    menus.register()


def unregister() -> None:
    menus.unregister()
    for cls in reversed(classes):
        bpy.utils.unregister_class(cls)
    builtin.hide_panels()

"""The Properties editor: which of Blender's panels show, and ours for rendering, layers, objects and shaders."""

import bpy

from . import builtin, objects, quality, render, shaders, view_layer

_CLASSES = [cls for module in (quality, render, view_layer, objects, shaders) for cls in module.classes]


def register() -> None:
    builtin.show_panels()
    for cls in _CLASSES:
        bpy.utils.register_class(cls)


def unregister() -> None:
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    builtin.hide_panels()

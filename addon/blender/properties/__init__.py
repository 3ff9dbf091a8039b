"""`tristim` on scenes, view layers, objects and cameras."""

import bpy

from ..shading.storage import group
from . import objects, scene

_SETTINGS = {
    bpy.types.Scene: scene.TristimSceneSettings,
    bpy.types.ViewLayer: scene.TristimViewLayerSettings,
    bpy.types.Object: objects.TristimObjectSettings,
    bpy.types.Camera: objects.TristimCameraSettings,
}


def register() -> None:
    for owner, settings in _SETTINGS.items():
        bpy.utils.register_class(settings)
        owner.tristim = group(settings, "Tristim", "Tristim's settings")


def unregister() -> None:
    for owner, settings in _SETTINGS.items():
        del owner.tristim
        bpy.utils.unregister_class(settings)

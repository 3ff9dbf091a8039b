"""`material.tristim`, `light.tristim` and `world.tristim`, and how they become parts of a scene."""

import bpy

from . import light, material, storage

_CLASSES = (*storage.classes, *material.classes, *light.classes)
_SETTINGS = {
    bpy.types.Material: material.TristimMaterialSettings,
    bpy.types.Light: light.TristimLightSettings,
    bpy.types.World: light.TristimWorldSettings,
}


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for owner, settings in _SETTINGS.items():
        owner.tristim = storage.group(settings, "Tristim", "Tristim's settings")


def unregister() -> None:
    for owner in _SETTINGS:
        del owner.tristim
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)

"""All stored settings: `tristim` on Blender's data-blocks, the add-on's preferences and the preset browser's state."""

import bpy

from . import base, library, light, material, objects, photometry, preferences, scene

_CLASSES = [cls for module in (base, photometry, scene, objects, material, light, library) for cls in module.classes]
_SETTINGS = {
    bpy.types.Scene: scene.TristimSceneSettings,
    bpy.types.ViewLayer: scene.TristimViewLayerSettings,
    bpy.types.Object: objects.TristimObjectSettings,
    bpy.types.Camera: objects.TristimCameraSettings,
    bpy.types.Material: material.TristimMaterialSettings,
    bpy.types.Light: light.TristimLightSettings,
    bpy.types.World: light.TristimWorldSettings,
}


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for owner, settings in _SETTINGS.items():
        owner.tristim = base.group(settings, "Tristim", "Tristim's settings")
    bpy.types.WindowManager.tristim_library = base.group(
        library.TristimLibraryState, "Library", "What the browser shows"
    )
    preferences.register()


def unregister() -> None:
    preferences.unregister()
    del bpy.types.WindowManager.tristim_library
    for owner in _SETTINGS:
        del owner.tristim
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    library.refresh()

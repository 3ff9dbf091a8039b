"""The preset browser, the operators on presets and spectra, and the material, light and world panels."""

import bpy

from ..shading.storage import group
from . import assets, icons, library_panels, light_panels, material_panels, presets, spectra, state

_MODULES = (state, presets, spectra, assets, library_panels, material_panels, light_panels)
_CLASSES = [cls for module in _MODULES for cls in module.classes]


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.WindowManager.tristim_library = group(state.TristimLibraryState, "Library", "What the browser shows")
    bpy.types.TOPBAR_MT_file_import.append(spectra.draw_import_entry)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(spectra.draw_import_entry)
    del bpy.types.WindowManager.tristim_library
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    icons.clear()
    state.refresh()

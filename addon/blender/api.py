"""The functions that scripts call as `tristim.set_spectrum`, `tristim.apply_preset` and `tristim.match_cycles`."""

from typing import Any

import bpy
from numpy.typing import ArrayLike

from ..color.spectrum import checked_spectrum
from ..errors import TristimError
from ..library.catalog import scan
from ..library.schema import require_reflectance
from .editing import lighting
from .editing.apply import Shaded, apply_to, store_spectrum
from .editing.material_slots import own_materials, takes_material
from .properties.preferences import shared_folder


def set_spectrum(target: Shaded | bpy.types.Object, wavelengths_nm: ArrayLike, values: ArrayLike) -> None:
    """Set the emission of a Light or World, or the diffuse reflectance of a Material, and keep it in the .blend file.

    An emission counts by its shape alone. A reflectance runs from 0 to 1, and the rest of the material's look stays.
    An Object stands for its light or its active material.
    """
    spectrum = checked_spectrum("Custom", wavelengths_nm, values)
    if isinstance(target, bpy.types.Object) and takes_material(target):
        require_reflectance(spectrum)  # before a material is made for it
    store_spectrum(_shaded(target, "Material"), spectrum)


def apply_preset(target: Shaded | bpy.types.Object, name: str) -> None:
    """Copy a preset, given by id or name, into a Material, Light or World. A light preset makes a Material glow.

    An Object stands for its light or its active material, which is copied first if other objects use it too.
    """
    preset = scan(shared_folder()).find(name)
    apply_to(preset, _shaded(target, preset.name))


def match_cycles(scene: bpy.types.Scene) -> None:
    """Turn on bounced light, and take bounces, clamping, adaptive sampling and denoising from Cycles' settings.

    Where the Cycles add-on is off, the values that the file holds count, and else Cycles' defaults.
    """
    _require_enabled()
    if not isinstance(scene, bpy.types.Scene):
        raise TristimError(f"The scene is of type {type(scene).__name__}. Give a Scene, such as bpy.context.scene.")
    lighting.match_cycles(scene.original)


def _require_enabled() -> None:
    if not hasattr(bpy.types.Material, "tristim"):
        raise TristimError("Tristim is not enabled. Enable the add-on, or call tristim.register() first.")


def _shaded(target: Any, new_name: str) -> Shaded:
    """The Material, Light or World that `target` refers to. A material that has to be made is named `new_name`."""
    _require_enabled()
    if isinstance(target, bpy.types.ID):
        target = target.original
    if isinstance(target, bpy.types.Object):
        if target.type == "LIGHT":
            return target.data  # type: ignore[return-value]
        if takes_material(target):
            return own_materials([target], new_name)[0]
        raise TristimError(f"The object '{target.name}' has no light, and no material that this file can change.")
    if not isinstance(target, Shaded):
        raise TristimError(f"The target is of type {type(target).__name__}. Give a Material, Light, World or Object.")
    return target

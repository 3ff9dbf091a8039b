"""The functions that scripts call as `tristim.set_spectrum`, `tristim.illuminance` and so on."""

import os
import warnings
from functools import partial
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

from ..color.spectrum import checked_spectrum
from ..errors import TristimError
from ..library.catalog import scan
from ..library.schema import require_reflectance
from .common.deferred import Deferred
from .editing import lighting
from .editing.apply import Shaded, apply_to, store_spectrum
from .editing.material_slots import follow_preset, own_materials, takes_material
from .properties.preferences import shared_folder

luminaires, lux_job = Deferred(".editing.luminaires", __package__), Deferred(".export.lux_job", __package__)


def set_spectrum(target: Shaded | bpy.types.Object, wavelengths_nm: ArrayLike, values: ArrayLike) -> None:
    """Set the emission of a Light or World, or the diffuse reflectance of a Material, and keep it in the .blend file.

    An emission counts by its shape alone. A reflectance runs from 0 to 1, and the rest of the material's look stays.
    An Object stands for its light or its active material.
    """
    spectrum = checked_spectrum("Custom", wavelengths_nm, values)
    if isinstance(target, bpy.types.Object) and takes_material(target):
        require_reflectance(spectrum)  # before a material is made for it
    store_spectrum(_shaded(target, "Material"), spectrum)


def apply_preset(target: Shaded | bpy.types.Object, name: str, *, keep_brightness: bool = False) -> None:
    """Copy a preset, given by id or name, into a Material, Light or World. A light preset makes a Material glow.

    An Object stands for its light or its active material, which is copied first if other objects use it too. If
    Tristim named that material, it takes the preset's name. With `keep_brightness`, a World keeps its luminance, as it
    does in the Library panel. Without it, the spectrum replaces the world's colour, however dark that was.
    """
    preset = scan(shared_folder()).find(name)
    shaded = _shaded(target, preset.name)
    apply_to(preset, shaded, keep_brightness)
    if isinstance(target, bpy.types.Object):
        follow_preset(shaded, preset)


def match_cycles(scene: bpy.types.Scene) -> None:
    """Turn on bounced light, and take bounces, clamping, adaptive sampling and denoising from Cycles' settings.

    Where the Cycles add-on is off, the values that the file holds count, and else Cycles' defaults.
    """
    lighting.match_cycles(_scene(scene))


def set_luminaire(
    light: bpy.types.Light | bpy.types.Object, path: str | os.PathLike[str], *, estimate_spectrum: bool = False
) -> None:
    """Give a lamp the distribution and the lumens of an IES or EULUMDAT file, and keep them in the .blend file.

    γ = 0 is the lamp's −Z, C = 0 its +X and C = 90 its +Y. An Object stands for its light. With
    `estimate_spectrum`, a lamp that has no spectrum gets one that fits the file's colour temperature and Ra.
    """
    _require_enabled()
    data = light.data if isinstance(light, bpy.types.Object) else light
    if not isinstance(data, bpy.types.Light):
        raise TristimError(f"{getattr(light, 'name', light)!r} is not a lamp. Give a Light, or an Object that has one.")
    if not isinstance(path, str | os.PathLike):
        raise TristimError(f"The path is of type {type(path).__name__}. Give the path of an .ies or .ldt file.")
    luminaire = luminaires.load_luminaire(path)
    luminaires.store_luminaire(data.original, luminaire, bpy.context.scene)
    if estimate_spectrum:
        luminaires.estimate_spectrum(data.original, luminaire, partial(warnings.warn, stacklevel=3))


def illuminance(scene: bpy.types.Scene, points: ArrayLike, normals: ArrayLike, error: float = 0.3) -> np.ndarray:
    """The lux (N,) at points (N, 3) in world space, on surfaces with these normals. One normal may serve all points.

    All bounces, shadows and the true falloff count, whatever the render settings are. Each point is sampled until its
    standard error is under `error` per cent. If that is not reached, or the scene has other faults, Python warnings
    say so.
    """
    if not (isinstance(error, int | float) and 0 < error <= 100):
        raise TristimError(f"The error is {error!r}. Give a number of per cent between 0 and 100, such as 0.3.")
    scene, places, ways = _scene(scene), _vectors(points, "points"), _vectors(normals, "normals")
    if len(ways) not in (1, len(places)):
        raise TristimError(f"There are {len(places)} points and {len(ways)} normals. Give one normal for each point.")
    lengths = np.linalg.norm(ways, axis=1, keepdims=True)
    if not lengths.all():
        raise TristimError(f"Normal {lengths.argmin()} is zero. Give the direction in which its surface faces.")
    messages: list[str] = []
    lux = lux_job.lux_at(scene, places, np.broadcast_to(ways / lengths, places.shape), messages.append, error / 100)
    for message in dict.fromkeys(messages):
        warnings.warn(message, stacklevel=2)
    return lux


def _vectors(values: ArrayLike, name: str) -> np.ndarray:
    try:
        vectors = np.array(values, float, ndmin=2)
    except (TypeError, ValueError):
        raise TristimError(f"The {name} are not an array of numbers. Give an array of shape (N, 3).") from None
    if vectors.size and (vectors.ndim, vectors.shape[-1]) != (2, 3):
        raise TristimError(f"The {name} have the shape {np.shape(values)}. Give an array of shape (N, 3).")
    if not (abs(vectors) < 1e18).all():
        raise TristimError(f"The {name} hold infinity or NaN. Give finite numbers.")
    return vectors.reshape(-1, 3)


def _scene(scene: Any) -> Any:
    _require_enabled()
    if not isinstance(scene, bpy.types.Scene):
        raise TristimError(f"The scene is of type {type(scene).__name__}. Give a Scene, such as bpy.context.scene.")
    return scene.original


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

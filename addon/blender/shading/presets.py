"""Moves settings between presets and materials, lights and worlds."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...color import spaces
from ...color.spectrum import Spectrum
from ...errors import TristimError
from ...library.preset import Preset
from ...library.schema import EMITTER_SETTINGS, MATERIAL_SETTINGS
from .write import Shaded, check_editable, emitter_of


def working_space() -> str:
    name = bpy.data.colorspace.working_space if hasattr(bpy.data, "colorspace") else ""
    return spaces.BLENDER_WORKING_SPACES.get(name, "REC709")


def _reset(settings: Any, names: Iterable[str]) -> None:
    for name in names:
        if isinstance(getattr(settings, name), bpy.types.PropertyGroup):
            _reset(getattr(settings, name), _property_names(getattr(settings, name)))
        else:
            settings.property_unset(name)


def _property_names(settings: Any) -> list[str]:
    return [entry.identifier for entry in settings.bl_rna.properties if entry.is_runtime]


def _assign(settings: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        if isinstance(value, dict):
            _assign(getattr(settings, name), value)
        elif isinstance(value, Spectrum):
            settings.spectrum.store(value)
        elif name == "color":
            settings.color = spaces.rgb_to_rgb("REC709", working_space()) @ np.array(value)
        else:
            setattr(settings, name, value)


def apply(preset: Preset, target: Shaded) -> None:
    """A material preset replaces all Phong settings but the back material. A light preset replaces the emission."""
    check_editable(target)
    if preset.kind == "light":
        emitter = emitter_of(target)
        _reset(emitter, EMITTER_SETTINGS)
        _assign(emitter, preset.settings)
    elif isinstance(target, bpy.types.Material):
        _reset(target.tristim, MATERIAL_SETTINGS)
        _assign(target.tristim, preset.settings | {"use_phong": True})
    else:
        raise TristimError(f"'{preset.name}' is a material preset, and '{target.name}' takes light presets only.")

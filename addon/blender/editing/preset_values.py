"""Moves values between the settings of a preset and Blender's properties."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...color import spaces
from ...color.spectrum import Spectrum
from ..export.settings import working_space


def reset(settings: Any, names: Iterable[str]) -> None:
    for name in names:
        if isinstance(getattr(settings, name), bpy.types.PropertyGroup):
            reset(getattr(settings, name), _property_names(getattr(settings, name)))
        else:
            settings.property_unset(name)


def _property_names(settings: Any) -> list[str]:
    """Every group inherits a `name`, which only a stored spectrum uses."""
    names = [entry.identifier for entry in settings.bl_rna.properties if entry.identifier != "rna_type"]
    return [name for name in names if name != "name" or "samples" in names]


def assign(settings: Any, values: dict[str, Any]) -> None:
    for name, value in values.items():
        if isinstance(value, dict):
            assign(getattr(settings, name), value)
        elif isinstance(value, Spectrum):
            settings.spectrum.store(value)
        elif name == "color":
            settings.color = spaces.rgb_to_rgb("REC709", working_space()) @ np.array(value)
        else:
            setattr(settings, name, value)


def values_of(settings: Any, names: Iterable[str]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name in names:
        value = getattr(settings, name)
        if name == "spectrum":
            values |= {name: value.load()} if settings.source == "SPECTRUM" and value.samples else {}
        elif isinstance(value, bpy.types.PropertyGroup):
            values[name] = values_of(value, _property_names(value))
        elif name == "color":
            values[name] = [_short(part) for part in spaces.rgb_to_rgb(working_space(), "REC709") @ np.array(value)]
        else:
            values[name] = _short(value) if isinstance(value, float) else value
    if values.get("source") == "SPECTRUM" and "spectrum" not in values:
        values["source"] = "COLOR"  # as it is rendered
    return values


def _short(number: float) -> float:
    """The fewest digits that give the same 32-bit float."""
    return float(str(np.float32(number)))

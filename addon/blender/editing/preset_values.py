"""Copies values between a preset's settings and Blender's properties. Presets hold colours in linear Rec.709."""

import math
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...color import spaces
from ...color.spectrum import Spectrum
from ..export.settings import working_space


def reset(settings: Any, names: Iterable[str]) -> None:
    """Set the named properties back to their defaults, nested groups included."""
    for name in names:
        if isinstance(getattr(settings, name), bpy.types.PropertyGroup):
            reset(getattr(settings, name), _property_names(getattr(settings, name)))
        else:
            settings.property_unset(name)


def _property_names(settings: Any) -> list[str]:
    """The group's property names, without the inherited `name`, which only a stored spectrum uses."""
    names = [entry.identifier for entry in settings.bl_rna.properties if entry.identifier != "rna_type"]
    return [name for name in names if name != "name" or "samples" in names]


def assign(settings: Any, values: dict[str, Any]) -> None:
    """Copy a preset's nested values into the property group."""
    for name, value in values.items():
        if isinstance(value, dict):
            assign(getattr(settings, name), value)
        elif isinstance(value, Spectrum):
            settings.spectrum.store(value)
        elif name == "color":
            settings.color = _in_working_space(value)
        else:
            setattr(settings, name, value)


def holds(settings: Any, names: Iterable[str], values: dict[str, Any]) -> bool:
    """Whether the named properties are as `reset` and then `assign` of these values would leave them."""
    return all(_holds_value(settings, name, values.get(name)) for name in names)


def _holds_value(settings: Any, name: str, value: Any) -> bool:
    current, definition = getattr(settings, name), settings.bl_rna.properties[name]
    if name == "spectrum":
        return value is None or current.samples == current.encoded(value)
    if isinstance(current, bpy.types.PropertyGroup):
        return holds(current, _property_names(current), value or {})
    if name == "color":
        wanted = definition.default_array if value is None else _in_working_space(value).clip(0)
        return np.allclose(current, wanted, atol=1e-6)
    wanted = definition.default if value is None else value
    return math.isclose(current, wanted, rel_tol=1e-6) if isinstance(current, float) else current == wanted


def _in_working_space(rgb: Any) -> np.ndarray:
    return spaces.rgb_to_rgb("REC709", working_space()) @ np.array(rgb)


def values_of(settings: Any, names: Iterable[str]) -> dict[str, Any]:
    """The named properties as a preset's nested values."""
    values: dict[str, Any] = {}
    for name in names:
        value = getattr(settings, name)
        if name == "spectrum":
            values |= {name: value.load()} if settings.source == "SPECTRUM" and value.samples else {}
        elif isinstance(value, bpy.types.PropertyGroup):
            values[name] = values_of(value, _property_names(value))
        elif name == "color":
            values[name] = [
                _shortest_float32(part) for part in spaces.rgb_to_rgb(working_space(), "REC709") @ np.array(value)
            ]
        else:
            values[name] = _shortest_float32(value) if isinstance(value, float) else value
    if values.get("source") == "SPECTRUM" and "spectrum" not in values:
        values["source"] = "COLOR"  # as it is rendered
    if values.get("unit") == "STRENGTH":
        del values["unit"], values["output"]  # so that versions without them can read the preset
    return values


def _shortest_float32(number: float) -> float:
    """The number with the fewest digits that gives the same 32-bit float."""
    return float(str(np.float32(number)))

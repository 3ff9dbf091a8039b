"""Reads the values that node graphs take from an object or its instancer.

An instance's `object` should be a temporary copy with the instancer's colour. But once Python has seen the evaluated
source object, Blender hands that out instead. So whatever an instance takes over is read from its `parent`.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...render.nodes.hashing import lookup3, to_unit
from ...scene import attributes

Rgba = tuple[float, ...]
FindStored = Callable[[str], Rgba | None]
"""Gives an attribute that Geometry Nodes stored on the instance."""


def property_as_color(owner: Any, name: str) -> Rgba | None:
    """A custom or built-in property as RGBA, or None unless it holds one to four numbers."""
    if owner is None:
        return None
    value = owner.get(name)
    with suppress(ValueError, TypeError):
        value = owner.path_resolve(name) if value is None else value
        numbers = [value] * 3 if isinstance(value, int | float) else list(value)
        if 0 < len(numbers) <= 4 and all(isinstance(each, int | float) for each in numbers):
            return *map(float, numbers), *(0.0, 0.0, 0.0, 1.0)[len(numbers) :]
    return None


def read_object_attributes(instance: Any, names: Iterable[str], find_stored: FindStored) -> dict[str, Rgba]:
    """The RGBA value of each of these object-level attributes."""
    return {name: _object_attribute(instance, name, find_stored) for name in names}


def _object_attribute(instance: Any, name: str, find_stored: FindStored) -> Rgba:
    obj = instance.object
    if name in (attributes.OBJECT_RANDOM, attributes.OBJECT_INDEX):
        number = _random(instance) if name == attributes.OBJECT_RANDOM else float(obj.pass_index)
        return number, number, number, 1.0
    if name == attributes.OBJECT_COLOR or (name == attributes.OBJECT_PREFIX + "color" and "color" not in obj):
        return (instance.parent or obj).color[:]
    owners = [obj, obj.data]
    if name.startswith(attributes.INSTANCER_PREFIX):
        name = name.removeprefix(attributes.INSTANCER_PREFIX)
        if instance.is_instance:
            if stored := find_stored(name):
                return stored
            system = instance.particle_system
            owners[:0] = system and system.settings, instance.parent
    else:
        name = name.removeprefix(attributes.OBJECT_PREFIX)
    return next(filter(None, (property_as_color(owner, name) for owner in owners)), (0.0, 0.0, 0.0, 0.0))


def _random(instance: bpy.types.DepsgraphObjectInstance) -> float:
    """The Object Info node's Random value for this instance, from 0 to 1."""
    if instance.is_instance:
        return instance.random_id % 2**32 / 2**32
    code = 0
    for byte in np.frombuffer(instance.object.name.encode(), np.int8).tolist():
        code = (code * 37 + byte) % 2**32
    return to_unit(lookup3(np.array([code], np.uint32), np.zeros(1, np.uint32))).item()

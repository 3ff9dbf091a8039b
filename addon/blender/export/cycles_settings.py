"""Reads the settings that Cycles' add-on stores on data-blocks, whether or not that add-on is enabled."""

from collections.abc import Mapping
from typing import Any

import bpy

from ...scene.rays import Rays

_WORLD_RAYS = {"camera": Rays.CAMERA, "diffuse": Rays.DIFFUSE, "glossy": Rays.GLOSSY, "transmission": Rays.TRANSMISSION}


def changed_in_cycles(owner: Any, group: str = "cycles") -> Mapping[str, Any]:
    """The values in `owner.cycles` that were ever set; an enum's is its number.

    Going through `owner.cycles` would add that group to the data, which leaks on an instance's temporary object.
    """
    holder = owner.bl_system_properties_get() if bpy.app.version >= (5, 0) else owner
    stored = None if holder is None else holder.get(group)
    return stored if hasattr(stored, "to_dict") else {}


def is_portal(light: Any) -> bool:
    """A portal gives no light. It only tells Cycles where to sample the world."""
    return light.type == "AREA" and bool(changed_in_cycles(light).get("is_portal"))


def world_visibility(world: bpy.types.World) -> Rays:
    switches = changed_in_cycles(world, "cycles_visibility")
    return Rays(Rays.ALL - sum(kind for name, kind in _WORLD_RAYS.items() if not switches.get(name, True)))

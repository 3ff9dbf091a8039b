"""Finds the materials to change for a set of objects, without affecting other objects."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import bpy

from .apply import Shaded


def takes_material(obj: bpy.types.Object) -> bool:
    """Whether the object has a surface, and a material slot that is not linked from another file."""
    if obj.type not in {"MESH", "CURVE", "SURFACE", "META", "FONT", "CURVES", "POINTCLOUD"} or obj.library:
        return False
    return _slot_owner(obj).library is None


def _slot_owner(obj: Any) -> bpy.types.ID:
    slots = obj.material_slots
    return obj if slots and slots[obj.active_material_index].link == "OBJECT" else obj.data


def own_materials(objects: Sequence[bpy.types.Object], new_name: str) -> list[Shaded]:
    """The objects' active materials. One that is missing, linked or used by other objects is first made or copied."""
    groups = defaultdict(list)
    for obj in objects:
        groups[obj.active_material].append(obj)
    materials: list[Shaded] = []
    for material, users in groups.items():
        slots = {(_slot_owner(obj), obj.active_material_index) for obj in users}
        if material is None or material.library or material.users - material.use_fake_user > len(slots):
            material = material.copy() if material else bpy.data.materials.new(new_name)
            material.name = new_name
            for obj in users:
                obj.active_material = material
        materials.append(material)
    return materials

"""Finds the materials to change for a set of objects, without affecting other objects, and names them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import bpy

from ...library.preset import Preset
from .apply import Shaded


def takes_material(obj: bpy.types.Object) -> bool:
    """Whether the object has a surface, and a material slot that is not linked from another file."""
    if obj.type not in {"MESH", "CURVE", "SURFACE", "META", "FONT", "CURVES", "POINTCLOUD"} or obj.library:
        return False
    return _slot_owner(obj).library is None


def _slot_owner(obj: Any) -> bpy.types.ID:
    slots = obj.material_slots
    return obj if slots and slots[obj.active_material_index].link == "OBJECT" else obj.data


def give_name(material: Any, name: str) -> None:
    """Name the material, and note that the name is Tristim's and not the user's."""
    material.name = name
    material.tristim.given_name = material.name


def rename_if_given(material: Any, name: str) -> None:
    """Rename the material if Tristim named it. A name that the user chose stays."""
    current = without_number(material.name)
    if current != name and current == without_number(material.tristim.given_name):
        give_name(material, name)


def follow_preset(target: Shaded, preset: Preset) -> None:
    """Name a material after its new preset, if Tristim named it. A light names only one that has no colour of ours."""
    if isinstance(target, bpy.types.Material) and (
        preset.kind == "material" or target.tristim.diffuse.source == "NODES"
    ):
        rename_if_given(target, preset.name)


def without_number(name: str) -> str:
    """The name without the ".001" by which Blender tells data-blocks apart."""
    return re.sub(r"\.\d{3,}$", "", name)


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
            give_name(material, new_name)
            for obj in users:
                obj.active_material = material
        materials.append(material)
    return materials

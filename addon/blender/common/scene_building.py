"""Builds scenes in code, for the demo and for imported models."""

from typing import Any

import bpy
from mathutils import Vector


def empty_scene() -> Any:
    """Replace the open file with an empty one, and return its scene, set to the Standard view transform."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene: Any = bpy.context.scene
    scene.view_settings.view_transform = "Standard"
    return scene


def add_object(data: Any, at: Any = (0, 0, 0), toward: Any = None) -> Any:
    """A new object for `data`, linked to the scene at `at`. If `toward` is given, its -Z axis points at that point."""
    obj = bpy.data.objects.new(data.name, data)
    obj.location = at
    if toward is not None:
        obj.rotation_euler = (Vector(at) - Vector(toward)).to_track_quat("Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(obj)
    return obj


def node_tree(owner: Any) -> Any:
    """The node tree of a new material or world. Blender 5 makes it by itself, and warns if `use_nodes` is set."""
    if owner.node_tree is None:
        owner.use_nodes = True
    return owner.node_tree


def set_world(scene: bpy.types.Scene, color: tuple[float, float, float]) -> None:
    scene.world = bpy.data.worlds.new("World")
    node_tree(scene.world).nodes["Background"].inputs["Color"].default_value = (*color, 1)

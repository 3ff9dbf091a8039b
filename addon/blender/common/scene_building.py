"""Builds scenes in code, for the demo and for imported models."""

from typing import Any

import bpy
from mathutils import Vector


def empty_scene() -> Any:
    """Replace the open file with an empty one that shows colours as they are."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene: Any = bpy.context.scene
    scene.view_settings.view_transform = "Standard"
    return scene


def add_object(data: Any, at: Any = (0, 0, 0), toward: Any = None) -> Any:
    """A camera or a light looks `toward` a point."""
    obj = bpy.data.objects.new(data.name, data)
    obj.location = at
    if toward is not None:
        obj.rotation_euler = (Vector(at) - Vector(toward)).to_track_quat("Z", "Y").to_euler()
    bpy.context.scene.collection.objects.link(obj)
    return obj


def node_tree(owner: Any) -> Any:
    """A new material's or world's default nodes. Blender 5 makes them by itself, and warns of `use_nodes`."""
    if owner.node_tree is None:
        owner.use_nodes = True
    return owner.node_tree


def set_world(scene: bpy.types.Scene, color: tuple[float, float, float]) -> None:
    scene.world = bpy.data.worlds.new("World")
    node_tree(scene.world).nodes["Background"].inputs["Color"].default_value = (*color, 1)

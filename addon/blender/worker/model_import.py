"""Imports a model into an empty scene, and gives it the camera and the lights that it lacks."""

import math
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...errors import TristimError, Warn
from ..common.scene_building import add_object, empty_scene, node_tree, set_world
from .mtl import restore_phong
from .output import blender_errors

_IMPORTERS = {
    ".gltf": ("import_scene", "gltf"),
    ".glb": ("import_scene", "gltf"),
    ".obj": ("wm", "obj_import"),
    ".ply": ("wm", "ply_import"),
    ".stl": ("wm", "stl_import"),
}
_VIEW = Vector((0.55, -1.0, 0.5)).normalized()
_MARGIN = 1.12
# Direction, strength and angular size of a key, a fill and a rim light. Suns light a model of any size alike.
_SUNS = {
    "Key": ((-0.5, -1.0, 1.1), 2.4, 0.15),
    "Fill": ((1.0, -0.35, 0.25), 0.7, 0.6),
    "Rim": ((0.1, 1.0, 0.7), 1.0, 0.3),
}
_BACKGROUND = (0.1, 0.1, 0.1)


def import_model(path: Path, warn: Warn) -> bpy.types.Scene:
    scene = empty_scene()
    module, operator = _IMPORTERS[path.suffix.lower()]
    with blender_errors("The model cannot be imported"):
        getattr(getattr(bpy.ops, module), operator)(filepath=str(path))
    if not len(_surface_points()):
        raise TristimError("The model has no faces. It may be damaged, or be a cloud of points.")
    if path.suffix.lower() == ".obj":
        restore_phong(path, warn)
    _show_vertex_colors()
    set_world(scene, _BACKGROUND)
    if not any(obj.type == "LIGHT" for obj in scene.objects):
        for name, (direction, strength, angle) in _SUNS.items():
            sun: Any = bpy.data.lights.new(name, "SUN")
            sun.energy, sun.angle = strength, angle
            add_object(sun, direction, toward=(0, 0, 0))
    scene.frame_end = max((math.ceil(action.frame_range[1]) for action in bpy.data.actions), default=1)
    return scene


def provide_camera(scene: bpy.types.Scene) -> None:
    """Use the model's first camera, or else add one that frames the model. The resolution must be set already."""
    scene.camera = next((obj for obj in scene.objects if obj.type == "CAMERA"), None) or _framing_camera(scene)


def _framing_camera(scene: bpy.types.Scene) -> bpy.types.Object:
    camera = bpy.data.cameras.new("Camera")
    axes = np.array(_VIEW.to_track_quat("Z", "Y").to_matrix())
    points = _surface_points() @ axes
    center = (points.min(0) + points.max(0)) / 2
    points -= center
    corner = camera.view_frame(scene=scene)[0]
    slopes = np.abs([corner.x / corner.z, corner.y / corner.z]) / _MARGIN
    radius = np.linalg.norm(points, axis=1).max()
    distance = max((np.abs(points[:, :2]) / slopes + points[:, 2:]).max(), 1.5 * radius)
    camera.clip_start, camera.clip_end = distance / 100, distance * 100
    target = Vector(axes @ center)
    return add_object(camera, target + _VIEW * distance, toward=target)


def _surface_points() -> np.ndarray:
    """The vertices of all visible meshes that have faces, in world space: (N, 3)."""
    found = [np.empty((0, 3))]
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        mesh: Any = instance.object.data
        if instance.object.type == "MESH" and mesh.polygons and not instance.object.hide_render:
            points = np.empty((len(mesh.vertices), 3), np.float32)
            mesh.vertices.foreach_get("co", points.ravel())
            matrix = np.array(instance.matrix_world)
            found.append(points @ matrix[:3, :3].T + matrix[:3, 3])
    return np.concatenate(found)


def _show_vertex_colors() -> None:
    """Give meshes with vertex colours and no material, such as scans, a material that shows those colours."""
    for mesh in bpy.data.meshes:
        if mesh.color_attributes and not mesh.materials:
            material = bpy.data.materials.new("Vertex Colors")
            tree = node_tree(material)
            colors: Any = tree.nodes.new("ShaderNodeVertexColor")
            colors.layer_name = mesh.color_attributes[0].name
            tree.links.new(colors.outputs["Color"], tree.nodes["Principled BSDF"].inputs["Base Color"])
            mesh.materials.append(material)

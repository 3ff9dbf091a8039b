"""The nodes that move vectors and tilt normals."""

import bpy
import numpy as np

from ....scene.shading_points import Shift
from .inputs import to_object, to_world, transformed, uv_tangent
from .values import Value, apply, at_least, dot, lift, mix, normalize, point_data, saturate, step
from .walk import NodeView, default_of, translates

_BUMP_PIXELS = 1.0 if bpy.app.version < (4, 5) else 0.1
"""Cycles' step where no Filter Width is given."""


def mapped(vector: Value, kind: str, location: Value, rotation: Value, scale: Value) -> Value:
    def turned(each: Value, operation: str) -> Value:
        return each if rotation.equals(0) else apply(operation, apply("euler_matrix", rotation), each)

    if kind == "TEXTURE":
        return turned(vector - location, "transform_transposed") / scale
    if kind == "NORMAL":
        return normalize(turned(vector / scale, "transform"))
    return turned(vector * scale, "transform") + (location if kind == "POINT" else 0)


@translates("Mapping")
def _mapping(view: NodeView) -> Value:
    return mapped(view["Vector"], view.node.vector_type, view["Location"], view["Rotation"], view["Scale"])


@translates("VectorRotate")
def _vector_rotate(view: NodeView) -> Value:
    kind, vector = view.node.rotation_type, view["Vector"] - view["Center"]
    if kind == "EULER_XYZ":
        operation = "transform_transposed" if view.node.invert else "transform"
        return apply(operation, apply("euler_matrix", view["Rotation"]), vector) + view["Center"]
    axis = view["Axis"] if kind == "AXIS_ANGLE" else [float(kind[0] == each) for each in "XYZ"]
    return apply("rotate", vector, axis, -view["Angle"] if view.node.invert else view["Angle"]) + view["Center"]


@translates("VectorTransform")
def _vector_transform(view: NodeView) -> Value:
    vector, kind, camera = view["Vector"], view.node.vector_type, view.setting.scene.camera
    source, target = view.node.convert_from, view.node.convert_to
    if source == target:
        return vector
    camera_to_world = np.array(camera.matrix_world.normalized() if camera else np.eye(4)) * (1, 1, -1, 1)
    camera_to_world[:3, 3] *= kind == "POINT"
    origin = point_data("object_location") if kind == "POINT" else 0
    if source == "CAMERA":
        vector = transformed(camera_to_world, vector)
    elif source == "OBJECT" and not view.setting.is_world:
        vector = to_world(vector, kind == "NORMAL") + origin
    if target == "CAMERA":
        vector = transformed(np.linalg.pinv(camera_to_world), vector)
    elif target == "OBJECT" and not view.setting.is_world:
        vector = to_object(vector - origin, kind == "NORMAL")
    return normalize(vector) if kind == "NORMAL" else vector


@translates("Normal")
def _normal(view: NodeView) -> Value:
    direction = normalize(lift(default_of(view.node.outputs[0])))
    return direction if view.output == "Normal" else dot(direction, normalize(view["Normal"]))


@translates("NormalMap")
def _normal_map(view: NodeView) -> Value:
    space, strength, normal = view.node.space, view["Strength"], point_data("normal")
    direction = view["Color"] * 2 - 1
    if getattr(view.node, "convention", "") == "DIRECTX":
        direction *= (1, -1, 1)
    if space == "TANGENT":
        if not strength.equals(1):
            x, y, z = direction
            direction = apply("combine", x * strength, y * strength, mix(1, z, saturate(strength)))
        frame = uv_tangent(view.node.uv_map), normal, point_data("object_linear"), point_data("backfacing")
        return apply("from_tangent_space", direction, *frame)
    if space.startswith("BLENDER"):
        direction *= (1, -1, -1)
    direction = to_world(direction, is_normal=True) if space.endswith("OBJECT") else normalize(direction)
    return apply("unit_or", mix(normal, direction * _side(), at_least(strength, 0)), normal)


def _side() -> Value:
    return 1 - 2 * point_data("backfacing")


def bumped(normal: Value, height: Value, distance: Value, strength: Value, pixels: float = _BUMP_PIXELS) -> Value:
    """The normal, tilted by the slope of the height over so many pixels. Finer detail then evens out, as in Cycles."""
    if height.is_constant or distance.equals(0) or strength.equals(0):
        return normal
    steps, rises = ([step(value, Shift(axis, pixels)) for axis in (0, 1)] for value in (point_data("position"), height))
    return apply("bump", normal, *steps, *(rise * distance for rise in rises), at_least(strength, 0))


@translates("Bump")
def _bump(view: NodeView) -> Value:
    distance = -view["Distance"] if view.node.invert else view["Distance"]
    pixels = max(view.get("Filter Width", _BUMP_PIXELS).typical.item(), 0.001)
    return bumped(view.normal(), view["Height"], distance, view["Strength"], pixels)


@translates("Displacement")
def _displacement(view: NodeView) -> Value:
    direction = view.normal()
    if view.node.space == "OBJECT":
        direction = to_world(to_object(direction, is_normal=True))
    return direction * ((view["Height"] - view["Midlevel"]) * view["Scale"])


@translates("VectorDisplacement")
def _vector_displacement(view: NodeView) -> Value:
    offset = (view["Vector"] - view["Midlevel"]) * view["Scale"]
    if view.node.space == "TANGENT":
        # Bump shows only the part along the normal, which is the second.
        offset = to_object(point_data("normal"), is_normal=True) * offset[1]
    return offset if view.node.space == "WORLD" else to_world(offset)

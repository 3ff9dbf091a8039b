"""What exact shapes give in place of the values at a triangle's corners: texture coordinates and curvature."""

from typing import Any

import numpy as np

from ...scene.attributes import GENERATED, TANGENT_PREFIX
from ..compute import fused, rows, stack
from ..compute.batches import full, look_up, put, take
from ..compute.vectors import TINY, Array, cross, dot, normalize, tangents, transform, transform_transposed
from ..shapes.tables import Variety
from .instances import Geometry, InstanceTables
from .points import Points, ShapeRows, in_object_space

_STEP = 2.0**-10
"""For derivatives by differences, in the space of the unit cube."""


def with_shape_attribute(geometry: Geometry, points: Points, name: str, values: np.ndarray) -> np.ndarray:
    """Replaces the (4, N) values of an attribute on the shapes that have their own."""
    meshes = geometry.meshes.meshes
    if name == GENERATED:
        spaces = np.array(
            [mesh.shapes.texture_space if mesh.shapes else np.ones((2, 3)) for mesh in meshes], np.float32
        )
        own = _generated(
            points.position, points.instance, instances=geometry.tables, mesh_of=geometry.mesh_of, spaces=spaces
        )
        return np.where(look_up(points.instance, table=geometry.is_exact), own, values)
    uv_map = name.removeprefix(TANGENT_PREFIX)
    is_mapped = np.array([bool(mesh.shapes and uv_map in mesh.shapes.uv_maps) for mesh in meshes])[geometry.mesh_of]
    if is_mapped.any():
        _put_on_shapes(values, _uv if name == uv_map else _tangent, geometry, points, is_mapped)
    return values


def squared_curvature(geometry: Geometry, points: Points) -> np.ndarray:
    """(N,): the larger of two directions' on exact shapes, and zero on triangles."""
    values = full(points.instance.size, 0)
    _put_on_shapes(values, _squared_curvature, geometry, points, geometry.is_exact)
    return values


def _put_on_shapes(values: np.ndarray, formula: Any, geometry: Geometry, points: Points, among: np.ndarray) -> None:
    shapes = ShapeRows.of(geometry)
    for variety, index in shapes.by_variety(points.instance, points.primitive, among):
        columns = take((points.position, points.instance, points.primitive), index)
        put(values, index, formula(*columns, variety, instances=geometry.tables, shapes=shapes))


@fused
def _generated(position: Array, instance: Array, *, instances: InstanceTables, mesh_of: Array, spaces: Array) -> Array:
    space = rows(spaces, mesh_of[instance])
    return stack(*((in_object_space(position, instance, instances=instances) - space[0:3]) / space[3:6]), 1.0)


@fused
def _uv(
    position: Array,
    instance: Array,
    primitive: Array,
    variety: Variety,
    *,
    instances: InstanceTables,
    shapes: ShapeRows,
) -> Array:
    placed, face, unit = shapes.at(position, instance, primitive, variety, instances)
    return stack(*placed.shape.uv(face, *placed.shape.parameters(face, unit)), 0.0, 1.0)


@fused
def _tangent(
    position: Array,
    instance: Array,
    primitive: Array,
    variety: Variety,
    *,
    instances: InstanceTables,
    shapes: ShapeRows,
) -> Array:
    """In object space, the direction in which U grows, and the sign of the bitangent."""
    placed, face, unit = shapes.at(position, instance, primitive, variety, instances)
    shape = placed.shape
    gradient = shape.level(face, unit)[1]
    first, second = tangents(normalize(gradient))
    here, *beside = (
        stack(*shape.uv(face, *shape.parameters(face, each)))
        for each in (unit, unit + first * _STEP, unit + second * _STEP)
    )
    # A step may cross the seam.
    (u1, v1), (u2, v2) = (each - here - np.floor(each - here + 0.5) for each in beside)
    sign = np.copysign(np.float32(1), u1 * v2 - u2 * v1)
    along_u, along_v = (placed.from_unit(each) * sign for each in (first * v2 - second * v1, second * u1 - first * u2))
    handedness = np.copysign(np.float32(1), dot(cross(along_u, along_v), placed.normal(gradient)))
    return stack(*normalize(along_u), handedness)


@fused
def _squared_curvature(
    position: Array,
    instance: Array,
    primitive: Array,
    variety: Variety,
    *,
    instances: InstanceTables,
    shapes: ShapeRows,
) -> Array:
    placed, face, unit = shapes.at(position, instance, primitive, variety, instances)
    matrix, inverse = rows(instances.matrix, instance), rows(instances.inverse, instance)

    def normal_at(place: Array) -> Array:
        return normalize(transform_transposed(inverse, placed.normal(placed.shape.level(face, place)[1])))

    largest = 0.0
    for tangent in tangents(normalize(placed.shape.level(face, unit)[1])):
        turn, step = normal_at(unit + tangent * _STEP) - normal_at(unit), transform(matrix, placed.from_unit(tangent))
        largest = np.maximum(dot(turn, turn) / np.maximum(dot(step, step) * _STEP**2, TINY), largest)
    return largest

"""Answers a node graph's questions about surface points and about directions into the world."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...scene.attributes import ACTIVE_UV, GENERATED
from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.vectors import Array, dot, normalize, tangents, transform
from .instances import Geometry, InstanceTables
from .meshes import MISSING_ATTRIBUTE, AttributeTable
from .points import Points, locate
from .rays import Hits, RayBatch


@dataclass(frozen=True)
class _Query:
    view: View
    rays: RayBatch
    footprint: np.ndarray
    """The width of what one sample stands for: a length on a surface, an angle in the world."""

    @property
    def count(self) -> int:
        return len(self.footprint)

    @property
    def incoming(self) -> np.ndarray:
        return -self.rays.direction

    @property
    def ray_kind(self) -> np.ndarray:
        return self.rays.kind


@dataclass(frozen=True)
class SurfaceQuery(_Query):
    geometry: Geometry
    points: Points

    @cached_property
    def position(self) -> np.ndarray:
        return self.points.position + self.geometry.origin.astype(np.float32)[:, None]

    @property
    def normal(self) -> np.ndarray:
        return self.points.normal

    @property
    def true_normal(self) -> np.ndarray:
        return self.points.true_normal

    @property
    def backfacing(self) -> np.ndarray:
        return self.points.backfacing

    @cached_property
    def object_position(self) -> np.ndarray:
        return _in_object_space(self.points.position, self.points.instance, instances=self.geometry.tables)

    @cached_property
    def object_matrix(self) -> np.ndarray:
        tables, instance = self.geometry.tables, self.points.instance
        offset = rows(tables.offset, instance) + self.geometry.origin.astype(np.float32)[:, None]
        return np.concatenate([rows(tables.matrix, instance).reshape(3, 3, -1), offset[:, None]], axis=1)

    @property
    def camera_position(self) -> np.ndarray:
        return self.view.to_camera(self.points.position)

    @property
    def window_position(self) -> np.ndarray:
        return self.view.to_window(self.points.position)

    def attribute(self, name: str) -> np.ndarray:
        geometry, points = self.geometry, self.points
        of_objects = geometry.object_attribute(name)
        if of_objects is not None:
            return rows(of_objects, points.instance)
        meshes = geometry.meshes
        values = _interpolate(
            *(points.instance, points.primitive, points.weights),
            mesh_of=geometry.mesh_of,
            triangles=meshes.tables.triangles,
            attribute=meshes.attribute(name),
        )
        if meshes.has_spheres and name in (ACTIVE_UV, GENERATED):
            centres = rows(meshes.tables.positions, meshes.tables.triangles[points.primitive, 0])
            on_spheres = _sphere_coordinates(self.object_position - centres, name)
            values = np.where(geometry.is_spheres[points.instance], on_spheres, values)
        return values

    def shifted(self, axis: int) -> "SurfaceQuery":
        points = self.points
        position = _beside(points.position, points.true_normal, self.rays.direction, self.footprint, axis == 0)
        hits = Hits(points.instance, points.primitive, np.zeros_like(self.footprint))
        return replace(self, points=locate(self.geometry, self.rays._replace(origin=position), hits))


@dataclass(frozen=True)
class WorldQuery(_Query):
    @property
    def position(self) -> np.ndarray:
        return self.rays.direction

    @property
    def normal(self) -> np.ndarray:
        return self.incoming

    true_normal = normal
    object_position = position

    @property
    def backfacing(self) -> np.ndarray:
        return np.zeros(self.count, bool)

    @property
    def object_matrix(self) -> np.ndarray:
        return np.broadcast_to(np.eye(3, 4, dtype=np.float32)[..., None], (3, 4, self.count))

    @property
    def camera_position(self) -> np.ndarray:
        return self.view.to_camera(self.position, is_direction=True)

    @property
    def window_position(self) -> np.ndarray:
        return self.view.to_window(self.position, is_direction=True)

    def attribute(self, name: str) -> np.ndarray:
        if name == GENERATED:
            return stack(*self.position, 1.0)
        return np.tile(MISSING_ATTRIBUTE[:, None], self.count)

    def shifted(self, axis: int) -> "WorldQuery":
        return replace(self, rays=self.rays._replace(direction=_turned(self.position, self.footprint, axis == 0)))


@fused
def _in_object_space(position: Array, instance: Array, *, instances: InstanceTables) -> Array:
    return transform(rows(instances.inverse, instance), position - rows(instances.offset, instance))


@fused
def _interpolate(
    instance: Array, primitive: Array, weights: Array, *, mesh_of: Array, triangles: Array, attribute: AttributeTable
) -> Array:
    mesh = mesh_of[instance]
    shift, stride = attribute.shift[mesh], attribute.stride[mesh]
    a, b, c = (rows(attribute.values, shift + stride * corner) for corner in rows(triangles, primitive))
    return a + (b - a) * weights[0] + (c - a) * weights[1]


@fused
def _sphere_coordinates(offset: Array, name: str) -> Array:
    """As on Blender's UV sphere."""
    x, y, z = normalize(offset)
    if name == GENERATED:
        return stack(x / 2 + 0.5, y / 2 + 0.5, z / 2 + 0.5, 1.0)
    return stack(np.arctan2(y, x) / (2 * np.pi) + 0.5, np.arccos(np.clip(-z, -1, 1)) / np.pi, 0.0, 1.0)


@fused
def _beside(position: Array, normal: Array, direction: Array, width: Array, first: bool) -> Array:
    """Where a parallel ray, one width aside, meets the surface's plane."""
    step = tangents(direction)[0 if first else 1] * width
    return position + step - direction * (dot(step, normal) / np.minimum(dot(direction, normal), -0.01))


@fused
def _turned(direction: Array, angle: Array, first: bool) -> Array:
    return normalize(direction + tangents(direction)[0 if first else 1] * angle)

"""Answers a node graph's questions about points on surfaces and lamps, and about directions into the world."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...scene.attributes import GENERATED
from ...scene.shading_points import Shift
from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.batches import Subset, full, look_up, stacked, take
from ..compute.vectors import Array, cross, dot, floats, normalize, tangents, transform
from ..geometry.instances import Geometry
from ..geometry.meshes import MISSING_ATTRIBUTE, AttributeTable
from ..geometry.points import Points, in_object_space, locate
from ..geometry.rays import FAR, Hits, RayBatch, plain_kind
from ..geometry.shape_values import with_shape_attribute


@dataclass(frozen=True)
class _Query:
    view: View
    rays: RayBatch
    footprint: np.ndarray
    """The width of what one sample stands for: a length on a surface, an angle in the world."""

    @property
    def count(self) -> int:
        return self.footprint.size

    @property
    def incoming(self) -> np.ndarray:
        return -self.rays.direction

    @property
    def ray_kind(self) -> np.ndarray:
        return plain_kind(self.rays.kind)


@dataclass(frozen=True)
class SurfaceQuery(_Query):
    geometry: Geometry
    points: Points
    ray_length: np.ndarray
    footprints_per_pixel: float = 1.0

    @cached_property
    def position(self) -> np.ndarray:
        return _moved(self.points.position, floats(self.geometry.origin))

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
        return in_object_space(self.points.position, self.points.instance, instances=self.geometry.tables)

    @property
    def object_linear(self) -> np.ndarray:
        return look_up(self.points.instance, table=self.geometry.tables.matrix)

    @property
    def object_location(self) -> np.ndarray:
        return _moved(look_up(self.points.instance, table=self.geometry.tables.offset), floats(self.geometry.origin))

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
            return look_up(points.instance, table=of_objects)
        meshes = geometry.meshes
        values = _interpolate(
            *(points.instance, points.primitive, points.weights),
            mesh_of=geometry.mesh_of,
            triangles=meshes.tables.triangles,
            attribute=meshes.attribute(name),
        )
        return values if meshes.shapes is None else with_shape_attribute(geometry, points, name, values)

    def shifted(self, shift: Shift) -> "SurfaceQuery":
        points = self.points
        if shift.pixels is None:
            position = _beside(
                points.position, points.true_normal, self.rays.direction, self.footprint, shift.axis == 0
            )
        else:
            width = self.footprint * np.float32(shift.pixels * self.footprints_per_pixel)
            position = _bump_step(points.position, points.true_normal, width, shift.axis == 0)
        hits = Hits(points.instance, points.primitive, full(self.count, 0))
        rays = RayBatch(position, self.rays.direction, None, None, None, None)
        return replace(self, points=locate(self.geometry, rays, hits))

    def take(self, index: np.ndarray) -> "SurfaceQuery":
        subsets: Any = {"rays": Subset(self.rays, index), "points": Subset(self.points, index)}
        return replace(self, footprint=take(self.footprint, index), ray_length=take(self.ray_length, index), **subsets)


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
    def ray_length(self) -> np.ndarray:
        return full(self.count, FAR)

    @property
    def backfacing(self) -> np.ndarray:
        return full(self.count, False, bool)

    @property
    def object_linear(self) -> np.ndarray:
        return full(self.count, np.eye(3).ravel())

    @property
    def object_location(self) -> np.ndarray:
        return full(self.count, (0, 0, 0))

    @property
    def camera_position(self) -> np.ndarray:
        return self.view.to_camera(self.position, is_direction=True)

    @property
    def window_position(self) -> np.ndarray:
        return self.view.to_window(self.position, is_direction=True)

    def attribute(self, name: str) -> np.ndarray:
        if name == GENERATED:
            return stacked(*self.position, 1.0)
        return full(self.count, MISSING_ATTRIBUTE)

    def shifted(self, shift: Shift) -> "WorldQuery":
        return replace(self, rays=self.rays._replace(direction=_turned(self.position, self.footprint, shift.axis == 0)))


@dataclass(frozen=True)
class LampQuery(_Query):
    """The places on a lamp that its rays reach. Their `t_max` is the distance."""

    matrix: np.ndarray
    """(3, 4): from the lamp's space to the world."""
    origin: np.ndarray
    """The geometry's."""
    is_flat: bool

    @property
    def ray_length(self) -> np.ndarray:
        return self.rays.t_max

    @cached_property
    def position(self) -> np.ndarray:
        return _moved(self._relative_position(), floats(self.origin))

    @property
    def normal(self) -> np.ndarray:
        """An area lamp's is the way that it shines. Any other faces the point that it lights."""
        return full(self.count, normalize(-self.matrix[:, 2])) if self.is_flat else self.incoming

    true_normal = normal

    @property
    def backfacing(self) -> np.ndarray:
        return full(self.count, False, bool)

    @property
    def object_position(self) -> np.ndarray:
        return _transformed(
            _moved(self.position, floats(-self.matrix[:, 3])), floats(np.linalg.pinv(self.matrix[:, :3]))
        )

    @property
    def object_linear(self) -> np.ndarray:
        return full(self.count, self.matrix[:, :3].ravel())

    @property
    def object_location(self) -> np.ndarray:
        return full(self.count, self.matrix[:, 3])

    @property
    def camera_position(self) -> np.ndarray:
        return self.view.to_camera(self._relative_position())

    @property
    def window_position(self) -> np.ndarray:
        return self.view.to_window(self._relative_position())

    def attribute(self, name: str) -> np.ndarray:
        return full(self.count, MISSING_ATTRIBUTE)

    def shifted(self, shift: Shift) -> "LampQuery":
        return self

    def _relative_position(self) -> np.ndarray:
        """A sun's is its direction."""
        origin, direction, distance = self.rays[:3]
        return np.where(distance < FAR, origin + direction * distance, direction)


@fused
def _moved(position: Array, offset: tuple[float, ...]) -> Array:
    return position + stack(*offset)


@fused
def _transformed(position: Array, matrix: tuple[float, ...]) -> Array:
    return transform(stack(*matrix), position)


@fused
def _interpolate(
    instance: Array, primitive: Array, weights: Array, *, mesh_of: Array, triangles: Array, attribute: AttributeTable
) -> Array:
    mesh = mesh_of[instance]
    shift, stride = attribute.shift[mesh], attribute.stride[mesh]
    a, b, c = (rows(attribute.values, shift + stride * corner) for corner in rows(triangles, primitive))
    return a + (b - a) * weights[0] + (c - a) * weights[1]


@fused
def _beside(position: Array, normal: Array, direction: Array, width: Array, first: bool) -> Array:
    """Where a parallel ray, one width aside, meets the surface's plane."""
    step = tangents(direction)[0 if first else 1] * width
    return position + step - direction * (dot(step, normal) / np.minimum(dot(direction, normal), -0.01))


@fused
def _bump_step(position: Array, normal: Array, width: Array, first: bool) -> Array:
    """One width aside, around the axis (1, 1, 1) or toward it. A bump finer than that has a grain, as in Cycles."""
    around = cross(normal * 0 + 1, normal)
    around = np.where(dot(around, around) > 1e-12, normalize(around), tangents(normal)[0])
    return position + (around if first else cross(normal, around)) * width


@fused
def _turned(direction: Array, angle: Array, first: bool) -> Array:
    return normalize(direction + tangents(direction)[0 if first else 1] * angle)

"""The shape of a surface where rays meet it."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...scene.shapes import ShapeKind
from ..compute import fused, rows, stack
from ..compute.batches import indices, put, surely_zero, take
from ..compute.vectors import TINY, Array, cross, dot, length, normalize, transform, transform_transposed
from ..shapes.tables import Placed, ShapeTables, Variety, varieties
from .instances import Geometry, InstanceTables
from .meshes import MeshTables
from .rays import NOTHING, Hits, RayBatch

_ROUNDING = 2.0**-20
"""A bound on the relative error of a position, through both transforms and the ray test."""
_GRAZING = 0.1
"""The cosine below which a shadow ray starts to be lifted."""


class Points(NamedTuple):
    """In world space, less the geometry's origin. The normals are on the side that the ray came from."""

    position: Array
    normal: Array
    true_normal: Array
    backfacing: Array
    weights: Array
    """(2, N): those of the triangle's second and third corner."""
    material: Array
    margin: Array
    """How far off the surface a ray must start."""
    lift: Array
    """From a flat triangle up to the curved surface that its normals describe (Hanika 2021)."""
    instance: Array
    primitive: Array
    unbumped: Array = None
    """The smooth normal, if the scene has nodes that tilt `normal`."""


class _Local(NamedTuple):
    """In object space. The normals point to the front."""

    position: Array
    normal: Array
    true_normal: Array
    weights: Array
    lift: Array
    extent: Array
    """The largest coordinates that went into the position."""


class ShapeRows(NamedTuple):
    """The tables that lead from a primitive to its exact shape."""

    triangles: Array
    tables: ShapeTables

    @classmethod
    def of(cls, geometry: Geometry) -> "ShapeRows":
        assert geometry.meshes.shapes is not None
        return cls(geometry.meshes.tables.triangles, geometry.meshes.shapes)

    def by_variety(self, instance: Array, primitive: Array, among: np.ndarray) -> Iterator[tuple[Variety, Array]]:
        """Each variety with the indices of the hits on it. `among` is (I,) bool, and true for exact instances only."""
        number = _variety_number(instance, primitive, len(self.tables.tree), among=among, shapes=self)
        for variety in varieties(self.tables):
            index = indices(number == variety.kind.value + len(ShapeKind) * variety.is_part)
            if not surely_zero(index.size):
                yield variety, index

    def placed(self, primitive: Array, variety: Variety) -> tuple[Placed, Array]:
        """In a formula: the shapes, and the faces of them."""
        row = rows(self.triangles, primitive)[0]
        return Placed(row, variety, self.tables.boxes, self.tables.frames), self.tables.faces[row]

    def at(
        self, position: Array, instance: Array, primitive: Array, variety: Variety, instances: InstanceTables
    ) -> tuple[Placed, Array, Array]:
        """As `placed`, and then the positions in the space of each shape's unit cube."""
        placed, face = self.placed(primitive, variety)
        return placed, face, placed.to_unit(in_object_space(position, instance, instances=instances) - placed.centre)


@fused
def _variety_number(instance: Array, primitive: Array, part_rows: Array, *, among: Array, shapes: ShapeRows) -> Array:
    row = np.where(among[instance], rows(shapes.triangles, primitive)[0], 0)
    return np.where(among[instance], shapes.tables.kinds[row] + np.where(row < part_rows, len(ShapeKind), 0), NOTHING)


@fused
def in_object_space(position: Array, instance: Array, *, instances: InstanceTables) -> Array:
    return transform(rows(instances.inverse, instance), position - rows(instances.offset, instance))


def locate(geometry: Geometry, rays: RayBatch, hits: Hits) -> Points:
    """For rays that all hit."""
    find = partial(locate_on, instances=geometry.tables, meshes=geometry.meshes.tables)
    columns = rays.origin, rays.direction, hits
    points = find(*columns, None, shapes=None)
    if geometry.meshes.shapes is not None:
        shapes = ShapeRows.of(geometry)
        for variety, index in shapes.by_variety(hits.instance, hits.primitive, geometry.is_exact):
            put(points, index, find(*take(columns, index), variety, shapes=shapes))
    return points


@fused
def locate_on(
    origin: Array,
    direction: Array,
    hits: Hits,
    variety: Variety | None,
    *,
    instances: InstanceTables,
    meshes: MeshTables,
    shapes: ShapeRows | None,
) -> Points:
    """For hits that are all on one variety of exact shape, or all on triangles."""
    matrix, inverse, offset = (rows(table, hits.instance) for table in instances[:3])
    guess = transform(inverse, origin + direction * hits.distance - offset)
    if variety is None or shapes is None:
        local = _on_triangle(guess, rows(meshes.triangles, hits.primitive), meshes)
    else:
        local = _on_shape(guess, *shapes.placed(hits.primitive, variety))

    true_normal = normalize(transform_transposed(inverse, local.true_normal))
    normal = transform_transposed(inverse, local.normal)
    normal = np.where(dot(local.normal, local.normal) > 1e-12, normalize(normal), true_normal)
    backfacing = dot(true_normal, direction) > 0
    side = 1 - 2 * backfacing.astype(np.float32)
    # The lift serves the convex side only.
    lift = transform(matrix, local.lift) * np.maximum(side, 0)
    margin = _ROUNDING * dot(abs(true_normal), transform(abs(matrix), local.extent) + abs(offset)) + 1e-12

    front, back = instances.materials(hits.instance, meshes.slots[hits.primitive])
    return Points(
        *(transform(matrix, local.position) + offset, normal * side, true_normal * side, backfacing, local.weights),
        *(np.where(backfacing, back, front), margin, lift, hits.instance, hits.primitive),
    )


def _on_triangle(guess: Array, corners: Array, meshes: MeshTables) -> _Local:
    a, b, c = (rows(meshes.positions, corner) for corner in corners)
    normals = [rows(meshes.normals, corner) for corner in corners]
    across = cross(b - a, c - a)
    scale = 1 / np.maximum(length(across), TINY)
    true_normal = across * scale
    position = guess - true_normal * dot(true_normal, guess - a)
    u, v = dot(cross(position - a, c - a), true_normal) * scale, dot(cross(b - a, position - a), true_normal) * scale
    weights = 1 - u - v, u, v
    lift = sum(
        normal * (np.clip(weight, 0, 1) * np.maximum(dot(corner - position, normal), 0))
        for corner, normal, weight in zip((a, b, c), normals, weights, strict=True)
    )
    normal = normals[0] * weights[0] + normals[1] * u + normals[2] * v
    return _Local(position, normal, true_normal, stack(u, v), lift, np.maximum(np.maximum(abs(a), abs(b)), abs(c)))


def _on_shape(guess: Array, placed: Placed, face: Array) -> _Local:
    """Two of Newton's steps take the guess onto the surface."""
    unit = placed.to_unit(guess - placed.centre)
    for _ in range(2):
        value, gradient = placed.shape.level(face, unit)
        unit = unit - gradient * (value / np.maximum(dot(gradient, gradient), TINY))
    position = placed.centre + placed.from_unit(unit)
    normal = normalize(placed.normal(gradient)) + position * 0
    return _Local(position, normal, normal, normal[:2] * 0, normal * 0, 4 * placed.extent)


def barycentrics(points: Points) -> Array:
    """(3, N): the weights of all three corners."""
    u, v = points.weights
    return stack(1 - u - v, u, v)


def bump_shadowing(smooth_normal: Array, normal: Array, direction: Array) -> Array:
    """The share of diffuse light from this direction that bumps do not shade (Conty Estevez et al. 2019).

    It is zero where the smooth and the bumped normal disagree about the side that the light comes from.
    """
    tilt, cosine = dot(smooth_normal, normal), dot(smooth_normal, direction)
    slopes = np.clip((1 / np.maximum(tilt * tilt, TINY) - 1) / 8, 0, 1)
    share = 2 / (1 + np.sqrt(1 + slopes * (1 / np.maximum(cosine * cosine, 1e-12) - 1)))
    return np.where(tilt * cosine * dot(normal, direction) >= 0, share, 0)


def leaving(points: Points, direction: Array, t_max: Array, kind: Array) -> RayBatch:
    """Rays from the side of the surface that they head into."""
    side = np.where(dot(direction, points.true_normal) < 0, -points.margin, points.margin)
    return RayBatch(
        points.position + points.true_normal * side, direction, t_max, kind, points.instance, points.primitive
    )


def shadow_rays(points: Points, direction: Array, distance: Array, kind: Array, is_behind: Array = False) -> RayBatch:
    """Rays to a light. Near the terminator they are lifted, or facets would shade each other.

    They start on the viewer's side, or on the far side where `is_behind`.
    """
    share = np.clip(1 - dot(direction, points.true_normal) / _GRAZING, 0, 1)
    start = points.true_normal * points.margin
    start = np.where(is_behind, -start, start + points.lift * share)
    t_max = distance * (1 - 2.0**-13) - length(start) - points.margin
    return RayBatch(points.position + start, direction, t_max, kind, points.instance, points.primitive)

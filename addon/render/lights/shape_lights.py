"""Divides the faces of glowing exact shapes into cells, which the light tree picks as it picks triangles."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.mesh import Mesh
from ..bvh.hierarchy import hierarchy_of
from ..bvh.traversal import trace
from ..compute import fused, rows
from ..compute.vectors import Array, cross, dot, length, transform
from ..geometry.instances import Geometry, InstanceTables
from ..geometry.points import Points, ShapeRows
from ..geometry.rays import NOTHING, Hits, RayBatch
from ..shapes.surfaces import Surface, lattice, patch
from ..shapes.tables import Placed, Variety

_COLUMNS, _ROWS = 16, 8
CELLS = _COLUMNS * _ROWS
"""Of each face."""
CELL_SLACK = 0.4
"""About how far the normals within a cell are from that of its centre."""
_POINTS_PER_CELL = 64
_PROBE = 2
"""In margins."""


class Cells(NamedTuple):
    """`CELLS` for each primitive of a mesh, in object space."""

    areas: np.ndarray
    """Of what a combination leaves of each."""
    corners: np.ndarray
    """(N, 3, 3): a triangle with about the extent and the outward normal of each."""


_cells: WeakKeyDictionary[Mesh, Cells] = WeakKeyDictionary()


def cells_of(mesh: Mesh) -> Cells:
    if mesh not in _cells:
        surface, count = Surface(mesh), len(mesh.triangles)
        areas, corners = np.zeros((count, CELLS)), np.zeros((count, CELLS, 3, 3), np.float32)
        cell = np.arange(CELLS, dtype=np.int32)
        within = _parameters(cell.repeat(_POINTS_PER_CELL), *np.tile(lattice(_POINTS_PER_CELL), CELLS))
        for row in surface.faces():
            areas[row] = length(surface.area_vectors(row, *within)).reshape(CELLS, -1).mean(axis=1) / CELLS
            centre, along_s, along_t = surface.patch(row, *_parameters(cell, 0.5, 0.5))
            placed, face = surface.placed(row), mesh.shapes.faces[row : row + 1] if mesh.shapes else None
            outward = placed.normal(placed.shape.level(face, placed.to_unit(centre - placed.centre))[1])
            side = np.sign(dot(cross(along_s, along_t), outward))
            across, up = along_s * side / (2 * _COLUMNS), along_t / (2 * _ROWS)
            corners[row] = np.transpose([centre - across - up, centre + across - up, centre + across + up], (2, 0, 1))
        _cells[mesh] = Cells(areas.ravel(), corners.reshape(-1, 3, 3))
    return _cells[mesh]


def _parameters(cell: Array, u: Array, v: Array) -> tuple[Array, Array]:
    column, row = (cell & _COLUMNS - 1).astype(np.float32), (cell // _COLUMNS).astype(np.float32)
    return (column + u) / _COLUMNS, (row + v) / _ROWS


def _area_vector(placed: Placed, face: Array, s: Array, t: Array, matrix: Array) -> tuple[Array, Array]:
    """The point in object space, and in world space the area that a cell would have if it were all as it is here."""
    position, along_s, along_t = patch(placed, face, s, t)
    return position, cross(transform(matrix, along_s), transform(matrix, along_t)) / CELLS


def point_in_cell(
    primitive: Array, cell: Array, square: Array, variety: Variety, matrix: Array, shapes: ShapeRows
) -> tuple[Array, Array]:
    """A point in world space, less the instance's offset, and the inverse of its density over the cell's area."""
    placed, face = shapes.placed(primitive, variety)
    position, area = _area_vector(placed, face, *_parameters(cell, *square), matrix)
    return transform(matrix, position), length(area)


@fused
def cell_at(
    position: Array,
    instance: Array,
    primitive: Array,
    variety: Variety,
    *,
    instances: InstanceTables,
    shapes: ShapeRows,
) -> tuple[Array, Array]:
    """The number of the cell among those of all primitives, and its area vector there."""
    placed, face, unit = shapes.at(position, instance, primitive, variety, instances)
    s, t = placed.shape.parameters(face, unit)
    column, row = (
        np.clip((each * count).astype(np.int32), 0, count - 1) for each, count in ((s, _COLUMNS), (t, _ROWS))
    )
    _, area = _area_vector(placed, face, s, t, rows(instances.matrix, instance))
    return primitive * CELLS + row * _COLUMNS + column, area


def is_on_result(geometry: Geometry, points: Points) -> np.ndarray:
    """(N,): whether these points on the parts of combinations are not cut away. A very short ray tells."""
    hits = trace(hierarchy_of(geometry, map), _probes(points, visibility=geometry.visibility))
    return _is_same_face(hits, points.instance, points.primitive)


@fused
def _probes(points: Points, *, visibility: Array) -> RayBatch:
    way = points.margin * _PROBE
    outward = np.where(points.backfacing, -points.true_normal, points.true_normal)
    return RayBatch(points.position + outward * way, -outward, 2 * way, visibility[points.instance], NOTHING, NOTHING)


@fused
def _is_same_face(hits: Hits, instance: Array, primitive: Array) -> Array:
    return (hits.instance == instance) & (hits.primitive == primitive)

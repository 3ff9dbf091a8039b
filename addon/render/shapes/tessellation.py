"""Exact shapes as polygons: for the rasterizer, and for the meshes of new objects."""

from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.attributes import GENERATED
from ...scene.description import Model, Shading
from ...scene.mesh import Mesh
from ...scene.shapes import ShapeKind, Shapes
from ..compute.vectors import normalize
from .kinds import SHAPES
from .shape import Numbers, Shape

_TRIANGLE_BUDGET = 2_000_000
_RINGS = (3, 48)
_made: WeakKeyDictionary[Mesh, Mesh] = WeakKeyDictionary()


class Grid(NamedTuple):
    """One face of a shape that fills the cube from -1 to 1."""

    positions: np.ndarray
    """(V, 3), as is `normals`."""
    normals: np.ndarray
    uv: np.ndarray
    """(V, 2)."""
    quads: np.ndarray
    """(Q, 4), counterclockwise. Those at a pole have two corners in one place."""


def grids(kind: ShapeKind, numbers: Numbers, rings: int) -> list[Grid]:
    """Each face has so many rings if it is curved along `t`, and twice as many segments if it is along `s`."""
    shape = SHAPES[kind](np.array(numbers, np.float32)[:, None])
    return [_grid(shape, face, rings) for face in range(len(shape.CURVED))]


def _grid(shape: Shape, face: int, rings: int) -> Grid:
    faces = np.array([face], np.int32)
    columns, rows = np.where(shape.CURVED[face], (2 * rings, rings), 1)
    t, s = (np.indices((rows + 1, columns + 1)).reshape(2, -1) / [[rows], [columns]]).astype(np.float32)
    # Rounding makes the same point of the two ends of a seam.
    positions = shape.point(faces, s, t).astype(float).round(6) + np.zeros(len(s))
    # A cone's tip has a normal only from beside it.
    normals = shape.level(faces, shape.point(faces, s, t.clip(1e-4, 1 - 1e-4)))[1] + np.zeros(len(s))
    here = np.flatnonzero((s < 1) & (t < 1))
    quads = here[:, None] + np.array([0, 1, columns + 2, columns + 1])
    return Grid(positions.T, normals.T, np.column_stack(shape.uv(faces, s, t)), quads)


def with_triangles(model: Model) -> Model:
    """Exact shapes are finely divided and keep their smooth light. A combination gives way to its stand-in."""
    mesh = model.mesh
    if mesh.shapes is None:
        return model
    if mesh.stand_in is not None:
        return replace(model, mesh=mesh.stand_in)
    if mesh not in _made:
        _made[mesh] = _divided(mesh, mesh.shapes)
    return replace(model, mesh=_made[mesh], shading=Shading.PHONG)


def _divided(mesh: Mesh, shapes: Shapes) -> Mesh:
    """For shapes of one kind and with the same numbers. The more there are, the coarser each."""
    rows = mesh.triangles[:, 0]
    rings = int(np.clip((_TRIANGLE_BUDGET / (4 * len(rows))) ** 0.5, *_RINGS))
    parts, first = [], 0
    for face, unit in enumerate(grids(ShapeKind(shapes.kinds[0]), shapes.numbers[0], rings)):
        primitives = np.flatnonzero(shapes.faces[rows] == face)
        own = rows[primitives]
        radii, size = shapes.radii[own, None], len(unit.positions)
        positions = (mesh.positions[own, None] + radii * unit.positions.astype(np.float32)).reshape(-1, 3)
        proportions = radii / np.maximum(radii.max(axis=2, keepdims=True), 1e-30)
        normals = normalize((unit.normals.astype(np.float32) / np.maximum(proportions, 1e-12)).reshape(-1, 3).T).T
        triangles = (
            unit.quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) + (first + np.arange(len(own)) * size)[:, None, None]
        )
        slots = (0 * primitives if mesh.slots is None else mesh.slots[primitives]).repeat(triangles.shape[1])
        parts.append(
            (positions, normals, triangles.reshape(-1, 3), slots, own.repeat(size), np.tile(unit.uv, (len(own), 1)))
        )
        first += len(positions)
    positions, normals, triangles, slots, row_of, uv = (np.concatenate(each) for each in zip(*parts, strict=True))
    attributes = {name: values if len(values) == 1 else values[row_of] for name, values in mesh.attributes.items()}
    attributes |= dict.fromkeys(shapes.uv_maps, uv.astype(np.float32))
    attributes[GENERATED] = ((positions - shapes.texture_space[0]) / shapes.texture_space[1]).astype(np.float32)
    return Mesh(positions, triangles.astype(np.int32), normals, slots.astype(np.int32), attributes=attributes)

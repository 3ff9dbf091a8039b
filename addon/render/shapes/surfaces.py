"""Points on the faces of exact shapes, for their areas and their light."""

from collections.abc import Iterator

import numpy as np

from ...scene.mesh import Mesh
from ...scene.shapes import END, NEEDED, PARENT, WEIGHT, ShapeKind
from ..compute.vectors import Array, cross
from .tables import Placed, ShapeTables, Variety

_STEP = 2.0**-9
"""For derivatives by differences, which it gives to four digits."""


def patch(placed: Placed, face: Array, s: Array, t: Array) -> tuple[Array, Array, Array]:
    """In object space: a point of a face, and its derivatives by `s` and by `t`."""
    point = placed.shape.point
    along_s, along_t = (
        point(face, s + _STEP, t) - point(face, s - _STEP, t),
        point(face, s, t + _STEP) - point(face, s, t - _STEP),
    )
    derivatives = (placed.from_unit(each) * (0.5 / _STEP) for each in (along_s, along_t))
    return placed.centre + placed.from_unit(point(face, s, t)), *derivatives


class Surface:
    """That of a mesh which holds one shape or one combination. A face is named by its row."""

    def __init__(self, mesh: Mesh) -> None:
        self._tables = ShapeTables.of([mesh])

    def faces(self) -> list[int]:
        return np.flatnonzero(self._tables.kinds != ShapeKind.COMBINATION).tolist()

    def placed(self, row: int) -> Placed:
        variety = Variety(ShapeKind(self._tables.kinds[row]), len(self._tables.tree) > 0)
        return Placed(np.array([row]), variety, self._tables.boxes, self._tables.frames)

    def patch(self, row: int, s: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return patch(self.placed(row), self._tables.faces[row : row + 1], s, t)

    def area_vectors(self, row: int, s: np.ndarray, t: np.ndarray) -> np.ndarray:
        """(3, N): along the normal, and as long as the area for a unit of `s` and `t`. Zero on what is cut away."""
        position, along_s, along_t = self.patch(row, s, t)
        shows = np.ones(len(s), bool)
        if len(self._tables.tree):
            part = row - int(self._tables.faces[row])
            inner, outer = self._is_inside(0, position, part)
            shows &= inner != outer
        return cross(along_s, along_t) * shows

    def _is_inside(self, node: int, position: np.ndarray, part: int) -> np.ndarray:
        """(2, N or 1): whether the points are in a node, just inside and just outside of the part that they are on."""
        tables = self._tables
        if node == part:
            return np.array([[True], [False]])
        centres, radii = tables.boxes[[node, part], 0:3], tables.boxes[[node, part], 3:6]
        if (abs(centres[0] - centres[1]) > radii.sum(axis=0)).any():
            return np.zeros((2, 1), bool)
        if tables.kinds[node] == ShapeKind.COMBINATION:
            operands = (
                tables.tree[each, WEIGHT] * self._is_inside(each, position, part) for each in self._operands(node)
            )
            return np.asarray(sum(operands) >= tables.tree[node, NEEDED])
        placed = self.placed(node)
        unit = placed.to_unit(position - placed.centre)
        levels = [placed.shape.level(face[None], unit)[0] for face in tables.faces[node : tables.tree[node, END]]]
        return np.broadcast_to(np.max(levels, axis=0) < 0, (2, position.shape[1]))

    def _operands(self, node: int) -> Iterator[int]:
        yield from np.flatnonzero((self._tables.tree[:, PARENT] == node) & (self._tables.faces == 0)).tolist()


def is_one_body(mesh: Mesh) -> bool:
    """Whether it is an exact shape or a combination, and no cloud of shapes."""
    return mesh.shapes is not None and np.count_nonzero(mesh.shapes.is_whole) == 1


def lattice(count: int) -> tuple[np.ndarray, np.ndarray]:
    """So many points of the unit square. No two share a row or a column, so they also measure a narrow band well."""
    number = np.arange(count) + 0.5
    return (number * (5**0.5 - 1) / 2 % 1).astype(np.float32), (number / count).astype(np.float32)

"""The exact shapes of all meshes in tables, and the formulas that take a shape from its unit cube to object space."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...scene.mesh import Mesh
from ...scene.shapes import END, PARENT, WEIGHT, ShapeKind, Shapes
from ..compute.vectors import Array, dot, rows, stack, transform, transform_transposed
from .kinds import SHAPES
from .shape import Shape

MISS = np.float32(np.inf)
"""The distance of a crossing that does not exist."""
BOX_WIDTH, TREE_WIDTH, FRAME_WIDTH = 8, 4, 19


class ShapeTables(NamedTuple):
    """By the number of a vertex. Meshes of shapes come first among all meshes, and combinations first among those."""

    kinds: np.ndarray
    faces: np.ndarray
    boxes: np.ndarray
    """(V, 8): the centre, the radii and the numbers."""
    tree: np.ndarray
    """As `Shapes.tree`. This and `frames` have only the rows of combinations."""
    frames: np.ndarray
    """(V, 19): the axes, their inverse, and -1 for a shape whose outside is the inside of the result, or else 1."""

    @classmethod
    def of(cls, meshes: Sequence[Mesh]) -> "ShapeTables":
        every = [(mesh.positions, mesh.shapes) for mesh in meshes if mesh.shapes]
        trees, frames, first = [np.empty((0, TREE_WIDTH), np.int32)], [np.empty((0, FRAME_WIDTH), np.float32)], 0
        for _, shapes in every:
            if shapes.tree is not None and shapes.axes is not None:
                trees.append(tree := shapes.tree.copy())
                tree[1:, PARENT] += first
                tree[:, END] += first
                first += len(tree)
                inverses = np.linalg.pinv(shapes.axes.astype(float), 1e-15)
                frames.append(np.column_stack([shapes.axes.reshape(-1, 9), inverses.reshape(-1, 9), _signs(shapes)]))
        return cls(
            np.concatenate([shapes.kinds for _, shapes in every]),
            np.concatenate([shapes.faces for _, shapes in every]),
            np.concatenate([np.hstack([centres, shapes.radii, shapes.numbers]) for centres, shapes in every]),
            np.concatenate(trees),
            np.concatenate(frames).astype(np.float32),
        )


def rank_of(mesh: Mesh) -> int:
    """Sorts meshes as `ShapeTables` needs them."""
    return 2 if mesh.shapes is None else int(mesh.shapes.tree is None)


def _signs(shapes: Shapes) -> np.ndarray:
    signs = np.ones(len(shapes.kinds))
    for row, node in enumerate([] if shapes.tree is None else shapes.tree[1:], 1):
        signs[row] = signs[node[PARENT]] * node[WEIGHT]
    return signs


class Variety(NamedTuple):
    """The rows that one compilation of a formula serves."""

    kind: ShapeKind
    is_part: bool
    """Of a combination, and so turned in any way."""


def varieties(tables: ShapeTables) -> list[Variety]:
    count = len(tables.tree)
    return [
        Variety(ShapeKind(kind), is_part)
        for is_part, kinds in ((True, tables.kinds[:count]), (False, tables.kinds[count:]))
        for kind in np.flatnonzero(np.bincount(kinds)).tolist()
        if kind != ShapeKind.COMBINATION
    ]


class Placed:
    """The shapes of some rows, in object space."""

    def __init__(self, row: Array, variety: Variety, boxes: Array, frames: Array) -> None:
        box = rows(boxes, row)
        self.centre, self.radii = box[0:3], box[3:6]
        self.shape: Shape = SHAPES[variety.kind](box[6:8])
        self._frame = rows(frames, row) if variety.is_part else None

    def to_unit(self, vector: Array) -> Array:
        return vector * (1 / self.radii) if self._frame is None else transform(self._frame[9:18], vector)

    def from_unit(self, vector: Array) -> Array:
        return vector * self.radii if self._frame is None else transform(self._frame[0:9], vector)

    def normal(self, gradient: Array) -> Array:
        """Points out of the result, and has any length."""
        if self._frame is None:
            return gradient * (1 / self.radii)
        return transform_transposed(self._frame[9:18], gradient) * self._frame[18]

    @property
    def extent(self) -> Array:
        """The largest coordinates of the shape."""
        return abs(self.centre) + self.radii

    def crossings(self, origin: Array, direction: Array) -> tuple[list[Array], list[Array]]:
        """The distances and the faces at which a line enters and leaves, in turns."""
        origin, direction = self.to_unit(origin - self.centre), self.to_unit(direction)
        scale = 1 / np.sqrt(dot(direction, direction))
        direction = direction * scale
        # Measured from the nearest approach, so that far shapes keep their form.
        middle = -dot(origin, direction)
        distances: list[Array] = []
        faces: list[Array] = []
        for span in self.shape.spans(origin + direction * middle, direction):
            entry, leaving = (middle + span.entry) * scale, (middle + span.exit) * scale
            # A span too short for its distance keeps two ends.
            leaving = np.maximum(leaving, entry + abs(entry) * 2.0**-23)
            distances += [np.where(span.entry < span.exit, each, MISS) for each in (entry, leaving)]
            faces += span.entry_face, span.exit_face
        return distances, faces


def all_crossings(
    origin: Array, direction: Array, row: Array, variety: Variety, *, boxes: Array, frames: Array
) -> tuple[Array, Array]:
    """`Placed.crossings` as two arrays of (4, N)."""
    distances, faces = Placed(row, variety, boxes, frames).crossings(origin, direction)
    spare = 4 - len(distances)
    return stack(*distances, *[MISS] * spare), stack(*(row * 0 + face for face in (*faces, *[0] * spare)))


def next_crossing(
    origin: Array, direction: Array, row: Array, after: Array, kind: ShapeKind, *, boxes: Array
) -> tuple[Array, Array, Array]:
    """The distance and the face of the first crossing beyond `after`, and 1 if another follows it, or else 0."""
    distances, faces = Placed(row, Variety(kind, False), boxes, None).crossings(origin, direction)
    nearest: Array = MISS
    face: Array = 0
    farthest: Array = -MISS
    for distance, its_face in zip(distances, faces, strict=True):
        is_nearer = (distance > after) & (distance < nearest)
        nearest, face = np.where(is_nearer, distance, nearest), np.where(is_nearer, its_face, face)
        farthest = np.where(distance < MISS, np.maximum(distance, farthest), farthest)
    return nearest, face, (farthest > nearest).astype(np.int32)

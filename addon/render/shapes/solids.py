"""Builds the mesh of an exact shape, or of a tree of Boolean operations on such shapes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import groupby

import numpy as np

from ...scene.mesh import Mesh, row_triangles
from ...scene.shapes import END, ShapeKind, Shapes, with_boxes
from ..compute.vectors import TINY, length
from .kinds import SHAPES
from .shape import Numbers

_FLATTEST = 1e-6
"""A shape with flat bounds keeps this share of its size as thickness."""
_OVERLAP_OF_RESULT, _OVERLAP_OF_PART = 2.0**-20, 2.0**-22
"""By how much coincident faces are parted, as a share of the largest coordinate of the result, and of any shape."""


class Operation(Enum):
    UNION = auto()
    INTERSECT = auto()
    DIFFERENCE = auto()


@dataclass(frozen=True, eq=False)
class Part:
    """One shape, in the space of the object that it belongs to."""

    kind: ShapeKind
    centre: np.ndarray
    axes: np.ndarray
    """(3, 3): from the cube between -1 and 1."""
    numbers: Numbers
    slots: tuple[int, ...]
    """The material slot of each face."""

    @classmethod
    def filling(cls, kind: ShapeKind, vertices: np.ndarray) -> "Part":
        """The shape that fills the bounds of (V, 3) vertices, with the first material."""
        low, high = vertices.min(axis=0).astype(float), vertices.max(axis=0).astype(float)
        radii = np.maximum((high - low) / 2, max(_FLATTEST * (high - low).max(), 1e-12))
        numbers = SHAPES[kind].fit(((vertices - (low + high) / 2) / radii).T)
        return cls(kind, (low + high) / 2, np.diag(radii), numbers, (0,) * len(SHAPES[kind].CURVED))

    def nearest_faces(self, positions: np.ndarray) -> np.ndarray:
        """The face that each of (N, 3) positions within the shape is nearest to."""
        shape = SHAPES[self.kind](np.array(self.numbers)[:, None])
        unit = np.linalg.solve(self.axes, (positions - self.centre).T)
        levels = (shape.level(np.array([face]), unit) for face in range(len(self.slots)))
        return np.argmax([value / np.maximum(length(gradient), TINY) for value, gradient in levels], axis=0)

    def transformed(self, matrix: np.ndarray) -> "Part":
        return replace(self, centre=matrix[:3, :3] @ self.centre + matrix[:3, 3], axes=matrix[:3, :3] @ self.axes)

    def grown(self, distance: float) -> "Part":
        growth = np.maximum(distance * np.linalg.norm(np.linalg.inv(self.axes), axis=1), -0.25)
        numbers, growth = SHAPES[self.kind].grown(self.numbers, growth)
        return replace(self, axes=self.axes * (1 + growth), numbers=numbers)


@dataclass(frozen=True, eq=False)
class Combination:
    operation: Operation
    operands: tuple["Part | Combination", ...]
    """A difference takes all the others from the first."""

    def weight(self, number: int) -> int:
        return -1 if number and self.operation is Operation.DIFFERENCE else 1


Solid = Part | Combination


def solid_mesh(solid: Solid, texture_space: np.ndarray, uv_maps: tuple[str, ...], uncertainty: float = 0.0) -> Mesh:
    """A lone part must have its axes along those of the object. `uncertainty` is that of the parts' places."""
    if isinstance(solid, Combination):
        centres, shapes, _ = _rows(solid, texture_space, uv_maps)
        extents = (abs(centres) + shapes.radii).max(axis=1)
        step = max(_OVERLAP_OF_RESULT * extents[0], _OVERLAP_OF_PART * extents.max(), uncertainty)
        solid = _grown(solid, iter(_overlaps(solid) * step))
    centres, shapes, slots = _rows(solid, texture_space, uv_maps)
    return Mesh(centres, row_triangles(len(centres)), slots=slots, shapes=shapes)


def _overlaps(solid: Solid) -> np.ndarray:
    """By how many steps each part grows, so that no two faces of the operands coincide.

    Rounding would leave a skin where a cutter is flush with a face, and a crack where two bodies abut. So one side of a
    union grows, and one side of any other operation gives way, by more than all changes within both sides.
    """
    if isinstance(solid, Part):
        return np.zeros(1)
    growth, signs = _overlaps(solid.operands[0]), _signs(solid)
    outward = 1 if solid.operation is Operation.UNION else -1
    # Plain operands of one material may coincide with each other, so a hundred drills grow no more than two.
    for _, alike in groupby(solid.operands[1:], lambda each: set(each.slots) if isinstance(each, Part) else each):
        operands = list(alike)
        added = np.concatenate([_overlaps(operand) for operand in operands])
        own_signs = signs[len(growth) :][: len(added)]
        added += outward * own_signs * (len(operands) > 1)
        first_spread, spread = abs(growth).max(), abs(added).max()
        steps = outward * (first_spread + spread + 1)
        # The plainer side moves. Of two plain ones the first does, whose material then shows on shared faces.
        if first_spread <= spread:
            growth = growth + signs[: len(growth)] * steps
        else:
            added += own_signs * steps
        growth = np.concatenate([growth, added])
    return growth


def _signs(solid: Solid) -> np.ndarray:
    """For each part, 1 if the solid grows with it, and -1 if it shrinks."""
    if isinstance(solid, Part):
        return np.ones(1)
    return np.concatenate([solid.weight(number) * _signs(each) for number, each in enumerate(solid.operands)])


def _grown(solid: Solid, distances: Iterator[float]) -> Solid:
    if isinstance(solid, Part):
        return solid.grown(next(distances))
    return replace(solid, operands=tuple(_grown(operand, distances) for operand in solid.operands))


def _rows(solid: Solid, texture_space: np.ndarray, uv_maps: tuple[str, ...]) -> tuple[np.ndarray, Shapes, np.ndarray]:
    """The centres, the shapes and the material slots."""
    found: list[tuple] = []
    tree: list[list[int]] = []

    def add(node: Solid, parent: int, weight: int) -> None:
        row = len(found)
        if isinstance(node, Part):
            found.extend(
                (node.kind, face, node.centre, node.axes, node.numbers, slot) for face, slot in enumerate(node.slots)
            )
            tree.extend([parent, len(found), weight, 0] for _ in node.slots)
            return
        found.append((ShapeKind.COMBINATION, 0, np.zeros(3), np.eye(3), (0, 0), 0))
        tree.append([parent, 0, weight, len(node.operands) if node.operation is Operation.INTERSECT else 1])
        for number, operand in enumerate(node.operands):
            add(operand, row, node.weight(number))
        tree[row][END] = len(found)

    add(solid, -1, 1)
    types = np.int32, np.int32, np.float32, np.float32, np.float32, np.int32
    kinds, faces, centres, axes, numbers, slots = map(np.array, zip(*found, strict=True), types)
    shapes = Shapes(kinds, faces, abs(axes).sum(axis=2), numbers, texture_space, uv_maps)
    if isinstance(solid, Combination):
        shapes = replace(shapes, tree=np.array(tree, np.int32), axes=axes)
    return *with_boxes(centres, shapes), slots

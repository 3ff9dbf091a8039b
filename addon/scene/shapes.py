"""Exact shapes and their Boolean combinations, as arrays. `render/shapes` has the formulas."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np

PARENT, END, WEIGHT, NEEDED = range(4)
"""The columns of `Shapes.tree`.

PARENT is the row of the combination that a node belongs to, and END the row after the node's last. A point is inside a
combination if the WEIGHTs of the operands that it is in add up to NEEDED. An operand that is subtracted weighs -1.
"""
_SLACK = 2.0**-20


class ShapeKind(IntEnum):
    """The numbers of the shapes are those that .blend files store."""

    COMBINATION = 0
    SPHERE = 1
    CYLINDER = 2
    CONE = 3
    BOX = 4
    PARABOLOID = 5
    HYPERBOLOID = 6
    TORUS = 7


@dataclass(frozen=True, eq=False)
class Shapes:
    """What makes the vertices of a mesh the centres of exact shapes. Each face of a shape has a vertex, and so a row.

    A combination has a row too, which those of its operands follow.
    """

    kinds: np.ndarray
    """(V,) int32 `ShapeKind`."""
    faces: np.ndarray
    """(V,) int32: which face of its shape each row is."""
    radii: np.ndarray
    """(V, 3) float32: half the sides of the box around each centre. Without `axes`, the shape fills that box."""
    numbers: np.ndarray
    """(V, 2) float32, whose meaning depends on the kind."""
    texture_space: np.ndarray
    """(2, 3): the lowest corner and the size of the box in which Generated coordinates run from 0 to 1."""
    uv_maps: tuple[str, ...] = ()
    """The names of the attributes that the shapes' own UVs stand for."""
    tree: np.ndarray | None = None
    """(V, 4) int32, if the rows are one combination."""
    axes: np.ndarray | None = None
    """(V, 3, 3) float32, with `tree`: from the cube between -1 and 1, which each shape fills, to object space."""

    def equals(self, other: "Shapes") -> bool:
        return all(np.array_equal(getattr(self, each.name), getattr(other, each.name)) for each in fields(self))

    @property
    def is_whole(self) -> np.ndarray:
        """(V,) bool: the rows that stand for a whole body, whose boxes rays search."""
        return self.faces == 0 if self.tree is None else np.arange(len(self.tree)) == 0


def with_boxes(centres: np.ndarray, shapes: Shapes) -> tuple[np.ndarray, Shapes]:
    """Fits the boxes of a combination's rows to the `axes` of its shapes. A combination that is empty has no size."""
    if shapes.tree is None or shapes.axes is None:
        return centres, shapes
    tree, centres, radii = shapes.tree, centres.astype(float), abs(shapes.axes).sum(axis=2, dtype=float)
    radii += (radii + abs(centres)) * _SLACK
    for row in np.flatnonzero(shapes.kinds == ShapeKind.COMBINATION)[::-1]:
        added = (tree[:, PARENT] == row) & (tree[:, WEIGHT] > 0)
        lows, highs = (centres - radii)[added], (centres + radii)[added]
        low, high = (lows.min(0), highs.max(0)) if tree[row, NEEDED] == 1 else (lows.max(0), highs.min(0))
        centres[row], radii[row] = (low + high) / 2, (high - low) / 2 * (high > low).all()
    return centres.astype(np.float32), replace(shapes, radii=radii.astype(np.float32))

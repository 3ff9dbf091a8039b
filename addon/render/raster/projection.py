"""From an object's space to clip space and on to the screen.

Clip coordinates are (x · w, y · w, depth), where x and y are in pixels. In perspective w is the depth, and else 1.
"""

from typing import NamedTuple

import numpy as np

from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.vectors import Array, largest, smallest, transform
from ..geometry.instances import InstanceTables
from .coverage import SUBPIXELS

_GUARD_BAND = 2.0**17
"""In pixels. Only triangles that reach farther from the frame's corner are clipped at the sides."""


class Projection(NamedTuple):
    matrices: np.ndarray
    """(instances, 12) from object space to clip space: a 3×3 matrix row by row, then an offset."""
    perspective: bool
    near: float
    far: float

    @classmethod
    def of(cls, view: View, instances: InstanceTables, lens_point: np.ndarray | None = None) -> "Projection":
        """The inverse of `View.rays`, for rays that all pass through one point of the lens."""
        shift = np.zeros(2) if lens_point is None else lens_point
        slant = shift / view.lens.focus_distance if view.lens else np.zeros(2)
        corner, pixel = np.array(view.corner), np.array(view.pixel)
        per_depth, fixed = (slant - corner, -shift) if view.perspective else (slant - view.shear, -shift - corner)
        to_clip = np.vstack([np.column_stack([np.eye(2), -per_depth]) / pixel[:, None], (0, 0, -1)])
        to_clip = to_clip @ np.reshape(view.rotation, (3, 3)).T
        linear = np.einsum("ij,njk->nik", to_clip, instances.matrix.reshape(-1, 3, 3)).reshape(-1, 9)
        offset = np.einsum("ij,nj->ni", to_clip, instances.offset - np.array(view.eye)) + np.append(fixed / pixel, 0)
        return cls(np.hstack([linear, offset]).astype(np.float32), view.perspective, view.near, view.far)

    @property
    def planes(self) -> np.ndarray:
        """The clip planes (5, 4) for `clipping.clipped`: the near plane and the guard band."""
        w = (_GUARD_BAND, 0) if self.perspective else (0, _GUARD_BAND)
        return np.array([(0, 0, 1, -self.near), (1, 0, *w), (-1, 0, *w), (0, 1, *w), (0, -1, *w)])

    def to_clip(self, instance: Array, position: Array) -> Array:
        matrix = rows(self.matrices, instance)
        return transform(matrix[:9], position) + matrix[9:]

    def reversed_z(self, depth: Array) -> Array:
        """The z-buffer's value for a depth. The mapping is its own inverse, so it also gives the depth for a value."""
        return 1 / depth if self.perspective else -depth

    def to_screen(self, corners: tuple[Array, ...]) -> tuple[Array, Array, Array]:
        """x and y in subpixels, and the reversed z, each (3, N), of three corners in clip space."""
        x, y, depth = (stack(*axis) for axis in zip(*corners, strict=True))
        scale = SUBPIXELS / depth if self.perspective else SUBPIXELS
        return *(np.floor(each * scale + 0.5).astype(np.int32) for each in (x, y)), self.reversed_z(depth)

    def is_unclipped(self, corner: Array) -> Array:
        band = _GUARD_BAND * corner[2] if self.perspective else _GUARD_BAND
        return (corner[2] >= self.near) & (np.maximum(abs(corner[0]), abs(corner[1])) <= band)


@fused
def screen_boxes(instance: Array, box: Array, *, boxes: Array, projection: Projection) -> Array:
    """Screen bounds (4, N) of object-space boxes: left, bottom, right and top in pixels.

    `box` indexes the table `boxes`. The bounds are empty for a box outside the depth range.
    """
    bounds = rows(boxes, box)
    corners = [
        projection.to_clip(instance, stack(bounds[x], bounds[y], bounds[z]))
        for x in (0, 3)
        for y in (1, 4)
        for z in (2, 5)
    ]
    x, y, depth = (stack(*axis) for axis in zip(*corners, strict=True))
    nearest, farthest = np.min(depth, axis=0), np.max(depth, axis=0)
    sides = []
    for along in (x, y):
        low, high = np.min(along, axis=0), np.max(along, axis=0)
        if projection.perspective:
            # Of a box that the near plane cuts, only the extremes of x · w and of w are known.
            is_cut, ends = nearest < projection.near, stack(projection.near, farthest, farthest)
            low = np.where(is_cut, smallest(low / ends), np.min(along / depth, axis=0))
            high = np.where(is_cut, largest(high / ends), np.max(along / depth, axis=0))
        sides.append((low, high))
    (left, right), (bottom, top) = sides
    is_seen = (farthest >= projection.near) & (nearest <= projection.far)
    return np.where(is_seen, stack(left, bottom, right, top), stack(np.inf, np.inf, -np.inf, -np.inf))

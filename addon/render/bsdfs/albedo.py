"""Tables of what a lobe reflects in all, by the angle of view and by its parameters. They are computed on first use."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..compute import rows, stack
from ..compute.vectors import Array, mix

_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Grid(NamedTuple):
    """Axes that run from 0 to 1. The first is the root of the view's cosine, so that grazing angles get more points."""

    shape: tuple[int, ...]

    def look_up(self, table: Array, cosine: Array, *others: Array) -> Array:
        """(k, N): the multilinear interpolation of a table of shape (grid points, k)."""
        first, shares = 0, []
        for size, value in zip(self.shape, (np.sqrt(np.maximum(cosine, 0)), *others), strict=True):
            place = np.clip(value, 0, 1) * (size - 1)
            cell = np.clip(place.astype(np.int32), 0, size - 2)
            first = first * size + cell
            shares.append(place - cell.astype(np.float32))

        def interpolated(axis: int, offset: int) -> Array:
            if axis == len(self.shape):
                return rows(table, first + offset)
            stride = math.prod(self.shape[axis + 1 :])
            return mix(interpolated(axis + 1, offset), interpolated(axis + 1, offset + stride), shares[axis])

        return interpolated(0, 0)


def mean_over_square(grid: Grid, weight: Callable[..., Array], count: int) -> np.ndarray:
    """(grid points, k): the mean of `weight(u, normal, wo, *other axes)` over so many points of the unit square."""
    root, *others = (np.indices(grid.shape).reshape(len(grid.shape), -1).T / np.subtract(grid.shape, 1)).T
    cosine = np.maximum(root * root, 1e-3).repeat(count)
    number = np.tile(np.arange(count), len(root))
    u = stack((number + 0.5) / count, (number + 0.5) * _GOLDEN_RATIO % 1)
    wo, axes = stack(np.sqrt(1 - cosine * cosine), 0.0, cosine), [each.astype(np.float32) for each in others]
    with np.errstate(all="ignore"):
        weights = weight(u, stack(0.0, 0.0, 1.0), wo, *(each.repeat(count) for each in axes))
    return np.ascontiguousarray(weights.reshape(len(weights), len(root), count).mean(axis=2).T, np.float32)

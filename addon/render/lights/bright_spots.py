"""Spheres around small, brightly lit patches. Rough surfaces send one more ray toward them."""

from typing import NamedTuple

import numpy as np

from ..compute import fused, rows, stack
from ..compute.batches import full, search
from ..compute.vectors import Array, cross, dot, floats
from ..sampling.warps import in_cone
from .emitters import Target, cone_toward

_GROUP = 8
"""So many spheres are tested in one formula."""


class BrightSpots(NamedTuple):
    table: np.ndarray
    """(K, 5): each sphere's centre, its radius, and the probability with which it is picked."""
    cumulative: np.ndarray
    groups: tuple[tuple[float, ...], ...]
    """The table again, as the numbers that formulas take."""

    @classmethod
    def of(cls, centres: np.ndarray, radii: np.ndarray, weights: np.ndarray) -> "BrightSpots":
        table = np.column_stack([centres, radii, weights / weights.sum()]).astype(np.float32)
        cumulative = np.minimum(np.cumsum(table[:, 4]), 1)
        cumulative[-1], padding = 2, -len(table) % _GROUP
        table = np.pad(table, ((0, padding), (0, 0)))
        groups = tuple(map(floats, table.reshape(-1, 5 * _GROUP)))
        return cls(table, np.pad(cumulative, (0, padding), "edge"), groups)

    def sample(self, position: np.ndarray, u: np.ndarray, square: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Directions (3, N), and their pdf over solid angle."""
        count = _GROUP * len(self.groups)
        picked = search(self.cumulative, u, full(u.size, 0, np.int32), count - 1, count)
        wi, own_pdf = _toward(position, picked, square, table=self.table)
        # Rounding may put a direction just outside its own sphere.
        return wi, np.maximum(self.pdf(position, wi), own_pdf)

    def pdf(self, position: np.ndarray, wi: np.ndarray) -> np.ndarray:
        total = None
        for group in self.groups:
            total = _added_pdf(position, wi, total, group)
        assert total is not None
        return total


@fused
def _toward(position: Array, picked: Array, square: Array, *, table: Array) -> tuple[Array, Array]:
    row = rows(table, picked)
    axis, depth = cone_toward(position, Target(row[:3], row[3]))
    return in_cone(axis, depth, square), row[4] / np.maximum(2 * np.pi * depth, 1e-20)


@fused
def _added_pdf(position: Array, wi: Array, total: Array, group: tuple[float, ...]) -> Array:
    total = 0 if total is None else total
    for start in range(0, len(group), 5):
        *centre, radius, probability = group[start : start + 5]
        offset, depth = stack(*centre) - position, cone_toward(position, Target(stack(*centre), radius))[1]
        aside = cross(offset, wi)
        is_hit = (depth > 1) | ((dot(aside, aside) <= radius * radius) & (dot(offset, wi) > 0))
        total = total + np.where(is_hit, probability / np.maximum(2 * np.pi * depth, 1e-20), 0)
    return total

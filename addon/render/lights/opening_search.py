"""Fits openings to trial rays from inside a room, of which some have reached the sky.

A window lies in the plane of a wall, and the other rays show where the walls are. In each such plane, the search looks
for the rectangle that catches the most rays to the sky and the fewest others.
"""

from typing import NamedTuple

import numpy as np

from ..compute import raise_if_cancelled
from ..compute.batches import take
from ..compute.vectors import cross, dot, floats, normalize
from .openings import Opening, Openings

_MOST_OPENINGS, _MOST_PLANES = 6, 16
_MOST_RAYS = 700
"""Of each kind. More would place the edges no better than the padding does."""
_COST = 2.5
"""A part of a plane is worth aiming at if rays through it reach the sky so many times as often as all rays do."""
_LEAST_GAIN, _LEAST_COVERED = 0.02, 0.4
"""As shares of the rays to the sky: what one more opening must gain, and what all must catch together."""
_PADDING = 4
"""In gaps between neighbouring rays, since the outermost rays lie short of the true edges."""


class Lines(NamedTuple):
    origin: np.ndarray
    direction: np.ndarray


class Places(NamedTuple):
    """Points on surfaces, or just above them."""

    position: np.ndarray
    normal: np.ndarray
    """Toward the room."""


def fit_openings(rays: Lines, is_escaping: np.ndarray, walls: Places, room_size: float) -> Openings:
    """There must be rays of both kinds."""
    escaping, others = (_thinned(np.flatnonzero(each)) for each in (is_escaping, ~is_escaping))
    share = is_escaping.mean()
    # A ray's worth is its share of the rays to the sky, less the cost of its share of all rays.
    costs = np.repeat([share / len(escaping), (1 - share) / len(others)], [len(escaping), len(others)]) * _COST
    gains = np.repeat([1 / len(escaping), 0], [len(escaping), len(others)])
    axes, planes = _planes(walls, room_size)
    crossings = _Crossings(axes, planes, take(rays, np.concatenate([escaping, others])))
    openings: list[Opening] = []
    while len(openings) < _MOST_OPENINGS and gains.sum() > _LEAST_GAIN:
        raise_if_cancelled()
        plane, is_within = crossings.best_rectangle(gains, costs)
        caught = crossings.places[:, plane, is_within & (gains > 0)]
        if (gains - costs)[is_within].sum() < _LEAST_GAIN or caught.shape[1] < 2 * _PADDING:
            break
        low, high = caught.min(axis=1), caught.max(axis=1)
        padding = (high - low) * (_PADDING / caught.shape[1]) + 1e-3 * room_size
        bounds = np.column_stack([low - padding, high + padding])
        openings.append(Opening(floats(axes[:, :, plane]), floats([*bounds.ravel(), planes[plane]])))
        gains[is_within] = 0
    return tuple(openings) if 1 - gains.sum() >= _LEAST_COVERED else ()


def _thinned(index: np.ndarray, most: int = _MOST_RAYS) -> np.ndarray:
    return index if len(index) <= most else index[np.arange(most) * len(index) // most]


def _planes(walls: Places, room_size: float) -> tuple[np.ndarray, np.ndarray]:
    """The planes that the most points lie in: (3, 3, P) the axes of an `Opening` in each, and (P,) their places."""
    position, normal = take(walls, _thinned(np.arange(walls.position.shape[1]), 4 * _MOST_RAYS))
    outward, place = -normal, -dot(position, normal)
    x, y, z, step = np.rint([*outward * 15, np.clip(place * (50 / room_size), -1e9, 1e9)]).astype(np.int64)
    _, firsts, counts = np.unique(((step * 32 + x) * 32 + y) * 32 + z, return_index=True, return_counts=True)
    chosen = firsts[np.argsort(-counts, kind="stable")[:_MOST_PLANES]]
    outward = outward[:, chosen]
    # Windows are upright, and skylights parallel to the walls. So the commonest plane at an angle gives the width.
    guides = np.hstack([outward, np.eye(3, dtype=np.float32)])
    guide = guides[:, (abs(dot(outward[:, :, None], guides[:, None])) < 0.7).argmax(axis=1)]
    width = normalize(cross(outward, guide))
    # A little inside the room, so that no point of the wall itself sees an opening.
    return np.array([width, cross(outward, width), outward]), place[chosen] - np.float32(1e-3 * room_size)


class _Crossings:
    """Where N rays cross P planes from the inside."""

    def __init__(self, axes: np.ndarray, planes: np.ndarray, rays: Lines) -> None:
        start, heading = (np.array([dot(axis[:, :, None], each[:, None]) for axis in axes]) for each in rays)
        depth = planes[:, None] - start[2]
        self._crosses = (depth > 0) & (heading[2] > 1e-6)
        self.places = start[:2] + heading[:2] * np.where(self._crosses, depth / heading[2], 0)
        """(2, P, N): along the width and the height."""
        self._orders = np.argsort(self.places, axis=2, kind="stable")
        self._ranks = np.empty_like(self._orders)
        np.put_along_axis(self._ranks, self._orders, np.arange(depth.shape[1]), axis=2)
        self._orders += np.arange(len(planes))[:, None] * depth.shape[1]

    def best_rectangle(self, gains: np.ndarray, costs: np.ndarray) -> tuple[int, np.ndarray]:
        """A plane, and which rays cross the rectangle in it. Its width and its height are improved by turns."""
        worths = (gains - costs) * self._crosses
        sums = (gains * self._crosses).take(self._orders[1]).cumsum(axis=1)
        middle = [(sums >= sums[:, -1:] * share).argmax(axis=1) for share in (0.3, 0.7)]
        is_within = [self._crosses, self._between(1, *middle)]
        for axis in (0, 1, 0, 1):
            sums = (worths * is_within[1 - axis]).take(self._orders[axis]).cumsum(axis=1)
            runs = sums - np.minimum(np.minimum.accumulate(sums, axis=1), 0)
            last = runs.argmax(axis=1)
            before = np.where(np.arange(sums.shape[1]) < last[:, None], sums, np.inf)
            first = np.where(before.min(axis=1) < 0, before.argmin(axis=1) + 1, 0)
            is_within[axis] = self._between(axis, first, last)
        plane = int(runs.max(axis=1).argmax())
        return plane, (self._crosses & is_within[0] & is_within[1])[plane]

    def _between(self, axis: int, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        return (self._ranks[axis] >= first[:, None]) & (self._ranks[axis] <= last[:, None])

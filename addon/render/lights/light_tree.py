"""Picks one of many lights for each point, by about how much light each would give it (Conty Estevez and Kulla 2018).

Every node has eight children, which one vector instruction weighs together. The tree is complete, so it needs no
links: the children of node i are nodes 8i + 1 to 8i + 8.
"""

from typing import NamedTuple

import numpy as np

from ..compute import Backend, active_backend, compiled
from ..compute.batches import full, launch, look_up, scratch
from ..compute.fusion import LANES
from ..compute.vectors import Array, dot

NO_LIGHT = -1


class Bounds(NamedTuple):
    """Where some lights are and where they shine. Vectors are (3, n)."""

    centre: Array
    radius: Array
    axis: Array
    slack: Array
    """No light's own axis is farther from `axis` than this, so it bounds the difference between their cosines."""
    cutoff: Array
    """No light leaves at a cosine below this, from its own axis."""
    is_two_sided: Array
    """1 if some light also shines against its axis, else 0."""
    power: Array
    """Radiant intensity along the axis, on any scale that all lights share."""


def importance(bounds: Bounds, position: Array, normal: Array) -> Array:
    """About the irradiance that the lights give a point. It is zero only where they give none.

    A zero `normal` stands for a point that is lit from both sides.
    """
    offset = bounds.centre - position
    radius2 = bounds.radius * bounds.radius
    distance2 = np.maximum(dot(offset, offset), 1e-20)
    inverse = 1 / np.sqrt(distance2)
    # From anywhere within the bounds, a cosine differs by no more than this from the one at their centre.
    sine = bounds.radius * inverse
    spread = sine * (1 + sine)
    leaving = -dot(bounds.axis, offset) * inverse
    leaving = np.where(bounds.is_two_sided > 0, abs(leaving), leaving) + bounds.slack + spread
    arriving = dot(normal, offset) * inverse + spread + 1 - dot(normal, normal)
    # A highlight can be bright at a grazing angle, so the cosine is not trusted down to zero.
    value = bounds.power * np.clip(leaving, 0.02, 1) * np.minimum(arriving + 0.05, 1) / (distance2 + radius2 * 0.25)
    return np.where((leaving > bounds.cutoff) & (arriving > 0), value, 0)


class LightTree:
    def __init__(self, lights: Bounds) -> None:
        count = len(lights.power)
        self._depth = max(((count - 1).bit_length() + 2) // 3, 1)
        self._light_at = _arranged(lights, LANES**self._depth)
        self._leaf_of = np.zeros(count, np.int32)
        self._leaf_of[self._light_at[self._light_at != NO_LIGHT]] = np.flatnonzero(self._light_at != NO_LIGHT)
        level = Bounds(*(np.asarray(each, float)[..., self._light_at] for each in lights))
        level = level._replace(power=np.where(self._light_at == NO_LIGHT, 0, level.power / lights.power.max()))
        rows = []
        for _ in range(self._depth):
            level = Bounds(*(each.reshape(*each.shape[:-1], -1, LANES) for each in level))
            rows.append(np.stack([*level.centre, level.radius, *level.axis, *level[3:]], axis=1))
            level = _merged(level)
        self._nodes = np.concatenate(rows[::-1]).astype(np.float32)
        """(inner nodes, numbers of a Bounds, 8 children)"""

    def sample(self, position: np.ndarray, normal: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the light that each u from 0 to 1 picks, and its probability, which is 0 if none shines there."""
        leaf = full(u.size, NO_LIGHT, np.int32)
        probability = self._descend(position, normal, u, leaf)
        return np.maximum(look_up(leaf, table=self._light_at), 0), probability

    def probability(self, position: np.ndarray, normal: np.ndarray, light: np.ndarray) -> np.ndarray:
        """(N,): with which `sample` picks these lights."""
        return self._descend(position, normal, full(light.size, 0), look_up(light, table=self._leaf_of))

    def _descend(self, position: np.ndarray, normal: np.ndarray, u: np.ndarray, leaf: np.ndarray) -> np.ndarray:
        """Follows the way to each leaf that is given, and fills in by `u` each that is NO_LIGHT."""
        probability = full(u.size, 1)
        if active_backend() is Backend.NUMBA:
            launch(
                *(compiled("light_tree").descend, u.size, self._nodes.ravel(), self._depth, position, normal),
                *(u.astype(np.float32).copy(), leaf, probability),
                *(scratch(u.size, (LANES,), np.float32), full(u.size, 0, np.int32)),
            )
            return probability
        node, points = np.zeros(len(u), np.int32), np.arange(len(u))
        for level in range(self._depth):
            row = self._nodes[node].transpose(1, 2, 0)
            weights = importance(Bounds(row[:3], row[3], row[4:7], *row[7:]), position[:, None], normal[:, None])
            sums = np.cumsum(weights, axis=0, dtype=np.float32)
            target = u * sums[-1]
            child = np.where(
                leaf == NO_LIGHT, (sums[:-1] <= target).sum(axis=0), leaf >> 3 * (self._depth - 1 - level) & 7
            )
            weight, before = weights[child, points], np.where(child > 0, sums[child - 1, points], 0)
            probability *= np.where(weight > 0, weight / sums[-1], 0)
            u = np.clip(np.nan_to_num((target - before) / weight), 0, np.float32(1 - 2.0**-20))
            node = node * LANES + 1 + child
        leaf[:] = node - len(self._nodes)
        return probability


def _arranged(lights: Bounds, size: int) -> np.ndarray:
    """(size,) int32: the light at each leaf, or NO_LIGHT. Each half of the leaves is split along its widest extent."""
    count = len(lights.power)
    extent = np.ptp(lights.centre, axis=1).max()
    # Lights that face different ways part once they are near each other.
    features = np.vstack([lights.centre, lights.axis * extent / 16]).astype(np.float32)
    order, starts, groups = np.arange(count), np.array([0]), 1
    while groups < size:
        sizes, sorted_features = np.diff(starts, append=count), features[:, order]
        firsts = np.minimum(starts, count - 1)
        widths = np.maximum.reduceat(sorted_features, firsts, axis=1) - np.minimum.reduceat(
            sorted_features, firsts, axis=1
        )
        group = np.repeat(np.arange(groups), sizes)
        order = order[np.lexsort((sorted_features[widths.argmax(axis=0)[group], np.arange(count)], group))]
        starts, groups = np.column_stack([starts, starts + (sizes + 1) // 2]).ravel(), 2 * groups
    return np.where(np.diff(starts, append=count) > 0, order[np.minimum(starts, count - 1)], NO_LIGHT).astype(np.int32)


def _merged(children: Bounds) -> Bounds:
    """The bounds of each group of children, which lie along the last axis."""
    is_used, power = children.power > 0, children.power.sum(axis=-1)

    def most(values: np.ndarray) -> np.ndarray:
        return np.where(is_used.any(axis=-1), np.where(is_used, values, -np.inf).max(axis=-1), 0)

    centre = (most(children.centre + children.radius) - most(children.radius - children.centre)) / 2
    radius = most(np.linalg.norm(children.centre - centre[..., None], axis=0) + children.radius)
    is_two_sided = most(children.is_two_sided)
    first = np.take_along_axis(children.axis, children.power.argmax(axis=-1)[None, :, None], axis=-1)
    axes = np.where((is_two_sided[:, None] > 0) & (dot(children.axis, first) < 0), -children.axis, children.axis)
    axis = (axes * children.power).sum(axis=-1) / np.maximum(power, 1e-300)
    slack = most(np.linalg.norm(axes - axis[..., None], axis=0) + children.slack)
    return Bounds(centre, radius, axis, slack, -most(-children.cutoff), is_two_sided, power)

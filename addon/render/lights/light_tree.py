"""Picks one of many lights for each point, by about how much light each would give it (Conty Estevez and Kulla 2018).

Every node has eight children, which one vector instruction weighs together. The tree is complete, so it needs no
links: the children of node i are nodes 8i + 1 to 8i + 8. A few lights that outshine the rest stand above that tree.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..compute import Backend, active_backend, compiled, fused, stack
from ..compute.batches import full, indices, join, launch, look_up, put, scratch, take
from ..compute.fusion import LANES
from ..compute.vectors import Array, dot, floats

NO_LIGHT = -1
BELOW_ONE = np.float32(1 - 2.0**-20)
_DOMINANT_SHARE = 1 / 16
"""Of the power of all lights."""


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
    """Most points pick a dominant light if there is one, and then need not walk down among the others."""

    def __init__(self, lights: Bounds) -> None:
        strongest = np.argsort(-lights.power, kind="stable")[: LANES - 1]
        dominant = strongest[lights.power[strongest] >= _DOMINANT_SHARE * lights.power.sum()]
        self._rest: _CompleteTree | None = None
        if len(lights.power) > LANES**2 and len(dominant):
            others = np.setdiff1d(np.arange(len(lights.power)), dominant)
            self._rest = _CompleteTree(take(lights, others))
            self._numbers = np.append(dominant, NO_LIGHT).astype(np.int32), others.astype(np.int32)
            """The light at each place of the top tree, whose last place is the rest; and at each place of the rest."""
            self._places = np.full((len(lights.power), 2), (len(dominant), NO_LIGHT), np.int32)
            """The place of each light in the top tree and in the rest."""
            self._places[dominant, 0], self._places[others, 1] = range(len(dominant)), range(len(others))
            lights = join([take(lights, dominant), self._rest.bounds])
        self._top = _CompleteTree(lights)

    def sample(self, position: np.ndarray, normal: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, ...]:
        """Returns the light that each u from 0 to 1 picks, its probability, and what is left of u, from 0 to 1 again.

        The probability is 0 if no light shines there.
        """
        light, probability, u = self._top.sample(position, normal, u)
        if self._rest is not None:
            light = look_up(light, table=self._numbers[0])
            index = indices(light == NO_LIGHT)
            place, within, rest = self._rest.sample(*take((position, normal, u), index))
            put(
                (light, probability, u),
                index,
                (look_up(place, table=self._numbers[1]), probability[index] * within, rest),
            )
        return light, probability, u

    def probability(self, position: np.ndarray, normal: np.ndarray, light: np.ndarray) -> np.ndarray:
        """(N,): with which `sample` picks these lights."""
        if self._rest is None:
            return self._top.probability(position, normal, light)
        on_top, in_rest = look_up(light, table=self._places)
        probability, index = self._top.probability(position, normal, on_top), indices(in_rest != NO_LIGHT)
        put(probability, index, probability[index] * self._rest.probability(*take((position, normal, in_rest), index)))
        return probability


class _CompleteTree:
    def __init__(self, lights: Bounds) -> None:
        count = len(lights.power)
        self._depth = max(((count - 1).bit_length() + 2) // 3, 1)
        self._light_at = _arranged(lights, LANES**self._depth)
        if self._depth == 1:
            self._light_at = self._light_at[np.argsort(self._light_at == NO_LIGHT, kind="stable")]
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
        self._root = tuple(map(floats, self._nodes[0].T[: 1 << (count - 1).bit_length()]))
        self.bounds = level._replace(power=level.power * lights.power.max())
        """Of all its lights together."""

    def sample(self, position: np.ndarray, normal: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, ...]:
        leaf, probability, u = self._descend(position, normal, u, full(u.size, NO_LIGHT, np.int32))
        return np.maximum(look_up(leaf, table=self._light_at), 0), probability, u

    def probability(self, position: np.ndarray, normal: np.ndarray, light: np.ndarray) -> np.ndarray:
        return self._descend(position, normal, full(light.size, 0), look_up(light, table=self._leaf_of))[1]

    def _descend(
        self, position: np.ndarray, normal: np.ndarray, u: np.ndarray, leaf: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Goes to each leaf that is given, and by `u` for each NO_LIGHT. Returns leaves, odds and what is left of u."""
        node, probability, u = _from_root(position, normal, u, leaf, 3 * (self._depth - 1), children=self._root)
        if self._depth > 1 and active_backend() is Backend.NUMBA:
            launch(
                *(compiled("light_tree").descend, u.size, self._nodes.ravel(), self._depth, position, normal),
                *(u, leaf, probability, scratch(u.size, (LANES,), np.float32), node),
            )
        elif self._depth > 1:
            for level in range(1, self._depth):
                row = self._nodes[node].transpose(1, 2, 0)
                weights = importance(Bounds(row[:3], row[3], row[4:7], *row[7:]), position[:, None], normal[:, None])
                child, share, u = _choose(list(weights), u, leaf, 3 * (self._depth - 1 - level))
                node, probability = node * LANES + 1 + child, probability * share
        return node - len(self._nodes), probability, u


def _choose(weights: list[Array], u: Array, leaf: Array, shift: Array) -> tuple[Array, Array, Array]:
    """The child that u picks or that leads to the leaf, its probability, and what is left of u."""
    *sums, total = accumulate(weights)
    target = u * total
    child = sum((each <= target).astype(np.int32) for each in sums) + leaf * 0
    child = np.where(leaf == NO_LIGHT, child, leaf >> shift & LANES - 1)
    weight, before = weights[0], u * 0
    for number, (own, so_far) in enumerate(zip(weights[1:], sums, strict=True), 1):
        weight, before = np.where(child == number, own, weight), np.where(child == number, so_far, before)
    rest = np.clip((target - before) / weight, 0, BELOW_ONE)
    return child, np.where(weight > 0, weight / total, 0), np.where(weight > 0, rest, 0)


@fused
def _from_root(
    position: Array, normal: Array, u: Array, leaf: Array, shift: Array, *, children: tuple
) -> tuple[Array, Array, Array]:
    """All points start at the root, so its children are weighed for many points at once."""
    weights = [importance(Bounds(stack(*c[:3]), c[3], stack(*c[4:7]), *c[7:]), position, normal) for c in children]
    child, probability, rest = _choose(weights, u, leaf, shift)
    return 1 + child, probability, rest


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
        along = sorted_features[widths.argmax(axis=0)[group], np.arange(count)].astype(float)
        order = order[np.argsort(group + (along - along.min()) / (2 * np.ptp(along) + 1e-30), kind="stable")]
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

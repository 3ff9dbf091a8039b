"""Rectangles through which the sky lights a room, such as its windows. Samples of the sky aim at them.

They only guide samples. What lies in the way is traced as ever, so a misplaced one adds noise and no error.
"""

from typing import NamedTuple

import numpy as np

from ..compute.vectors import TINY, Array, dot, stack, transform, transform_transposed
from ..sampling.sampler import LARGEST_FRACTION


class Opening(NamedTuple):
    axes: tuple[float, ...]
    """A 3×3 matrix. Its rows run along the width, along the height, and out of the room."""
    bounds: tuple[float, ...]
    """Along those axes: left, right, bottom, top, and the plane."""


Openings = tuple[Opening, ...]


class _Sight(NamedTuple):
    """An opening as seen from N points: its edges in its own axes, relative to each point."""

    axes: Array
    left: Array
    right: Array
    bottom: Array
    top: Array
    depth: Array
    angle: Array
    """Between its left and its right edge. Zero for a point that is not on its inner side."""

    @classmethod
    def of(cls, opening: Opening, position: Array) -> "_Sight":
        axes, (left, right, bottom, top, plane) = stack(*opening.axes), opening.bounds
        x, y, z = transform(axes, position)
        left, right, depth = left - x, right - x, np.maximum(plane - z, 0)
        angle = np.where(depth > 0, np.arctan2(depth * (right - left), depth * depth + left * right), 0)
        return cls(axes, left, right, bottom - y, top - y, depth, angle)

    def rise(self, across: Array) -> tuple[Array, Array]:
        """At this place along the width: the sine of the bottom's elevation, and by how much the top's is larger."""
        square = across * across + self.depth * self.depth + TINY
        low, high = (edge / np.sqrt(edge * edge + square) for edge in (self.bottom, self.top))
        return low, np.maximum(high - low, 1e-7)

    def size(self) -> Array:
        """About its solid angle, from its height halfway between the directions of its sides."""
        to_left, to_right = (np.sqrt(edge * edge + self.depth * self.depth) for edge in (self.left, self.right))
        middle = (self.left * to_right + self.right * to_left) / np.maximum(to_left + to_right, TINY)
        return self.angle * self.rise(middle)[1]

    def direction(self, square: Array) -> Array:
        """Even over the angle along the width, and then over the sine of the elevation."""
        angle = np.arctan2(self.left, self.depth) + square[0] * self.angle
        sine, cosine = np.sin(angle), np.cos(angle)
        low, span = self.rise(self.depth * sine / np.maximum(cosine, 1e-12))
        up = low + square[1] * span
        level = np.sqrt(np.maximum(1 - up * up, 0))
        return transform_transposed(self.axes, stack(level * sine, up, level * cosine))

    def pdf(self, direction: Array) -> Array:
        outward = dot(self.axes[6:], direction)
        distance = self.depth / np.maximum(outward, 1e-12)
        x, y = dot(self.axes[:3], direction) * distance, dot(self.axes[3:6], direction) * distance
        is_within = (outward > 0) & (x > self.left) & (x < self.right) & (y > self.bottom) & (y < self.top)
        return np.where(is_within, 1 / np.maximum(self.angle * self.rise(x)[1], TINY), 0)


def sample_openings(openings: Openings, position: Array, square: Array) -> tuple[Array, Array]:
    """Directions through an opening that is chosen by its solid angle, and their pdf, which is zero if none is seen."""
    sights = [_Sight.of(each, position) for each in openings]
    sizes = [sight.size() for sight in sights]
    chosen, own_size, rest = sights[0], sizes[0], square[0] * sum(sizes)
    for sight, size in zip(sights[1:], sizes[1:], strict=True):
        is_later = rest >= own_size
        chosen = _Sight(*(np.where(is_later, new, old) for new, old in zip(sight, chosen, strict=True)))
        rest, own_size = np.where(is_later, rest - own_size, rest), np.where(is_later, size, own_size)
    direction = chosen.direction(stack(np.minimum(rest / np.maximum(own_size, TINY), LARGEST_FRACTION), square[1]))
    return direction, _mixed_pdf(sights, sizes, direction)


def openings_pdf(openings: Openings, position: Array, direction: Array) -> Array:
    """Over solid angle, of `sample_openings`."""
    sights = [_Sight.of(each, position) for each in openings]
    return _mixed_pdf(sights, [sight.size() for sight in sights], direction)


def _mixed_pdf(sights: list[_Sight], sizes: list[Array], direction: Array) -> Array:
    total = sum(size * sight.pdf(direction) for sight, size in zip(sights, sizes, strict=True))
    return total / np.maximum(sum(sizes), TINY)

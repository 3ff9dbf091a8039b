"""The quick tests of eight-wide traversal.

They only have to keep every primitive that `formulas` would hit, so each errs on that side by more than all rounding.
"""

from typing import NamedTuple

import numpy as np

from ..compute.fusion import LANES
from ..compute.vectors import Array, largest, smallest, stack, transform
from .wide_layout import HIGHS

_SPREAD = 2.0**-19
"""A ray counts as a cone of this slope, since rounding turns it a little on its way into object space."""
_UPPER_HALF = -1 << 16
_HUGE = 1e30


class Cone(NamedTuple):
    """Along each axis, the distance to a box's near or far side is its coordinate × scale − shift."""

    near_scale: Array
    near_shift: Array
    far_scale: Array
    far_shift: Array
    near_side: Array
    """Where the near side lies in a node, from the low side."""


class Shear(NamedTuple):
    """A ray with its axes turned so that it runs mainly along the third."""

    axes: Array
    """Where the corners' coordinates along each axis lie in a leaf."""
    origin: Array
    slopes: Array
    """Of the first two axes against the third, and then the third of the direction."""


def cone_of(origin: Array, direction: Array, t_max: Array) -> Cone:
    """`t_max` should not be far beyond the scene."""
    spread, sign = _SPREAD * largest(abs(direction)), np.copysign(np.float32(1), direction)
    near, far = sign / (abs(direction) + spread), sign / np.maximum(abs(direction) - spread, spread)
    # Along an axis that the ray hardly moves on, a part of the cone runs backward.
    far_origin = origin - np.where(abs(direction) < 2 * spread, sign * (2 * spread * t_max), 0.0)
    return Cone(near, origin * near, far, far_origin * far, np.where(sign < 0, HIGHS, 0))


def shear_of(origin: Array, direction: Array) -> Shear:
    x, y, z = abs(direction)
    is_x, is_y = (x >= y) & (x >= z), y >= z

    def turned(a: Array) -> Array:
        return np.where(is_x, stack(a[1], a[2], a[0]), np.where(is_y, stack(a[2], a[0], a[1]), a))

    x, y, z = turned(direction)
    return Shear(turned(np.array([[0], [1], [2]]) * 3 * LANES + is_x * 0), turned(origin), stack(x / z, y / z, z))


def box_entries(near: Array, far: Array, cone: Cone, t_max: Array) -> tuple[Array, Array]:
    """The distances at which the cone enters boxes with these near and far sides, and whether it does."""
    near, far = near * cone.near_scale - cone.near_shift, far * cone.far_scale - cone.far_shift
    entry = np.maximum(np.maximum(near[0], near[1]), np.maximum(near[2], 0))
    return entry, entry <= np.minimum(np.minimum(far[0], far[1]), np.minimum(far[2], t_max))


def placed(matrix: Array, offset: Array, corners: tuple[Array, ...]) -> list[Array]:
    return [transform(matrix, corner) + offset for corner in corners]


def packed_tolerances(a: Array, b: Array, c: Array, error: Array, is_exact: Array) -> Array:
    """A triangle's size and the error of its corners, both rounded up to 16 bits, in one whole number."""
    size = largest(np.maximum(np.maximum(a, b), c) - np.minimum(np.minimum(a, b), c)) + 2 * error
    size = np.where(is_exact, _HUGE, size)
    error = 2 * error + 3 * _SPREAD * size
    return ((size.view(np.int32) & _UPPER_HALF) - _UPPER_HALF) | ((error.view(np.int32) >> 16) + 1)


def possible_hits(
    xs: Array, ys: Array, zs: Array, tolerances: Array, origin: Array, slopes: Array
) -> tuple[Array, Array]:
    """The least distance of a hit on each triangle, and whether there may be one.

    The corners' coordinates are along the axes of a `Shear`. Every exact shape may be hit, from zero on.
    """
    zs = zs - origin[2]
    (ax, bx, cx), (ay, by, cy) = xs - origin[0] - slopes[0] * zs, ys - origin[1] - slopes[1] * zs
    u, v, w = bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx
    # If the ray crosses the triangle, no sheared coordinate is over twice the triangle's size.
    size, error = tolerances.view(np.float32), (tolerances << 16).view(np.float32)
    slack = 8 * size * (error + _SPREAD * abs(zs[0]))
    crosses = np.maximum(smallest((u, v, w)), -largest((u, v, w))) >= -slack
    scale = 1 / ((u + v + w) * slopes[2])
    distance, doubt = (u * zs[0] + v * zs[1] + w * zs[2]) * scale, 5 * slack * size * abs(scale)
    # A triangle seen edge-on gives NaN, and so zero.
    return np.maximum(distance - doubt, 0), crosses & ~(distance < -doubt)

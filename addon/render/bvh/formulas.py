"""Ray tests that both back ends share."""

from typing import NamedTuple

import numpy as np

from ..compute.vectors import Array, cross, dot, largest, smallest, stack, transform
from ..geometry.rays import NOTHING, Hits

_SLACK = 1 + 2.0**-20
"""Widens a box by more than the rounding in its test and in a triangle's, so no hit is cut off."""
_ALMOST_ZERO = 1e-20


class Line(NamedTuple):
    origin: Array
    direction: Array
    inverse: Array
    """1 / direction."""


class Sight(NamedTuple):
    """Maps an offset from a ray's origin to two coordinates that are zero on the ray, and a distance."""

    across: Array
    up: Array
    along: Array


def line_of(origin: Array, direction: Array) -> Line:
    direction = np.where(abs(direction) < _ALMOST_ZERO, np.float32(_ALMOST_ZERO), direction)
    return Line(origin, direction, 1 / direction)


def object_line(line: Line, inverse: Array, offset: Array) -> Line:
    """The direction keeps its scale, so that distances mean the same in both spaces."""
    return line_of(transform(inverse, line.origin - offset), transform(inverse, line.direction))


def sight_of(line: Line) -> Sight:
    """A shear along the direction's largest axis (Woop, Benthin and Wald 2013)."""
    x, y, z = abs(line.direction)
    is_x = (x >= y) & (x >= z)
    is_y = ~is_x & (y >= z)
    main = stack(is_x, is_y, ~is_x & ~is_y).astype(np.float32)
    along = main * line.inverse
    second, third = stack(main[2], main[0], main[1]), stack(main[1], main[2], main[0])
    return Sight(second - along * dot(second, line.direction), third - along * dot(third, line.direction), along)


def box_around(centre: Array, radii: Array) -> Array:
    return stack(*(centre - radii), *(centre + radii))


def _box_distances(line: Line, box: Array) -> tuple[Array, Array]:
    low, high = (box[0:3] - line.origin) * line.inverse, (box[3:6] - line.origin) * line.inverse
    return np.maximum(largest(np.minimum(low, high)), 0), smallest(np.maximum(low, high))


def meets_box(line: Line, t_max: Array, box: Array) -> Array:
    entry, leaving = _box_distances(line, box)
    return entry <= np.minimum(leaving, t_max) * _SLACK


def box_entry(line: Line, box: Array) -> Array:
    """The distance to a box. It is zero from inside, and for a line that misses."""
    entry, leaving = _box_distances(line, box)
    return np.where(entry <= leaving * _SLACK, entry, 0)


def _projected(line: Line, sight: Sight, *corners: Array) -> list[tuple[Array, Array]]:
    offsets = [corner - line.origin for corner in corners]
    return [(dot(offset, sight.across), dot(offset, sight.up)) for offset in offsets]


def crosses_triangle(line: Line, sight: Sight, a: Array, b: Array, c: Array) -> Array:
    """Neighbours see a shared corner at the very same coordinates, so no ray slips between them."""
    (ax, ay), (bx, by), (cx, cy) = _projected(line, sight, a, b, c)
    u, v, w = bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx
    return (np.minimum(np.minimum(u, v), w) >= 0) != (np.maximum(np.maximum(u, v), w) <= 0)


def owns_crossing(line: Line, sight: Sight, a: Array, b: Array, c: Array) -> Array:
    """Like `crosses_triangle`, but true for only one of the triangles that share the edge or corner that is hit."""
    a, b, c = _projected(line, sight, a, b, c)
    sides = []
    for (x, y), (next_x, next_y) in ((b, c), (c, a), (a, b)):
        # A ray right on an edge counts as moved a little along x, and much less along y.
        side = x * next_y - y * next_x
        sides.append(np.where(side != 0, side, np.where(y != next_y, y - next_y, next_x - x)))
    return (smallest(sides) > 0) | (largest(sides) < 0)


def triangle_distance(line: Line, sight: Sight, a: Array, b: Array, c: Array) -> Array:
    """By the plane's equation, which stays exact near a large floor; within the corners, for a triangle edge-on."""
    normal = cross(b - a, c - a)
    distance = dot(normal, a - line.origin) / dot(normal, line.direction)
    depths = stack(*(dot(corner - line.origin, sight.along) for corner in (a, b, c)))
    return np.minimum(largest(depths), np.maximum(smallest(depths), distance))


def is_nearer(best: Hits, instance: Array, primitive: Array, distance: Array) -> Array:
    """A tie goes to the lower numbers, so the order of the search does not show."""
    earlier = (instance < best.instance) | ((instance == best.instance) & (primitive < best.primitive))
    tie = (distance == best.distance) & (earlier | (best.instance == NOTHING))
    return (distance > 0) & ((distance < best.distance) | tie)

"""From a point of the unit square to a place or a direction."""

import numpy as np

from ..compute import stack
from ..compute.vectors import Array, around, dot, tangents


def in_disc(square: Array) -> Array:
    """(2, N), even over the unit disc. Nested squares become rings (Shirley and Chiu 1997)."""
    x, y = 2 * square - 1
    wide = abs(x) > abs(y)
    radius = np.where(wide, x, y)
    angle = np.pi / 4 * np.where(wide, y, x) / np.where(radius == 0, 1, radius)
    return radius * np.where(wide, stack(np.cos(angle), np.sin(angle)), stack(np.sin(angle), np.cos(angle)))


def in_polygon(square: Array, corners: Array, rotation: Array) -> Array:
    """(2, N), even over a regular polygon within the unit circle."""
    side = np.floor(square[0] * corners)
    along, step = square[0] * corners - side, 2 * np.pi / corners
    start = rotation + (side - 0.5) * step
    first, second = stack(np.cos(start), np.sin(start)), stack(np.cos(start + step), np.sin(start + step))
    return np.sqrt(square[1]) * (first + (second - first) * along)


def in_cone(axis: Array, depth: Array, square: Array) -> Array:
    """Even over the directions whose cosine to the axis is above 1 - depth."""
    x, y = in_disc(square)
    first, second = tangents(axis)
    drop = depth * (x * x + y * y)
    return axis * (1 - drop) + (first * x + second * y) * np.sqrt(np.maximum(depth * (2 - drop), 0))


def by_cosine(normal: Array, square: Array) -> Array:
    """With density cos θ / π."""
    x, y = in_disc(square)
    first, second = tangents(normal)
    return first * x + second * y + normal * np.sqrt(np.maximum(1 - x * x - y * y, 1e-8))


def by_cosine_power(axis: Array, exponent: Array, square: Array) -> Array:
    """With density (n + 1) / 2π · cos^n θ."""
    cosine = (1 - square[0]) ** (1 / (exponent + 1))
    return around(axis, cosine, np.sqrt(np.maximum(1 - cosine * cosine, 0)), square[1])


def above(direction: Array, normal: Array) -> Array:
    """Mirrors a direction that dips below the surface back above it, so that its light is not lost."""
    return direction - 2 * np.minimum(dot(direction, normal), 0) * normal


def mis_weight(pdf: Array, other_density: Array) -> Array:
    """The share of a sample where another strategy could also have drawn it (Veach's power heuristic)."""
    ratio = np.minimum(other_density / np.maximum(pdf, 1e-20), 1e9)
    return 1 / (1 + ratio * ratio)


def joint_pdf(first: Array, second: Array) -> Array:
    """Stands for two strategies in `mis_weight` against a third."""
    return np.sqrt(first * first + second * second)


def lattice(count: int) -> np.ndarray:
    """(2, count) points that are spread evenly over the unit square, by the golden ratio."""
    number = np.arange(count)
    return np.array([(number + 0.5) / count, (number * (5**0.5 - 1) / 2 + 0.5) % 1], np.float32)


def spread_over_sphere(count: int) -> np.ndarray:
    """(3, count) unit vectors."""
    height, turns = lattice(count)
    return around(stack(0.0, 0.0, 1.0), 1 - 2 * height, 2 * np.sqrt(height * (1 - height)), turns)

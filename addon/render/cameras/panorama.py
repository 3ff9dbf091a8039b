"""Maps between a panorama's window and directions in camera space, where the camera looks along -Z."""

import math

import numpy as np

from ...scene.camera import Panorama, Projection
from ..compute import stack
from ..compute.vectors import TINY, Array, cross, normalize

_FISHEYES = Projection.EQUIDISTANT, Projection.EQUISOLID, Projection.POLYNOMIAL
_NEWTON_STEPS = 8


def to_direction(panorama: Panorama, x: Array, y: Array) -> tuple[Array, Array]:
    """Unit directions (3, N) for points of the window, and whether each point is inside the lens's image circle."""
    x, y = x * panorama.signs[0], y * panorama.signs[1]
    if panorama.projection in _FISHEYES:
        radius = np.sqrt(x * x + y * y)
        angle, is_inside = _fisheye_angle(panorama, radius)
        sideways = np.sin(angle) / np.maximum(radius, TINY)
        return normalize(stack(x * sideways, y * sideways, -np.cos(angle))), is_inside
    if panorama.projection is Projection.EQUIRECTANGULAR:
        heading = stack(np.sin(x) * np.cos(y), np.sin(y), -np.cos(x) * np.cos(y))
    elif panorama.projection is Projection.CYLINDRICAL:
        heading = stack(np.sin(x), y, -np.cos(x))
    else:
        heading = stack(np.sin(x) / np.cos(x), np.sin(y) / np.cos(y), -1.0)
    return normalize(heading), np.isfinite(x)


def to_window(panorama: Panorama, direction: Array) -> Array:
    """The points (2, N) of the window that show these directions, which may have any length."""
    right, up, ahead = direction[0], direction[1], -direction[2]
    if panorama.projection in _FISHEYES:
        sideways = np.sqrt(right * right + up * up)
        scale = _fisheye_radius(panorama, np.arctan2(sideways, ahead)) / np.maximum(sideways, 1e-20)
        x, y = right * scale, up * scale
    else:
        x, level = np.arctan2(right, ahead), np.sqrt(right * right + ahead * ahead)
        if panorama.projection is Projection.CYLINDRICAL:
            y = up / np.maximum(level, 1e-20)
        else:
            y = np.arctan2(up, level if panorama.projection is Projection.EQUIRECTANGULAR else ahead)
    return stack(x * panorama.signs[0], y * panorama.signs[1])


def lens_axes(direction: Array) -> tuple[Array, Array]:
    """The axes of a lens that faces each direction. As in Cycles, the first points toward the picture's centre."""
    x, y, z = direction
    inward = normalize(stack(x * z, y * z, -(x * x + y * y)))
    return inward, cross(direction, inward)


def _fisheye_angle(panorama: Panorama, radius: Array) -> tuple[Array, Array]:
    """The angle from the axis at each distance from the centre, and whether the field of view includes it."""
    limit = panorama.field_of_view / 2
    if panorama.projection is Projection.EQUISOLID:
        return 2 * np.arcsin(np.minimum(radius / 2, 1.0)), radius <= 2 * np.sin(limit / 2)
    angle = radius if panorama.projection is Projection.EQUIDISTANT else _polynomial(panorama.coefficients, radius)
    is_inside = abs(angle) <= limit
    return np.where(is_inside, angle, 0.0), is_inside


def _fisheye_radius(panorama: Panorama, angle: Array) -> Array:
    if panorama.projection is Projection.EQUISOLID:
        return 2 * np.sin(angle / 2)
    radius = angle
    if panorama.projection is Projection.POLYNOMIAL:
        derivative = tuple(power * each for power, each in enumerate(panorama.coefficients))[1:]
        for _ in range(_NEWTON_STEPS):
            slope = _polynomial(derivative, radius)
            step = (_polynomial(panorama.coefficients, radius) - angle) / np.where(abs(slope) < 1e-6, 1e-6, slope)
            radius = radius - np.clip(step, -math.pi, math.pi)
    return radius


def _polynomial(coefficients: tuple[float, ...], x: Array) -> Array:
    """The constant term comes first."""
    total: Array = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total

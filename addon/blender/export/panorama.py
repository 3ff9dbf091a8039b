"""Reads a panoramic camera's projection, with the meaning that Cycles gives its settings."""

import math
from typing import Any

import numpy as np

from ...scene.camera import Panorama, Projection

_SIDES = np.array((-1.0, 1.0))
_NARROWEST = 1e-6


def read_panorama(data: Any, sensor: np.ndarray, shift: np.ndarray) -> tuple[Panorama, np.ndarray]:
    """Returns the projection and its window, (2, 2) with rows for x and y.

    `sensor` is the frame's width and height in mm. `shift` moves the window by shares of its own width and height.
    """
    panorama, window = _projection(data, sensor[:, None] * _SIDES / 2)
    signs = np.where(np.diff(window) < 0, -1.0, 1.0)
    window = window * signs
    window[:, 1] = np.maximum(window[:, 1], window[:, 0] + _NARROWEST)
    return panorama._replace(signs=tuple(signs.ravel().tolist())), window + shift[:, None] * np.diff(window)


def _projection(data: Any, sensor: np.ndarray) -> tuple[Panorama, np.ndarray]:
    """`sensor` is a window in mm. The returned window may run backward."""
    square, field_of_view = np.array((_SIDES, _SIDES)), data.fisheye_fov
    match data.panorama_type:
        case "EQUIRECTANGULAR":
            limits = (data.longitude_min, data.longitude_max), (data.latitude_min, data.latitude_max)
            return Panorama(Projection.EQUIRECTANGULAR), np.array(limits)
        case "CENTRAL_CYLINDRICAL":
            angles = data.central_cylindrical_range_u_min, data.central_cylindrical_range_u_max
            heights = np.array((data.central_cylindrical_range_v_min, data.central_cylindrical_range_v_max))
            return Panorama(Projection.CYLINDRICAL), np.array((angles, heights / data.central_cylindrical_radius))
        case "EQUIANGULAR_CUBEMAP_FACE":
            return Panorama(Projection.CUBE_FACE), square * math.pi / 4
        case "MIRRORBALL":
            # A mirror ball seen from afar is an equisolid fisheye that sees all round.
            return Panorama(Projection.EQUISOLID), square * 2
        case "FISHEYE_EQUIDISTANT":
            return Panorama(Projection.EQUIDISTANT, field_of_view), square * field_of_view / 2
        case "FISHEYE_LENS_POLYNOMIAL":
            coefficients = -np.array([getattr(data, f"fisheye_polynomial_k{power}") for power in range(5)])
            scale = _radians_per_mm(coefficients, float(sensor.max()), field_of_view)
            coefficients /= scale ** np.arange(5)
            return Panorama(Projection.POLYNOMIAL, field_of_view, tuple(coefficients.tolist())), sensor * scale
    return Panorama(Projection.EQUISOLID, field_of_view), sensor / max(data.fisheye_lens, _NARROWEST)


def _radians_per_mm(coefficients: np.ndarray, radius: float, field_of_view: float) -> float:
    """The typical slope of a lens polynomial, over the part of the sensor that gets light."""
    radii = np.linspace(0, radius, 256)
    angles = np.polynomial.polynomial.polyval(radii, coefficients)
    slopes = abs(np.gradient(angles, radii))[abs(angles) <= field_of_view / 2]
    return max(float(np.median(slopes)) if len(slopes) else 0.0, 1e-4)

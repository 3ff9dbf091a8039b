"""Colour difference."""

from math import radians

import numpy as np
from numpy.typing import ArrayLike

from .colorimetry import xyz_to_lab
from .spaces import D65_XYZ, rgb_to_xyz


def delta_e_2000(first_lab: ArrayLike, second_lab: ArrayLike) -> np.ndarray:
    """CIEDE2000 (CIE 142), shape (...), between Lab colours (..., 3), with kL = kC = kH = 1. Keeps float32."""
    l1, a1, b1 = np.moveaxis(np.asarray(first_lab), -1, 0)
    l2, a2, b2 = np.moveaxis(np.asarray(second_lab), -1, 0)
    a_scale = 1.5 - _chroma_weight((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2) / 2
    c1, c2 = np.hypot(a1 * a_scale, b1), np.hypot(a2 * a_scale, b2)
    h1, h2 = np.arctan2(b1, a1 * a_scale) % (2 * np.pi), np.arctan2(b2, a2 * a_scale) % (2 * np.pi)
    hue_difference = h2 - h1
    hue_difference = np.where(
        np.abs(hue_difference) > np.pi, hue_difference - np.sign(hue_difference) * 2 * np.pi, hue_difference
    )
    hue, chroma, from_mid_grey = (h1 + hue_difference / 2) % (2 * np.pi), (c1 + c2) / 2, ((l1 + l2) / 2 - 50) ** 2
    hue_weight = (
        1
        - 0.17 * np.cos(hue - radians(30))
        + 0.24 * np.cos(2 * hue)
        + 0.32 * np.cos(3 * hue + radians(6))
        - 0.20 * np.cos(4 * hue - radians(63))
    )
    lightness_term = (l2 - l1) / (1 + 0.015 * from_mid_grey / np.sqrt(20 + from_mid_grey))
    chroma_term = (c2 - c1) / (1 + 0.045 * chroma)
    hue_term = 2 * np.sqrt(c1 * c2) * np.sin(hue_difference / 2) / (1 + 0.015 * chroma * hue_weight)
    blue_rotation = -2 * _chroma_weight(chroma) * np.sin(np.pi / 3 * np.exp(-(((np.degrees(hue) - 275) / 25) ** 2)))
    return np.sqrt(lightness_term**2 + chroma_term**2 + hue_term**2 + blue_rotation * chroma_term * hue_term)


def rgb_to_lab(rgb: np.ndarray, space: str = "REC709") -> np.ndarray:
    """CIELAB (..., 3) of linear RGB in `space`, with (1, 1, 1) as white."""
    relative = (rgb_to_xyz(space).T / D65_XYZ).astype(rgb.dtype)
    return xyz_to_lab(rgb @ relative, 1.0)


def _chroma_weight(chroma: np.ndarray) -> np.ndarray:
    """√(C⁷ / (C⁷ + 25⁷)), computed so that it cannot overflow in float32."""
    ratio = np.minimum(chroma / 25, 100)
    power = np.square(ratio * ratio * ratio) * ratio
    return np.sqrt(power / (power + 1))

"""Colour difference."""

from math import radians

import numpy as np
from numpy.typing import ArrayLike

from .colorimetry import xyz_to_lab
from .spaces import D65_XYZ, rgb_to_xyz


def delta_e_2000(first_lab: ArrayLike, second_lab: ArrayLike) -> np.ndarray:
    """CIEDE2000 (CIE 142) between (..., 3) Lab colours, with all weights 1. Single precision stays single."""
    l1, a1, b1 = np.moveaxis(np.asarray(first_lab), -1, 0)
    l2, a2, b2 = np.moveaxis(np.asarray(second_lab), -1, 0)
    stretch = 1.5 - _saturation((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2) / 2
    c1, c2 = np.hypot(a1 * stretch, b1), np.hypot(a2 * stretch, b2)
    h1, h2 = np.arctan2(b1, a1 * stretch) % (2 * np.pi), np.arctan2(b2, a2 * stretch) % (2 * np.pi)
    turn = h2 - h1
    turn = np.where(np.abs(turn) > np.pi, turn - np.sign(turn) * 2 * np.pi, turn)
    hue, chroma, from_mid_grey = (h1 + turn / 2) % (2 * np.pi), (c1 + c2) / 2, ((l1 + l2) / 2 - 50) ** 2
    hue_weight = (
        1
        - 0.17 * np.cos(hue - radians(30))
        + 0.24 * np.cos(2 * hue)
        + 0.32 * np.cos(3 * hue + radians(6))
        - 0.20 * np.cos(4 * hue - radians(63))
    )
    in_lightness = (l2 - l1) / (1 + 0.015 * from_mid_grey / np.sqrt(20 + from_mid_grey))
    in_chroma = (c2 - c1) / (1 + 0.045 * chroma)
    in_hue = 2 * np.sqrt(c1 * c2) * np.sin(turn / 2) / (1 + 0.015 * chroma * hue_weight)
    blue_rotation = -2 * _saturation(chroma) * np.sin(np.pi / 3 * np.exp(-(((np.degrees(hue) - 275) / 25) ** 2)))
    return np.sqrt(in_lightness**2 + in_chroma**2 + in_hue**2 + blue_rotation * in_chroma * in_hue)


def rgb_to_lab(rgb: np.ndarray, space: str = "REC709") -> np.ndarray:
    """From linear colours or images, with (1, 1, 1) as white."""
    relative = (rgb_to_xyz(space).T / D65_XYZ).astype(rgb.dtype)
    return xyz_to_lab(rgb @ relative, 1.0)


def _saturation(chroma: np.ndarray) -> np.ndarray:
    ratio = np.minimum(chroma / 25, 100)
    power = np.square(ratio * ratio * ratio) * ratio
    return np.sqrt(power / (power + 1))

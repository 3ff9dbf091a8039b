"""The sRGB transfer function (IEC 61966-2-1)."""

import numpy as np
from numpy.typing import ArrayLike


def srgb_encode(linear: ArrayLike) -> np.ndarray:
    """Encoded values of linear ones. Nothing is clipped: the function extends below 0 and above 1."""
    linear = np.asarray(linear)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * np.maximum(linear, 0) ** (1 / 2.4) - 0.055)


def srgb_decode(encoded: ArrayLike) -> np.ndarray:
    encoded = np.asarray(encoded)
    return np.where(encoded <= 0.04045, encoded / 12.92, ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4)

"""Halves a picture of sRGB bytes, for `nodes/mipmaps.py`."""

import numpy as np

from .jit import kernel


@kernel
def halve_srgb(picture: np.ndarray, level: np.ndarray, to_linear: np.ndarray, from_sums: np.ndarray) -> None:
    """`picture` has pairs of bytes, (2 × height, 2 × width, 2). `to_linear` gives two 16-bit values for each pair."""
    for y in range(level.shape[0]):
        low, high, row = picture[2 * y], picture[2 * y + 1], level[y]
        for x in range(level.shape[1]):
            red_green = blue = alpha = 0
            for texel in (low[2 * x], low[2 * x + 1], high[2 * x], high[2 * x + 1]):
                red_green += np.int64(to_linear[texel[0]])
                blue, alpha = blue + np.int64(to_linear[texel[1] & 255]), alpha + np.int64(texel[1] >> 8)
            row[x, 0], row[x, 1] = from_sums[np.uint16(red_green)], from_sums[np.uint16(red_green >> 16)]
            row[x, 2], row[x, 3] = from_sums[np.uint16(blue)], (alpha + 2) >> 2

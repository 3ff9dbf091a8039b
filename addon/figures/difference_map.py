"""Colour differences as a heat map."""

import numpy as np

from . import style
from .canvas import Canvas
from .pictures import with_alpha

_LEVELS = 1024
_RAMP = np.array([(0.0, 0.0, 0.02), (0.3, 0.1, 0.48), (0.72, 0.2, 0.4), (0.98, 0.55, 0.15), (1.0, 0.98, 0.7)])


def difference_map(delta_e: np.ndarray, largest: float = 10.0) -> np.ndarray:
    """A picture of the same size as the (height, width) differences, with its scale inside the lower edge."""
    height, width = delta_e.shape
    canvas = Canvas(width, height)
    canvas.paste(0, 0, _heat_colors(np.nan_to_num(delta_e) / largest))
    size = max(10.0, width / 36)
    if width >= 14 * size and height >= 6 * size:
        length, middle = round(6 * size), height - size
        left = round(width - length - 3 * size)
        canvas.rectangle(left - 3.2 * size, height - 2 * size, width, 2 * size + 1, (*style.BACKGROUND, 0.8))
        canvas.paste(
            left, round(middle - size / 4), _heat_colors(np.tile(np.linspace(0, 1, length), (round(size / 2), 1)))
        )
        canvas.text(left - size / 3, middle, "ΔE 0", size, align="RIGHT")
        canvas.text(left + length + size / 3, middle, f"{largest:.3g}", size)
    return canvas.picture()


def _heat_colors(values: np.ndarray) -> np.ndarray:
    """The colour ramp's RGBA (..., 4) for values from 0 to 1."""
    levels, stops = np.linspace(0, 1, _LEVELS), np.linspace(0, 1, len(_RAMP))
    colors = with_alpha(np.array([np.interp(levels, stops, channel) for channel in _RAMP.T], np.float32).T)
    return colors.take((values.clip(0, 1) * (_LEVELS - 1) + 0.5).astype(np.intp), axis=0)

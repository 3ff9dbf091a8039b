"""TM-30's colour vector graphic."""

from functools import lru_cache

import numpy as np

from ..color.light_quality import LightFigures
from ..color.tm30 import HUE_BINS
from .canvas import Canvas

_EXTENT = 1.5
"""From the centre to an edge, in radii of the reference circle."""
_SMALLEST_WITH_NUMBERS = 240
_REFERENCE, _TESTED, _ARROW = (0.0, 0.0, 0.0), (0.9, 0.1, 0.12), (0.1, 0.1, 0.14)
_HUE_DEGREES = (20, 60, 95, 145, 200, 255, 310, 350)
_HUE_COLORS = (
    (0.95, 0.55, 0.55),
    (0.97, 0.7, 0.45),
    (0.9, 0.83, 0.42),
    (0.52, 0.8, 0.5),
    (0.4, 0.8, 0.8),
    (0.52, 0.68, 0.97),
    (0.76, 0.6, 0.93),
    (0.93, 0.57, 0.75),
)


def color_vector_graphic(figures: LightFigures, size: int = 560) -> np.ndarray:
    """A square picture of the light's `tm30_vectors`, with Rf, Rg, CCT and Duv in its corners.

    The black circle is the reference light. Where the red outline lies outside it, the light saturates that hue.
    """
    canvas, thickness, text_size = Canvas(size, size), max(1.0, size / 280), max(10.0, size / 20)
    canvas.paste(0, 0, _background(size))
    starts, ends = (np.reshape(figures.tm30_vectors or (), (HUE_BINS, 2, 2)) @ [1, 1j]).T
    canvas.line(_pixels(np.append(ends, ends[0]), size), _TESTED, 2.2 * thickness)
    for start, end in zip(starts, ends, strict=True):
        barbs = end + (start - end) * min(0.5, 0.07 / max(abs(start - end), 1e-9)) * np.exp([0.45j, -0.45j])
        canvas.line(_pixels(np.array([start, end, barbs[0], end, barbs[1]]), size), _ARROW, 1.1 * thickness)
    left, right, top, bottom = 0.4 * text_size, size - 0.4 * text_size, 0.9 * text_size, size - 0.8 * text_size
    canvas.text(left, top, f"Rf {figures.tm30_rf:.0f}", 1.25 * text_size, _REFERENCE)
    canvas.text(right, top, f"Rg {figures.tm30_rg:.0f}", 1.25 * text_size, _REFERENCE, "RIGHT")
    canvas.text(left, bottom, f"{figures.cct:.0f} K", 0.9 * text_size, _REFERENCE)
    canvas.text(right, bottom, f"Duv {figures.duv:z.4f}", 0.9 * text_size, _REFERENCE, "RIGHT")
    return canvas.picture()


def _pixels(points: np.ndarray, size: int) -> np.ndarray:
    """The pixels (n, 2) of points (n,) that are given as x + iy."""
    return size / 2 * (1 + np.column_stack([points.real, -points.imag]) / _EXTENT)


@lru_cache(maxsize=2)
def _background(size: int) -> np.ndarray:
    """What all lights share: the hues, the numbered bins, the reference circle and a ring for each 10% of chroma."""
    canvas, thickness = Canvas(size, size), max(1.0, size / 280)
    across = ((np.arange(size) + 0.5) * 2 / size - 1) * _EXTENT
    points = across - 1j * across[:, None]
    degrees = np.angle(points, deg=True)
    hues = np.stack([np.interp(degrees, _HUE_DEGREES, each, period=360) for each in np.transpose(_HUE_COLORS)], axis=-1)
    canvas.paste(0, 0, 0.93 + (hues - 0.93) * np.tanh(abs(points))[..., None])
    for number in range(HUE_BINS):
        edge, middle = np.exp(2j * np.pi * np.array([number, number + 0.5]) / HUE_BINS)
        canvas.line(_pixels(edge * np.array([0.1, _EXTENT]), size), (0, 0, 0, 0.15), thickness)
        if size >= _SMALLEST_WITH_NUMBERS:
            x, y = _pixels(np.array([1.36 * middle]), size)[0]
            canvas.text(x, y, str(number + 1), max(9.0, size / 32), (0, 0, 0, 0.6), "CENTER")
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 97))
    for radius in (0.8, 0.9, 1.1, 1.2):
        canvas.line(_pixels(radius * circle, size), (1, 1, 1, 0.6), thickness)
    canvas.line(_pixels(circle, size), _REFERENCE, 1.4 * thickness)
    return canvas.picture()

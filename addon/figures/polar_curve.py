"""A luminaire's polar curve."""

from collections.abc import Callable

import numpy as np

from . import style
from .axes import round_ticks
from .canvas import Canvas

_PLANES = {"C0–180": 0, "C90–270": 90}


def polar_curve(candelas: Callable[[float, np.ndarray], np.ndarray], size: int) -> np.ndarray:
    """A square picture of the intensity in two planes. `candelas` takes C and γ in degrees."""
    gamma, text_size = np.linspace(0, 180, 361), max(10.0, size / 20)
    angles = np.radians(np.concatenate([-gamma[::-1], gamma]))
    curves = [np.concatenate([candelas(c + 180, gamma)[::-1], candelas(c, gamma)]) for c in _PLANES.values()]
    rings, outward = round_ticks(np.max(curves) or 1.0), np.column_stack([np.sin(angles), np.cos(angles)])
    # A downlight's pole goes to the top, which leaves more room for its curve.
    is_downlight = (np.array(curves) * -outward[:, 1]).max() < 0.02 * rings[-1]
    widest = max((np.array(curves) * abs(outward[:, 0])).max() / rings[-1], 0.6) if is_downlight else 1
    radius, canvas = 0.44 * size / widest, Canvas(size, size)
    centre = np.array([size / 2, 0.15 * size if is_downlight else 0.53 * size])
    for angle in np.radians(range(0, 360, 30)):
        canvas.line([centre, centre + radius * np.array([np.sin(angle), np.cos(angle)])], style.GRID, 1)
    for ring in rings[1:]:
        canvas.line(centre + outward[::4] * radius * ring / rings[-1], style.GRID, 1)
    for curve, color in zip(curves[::-1], style.SERIES[1::-1], strict=True):
        canvas.line(centre + outward * (radius * curve / rings[-1])[:, None], color, size / 130)
    canvas.text(centre[0], centre[1] + radius - 0.7 * text_size, f"{rings[-1]:g} cd", text_size, align="CENTER")
    for name, color, x, align in zip(_PLANES, style.SERIES, (4, size - 4), ("LEFT", "RIGHT"), strict=False):
        canvas.text(x, 0.8 * text_size, name, text_size, color, align)
    return canvas.picture()

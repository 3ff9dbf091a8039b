"""A colour ramp for amounts of light, and its legend."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from . import style
from .canvas import Canvas
from .pictures import with_alpha
from .text import text_width

_LEVELS = 512
_DECADES = 3
"""That a logarithmic scale spans."""
_RAMP = np.array(
    [
        *((0.06, 0.04, 0.2), (0.15, 0.22, 0.72), (0.1, 0.58, 0.85), (0.2, 0.76, 0.45)),
        *((0.78, 0.87, 0.2), (1.0, 0.68, 0.12), (0.9, 0.2, 0.12), (1.0, 0.88, 0.88)),
    ]
)


class Scale(NamedTuple):
    greatest: float
    is_logarithmic: bool = False

    def places(self, values: np.ndarray) -> np.ndarray:
        """Where the values lie on the ramp, from 0 to 1."""
        shares = np.nan_to_num(values) / np.float32(self.greatest)
        return (1 + np.log10(np.maximum(shares, 1e-9)) / _DECADES if self.is_logarithmic else shares).clip(0, 1)

    def colors(self, values: np.ndarray, convert: Callable[[np.ndarray], np.ndarray] = np.asarray) -> np.ndarray:
        """RGBA (..., 4). `convert` is applied to the ramp's sRGB colours."""
        return convert(_ramp(_LEVELS)).take((self.places(values) * (_LEVELS - 1) + 0.5).astype(np.intp), axis=0)

    def ticks(self) -> np.ndarray:
        if self.is_logarithmic:
            values = np.outer(10.0 ** np.arange(-6, 10), (1, 3)).ravel()
            return values[(values >= self.greatest * 0.999 / 10**_DECADES) & (values <= self.greatest * 1.001)]
        power = 10.0 ** np.floor(np.log10(self.greatest / 10))
        step = next(factor * power for factor in (1, 2, 5, 10) if 10 * factor * power >= self.greatest * 0.999)
        return step * np.arange(np.floor(self.greatest / step + 1e-6) + 1)


def _ramp(count: int) -> np.ndarray:
    places, stops = np.linspace(0, 1, count), np.linspace(0, 1, len(_RAMP))
    return with_alpha(np.array([np.interp(places, stops, channel) for channel in _RAMP.T], np.float32).T)


def tick_label(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def draw_scale(canvas: Canvas, scale: Scale, left: int, top: int, height: int, text_size: float) -> None:
    """An upright bar, with its values on the right."""
    width = round(1.3 * text_size)
    canvas.paste(left, top, np.repeat(_ramp(height)[::-1, None], width, axis=1))
    for value, place in zip(scale.ticks(), scale.places(scale.ticks()), strict=True):
        y = top + (1 - place) * (height - 1)
        canvas.rectangle(left + width, y, max(text_size / 4, 2), 1, style.TEXT)
        canvas.text(left + width + 0.55 * text_size, y, tick_label(value), text_size)


def legend(scale: Scale, title: str, note: str, text_size: float) -> np.ndarray:
    """A card to lie over a picture."""
    margin, height = round(0.7 * text_size), round(14 * text_size)
    width = round(max(text_width(title, text_size), text_width(note, text_size), 6 * text_size))
    canvas = Canvas(width + 2 * margin, height + round((5.6 if note else 4) * text_size))
    canvas.text(margin, 1.2 * text_size, title, text_size)
    draw_scale(canvas, scale, margin, round(2.8 * text_size), height, text_size)
    canvas.text(margin, canvas.height - 1.1 * text_size, note, text_size, style.FAINT_TEXT)
    return canvas.picture()

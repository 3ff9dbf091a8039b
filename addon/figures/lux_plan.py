"""The false-colour plan of a work plane, with contours, a scale and its figures."""

from collections.abc import Sequence

import numpy as np

from . import style
from .axes import round_ticks
from .canvas import Canvas
from .false_color import Scale, draw_scale, tick_label
from .text import shortened, text_width

_SIDE, _LEFT, _TOP, _TEXT_SIZE = 600, 56, 52, 15.0
_CONTOUR = (0.0, 0.0, 0.0, 0.6)


def lux_plan(
    lux: np.ndarray, size: np.ndarray, title: str, rows: Sequence[tuple[str, str]], greatest: float
) -> np.ndarray:
    """`lux` is (rows, columns), bottom row first, with NaN outside the plane. `size` is in metres."""
    canvas, scale = Canvas(_SIDE + 440, _SIDE + 104), Scale(float(round_ticks(greatest or 1.0)[-1]))
    width, height = np.maximum(np.rint(size / size.max() * _SIDE), 8).astype(int).tolist()
    values, is_inside = _smoothed(lux[::-1], width, height)
    canvas.text(_LEFT, 24, shortened(title, 1.25 * _TEXT_SIZE, canvas.width - 2 * _LEFT), 1.25 * _TEXT_SIZE)
    canvas.paint(_LEFT, _TOP, is_inside, scale.colors(values))
    _draw_contours(canvas.part(_LEFT, _TOP), values, is_inside, scale.ticks()[1:])
    _draw_rulers(canvas, size, width, height)
    left = _LEFT + width + 24
    canvas.text(left, _TOP + 6, "lx", _TEXT_SIZE)
    draw_scale(canvas, scale, left, _TOP + 28, _SIDE - 28, _TEXT_SIZE)
    y = _TOP + 28
    for label, value in rows:
        canvas.text(left + 104, y, label, _TEXT_SIZE, style.FAINT_TEXT)
        # A value that has no room beside its label goes below it.
        y += 22 * (text_width(f"{label}  {value}", _TEXT_SIZE) > 336 - 104)
        canvas.text(left + 336, y, value, _TEXT_SIZE, align="RIGHT")
        y += 28
    return canvas.picture()


def _smoothed(cells: np.ndarray, width: int, height: int) -> tuple[np.ndarray, np.ndarray]:
    """Values for each pixel, interpolated between the centres of the cells that have one, and where a cell has."""

    def weights(pixels: int, count: int) -> np.ndarray:
        places = ((np.arange(pixels) + 0.5) * count / pixels - 0.5).clip(0, count - 1)
        return np.maximum(1 - abs(places[:, None] - np.arange(count)), 0)

    down, across, is_known = weights(height, cells.shape[0]), weights(width, cells.shape[1]), np.isfinite(cells)
    values = down @ np.where(is_known, cells, 0) @ across.T / np.maximum(down @ is_known @ across.T, 1e-9)
    return values, is_known[down.argmax(axis=1)][:, across.argmax(axis=1)]


def _draw_contours(canvas: Canvas, values: np.ndarray, is_inside: np.ndarray, levels: np.ndarray) -> None:
    slope = np.maximum(np.hypot(*np.gradient(values)), 1e-9 * levels[0])
    rows, columns = np.meshgrid(*map(np.arange, values.shape), indexing="ij")
    is_free = is_inside & (np.minimum(rows, rows[::-1]) > 12) & (np.minimum(columns, columns[:, ::-1]) > 28)
    labels = []
    for level in levels:
        # A plane that is lit evenly at just this level has no contour.
        crosses = values[is_inside].min() < 0.995 * level and values[is_inside].max() > 1.005 * level
        coverage = (1.1 - abs(values - level) / slope).clip(0, 1) * is_inside * crosses
        canvas.paint(0, 0, coverage, _CONTOUR)
        places = np.argwhere((coverage > 0.5) & is_free).tolist()
        if len(places) > 60:
            y, x = places[len(places) // 3]
            labels.append((x, y, tick_label(level)))
            is_free &= (abs(rows - y) > 24) | (abs(columns - x) > 56)
    for x, y, text in labels:
        width = text_width(text, 12) + 6
        canvas.rectangle(x - width / 2, y - 8, width, 16, (*style.BACKGROUND, 0.75))
        canvas.text(x, y, text, 12, align="CENTER")


def _draw_rulers(canvas: Canvas, size: np.ndarray, width: int, height: int) -> None:
    bottom = _TOP + height
    for metres in round_ticks(size.max()):
        if metres <= size[0] * 1.001:
            x = _LEFT + metres / size[0] * (width - 1)
            canvas.rectangle(x, bottom, 1, 5, style.FAINT_TEXT)
            canvas.text(x, bottom + 18, f"{metres:.4g} m" if metres else "0", 13, style.FAINT_TEXT, "CENTER")
        if 0 < metres <= size[1] * 1.001:
            y = bottom - metres / size[1] * height
            canvas.rectangle(_LEFT - 5, y, 5, 1, style.FAINT_TEXT)
            canvas.text(_LEFT - 9, y, f"{metres:.4g} m", 13, style.FAINT_TEXT, "RIGHT")

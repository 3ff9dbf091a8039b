"""The frame of a plot: from data to pixels, with grid lines and their labels."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import style
from .canvas import Canvas


@dataclass(frozen=True)
class Axes:
    canvas: Canvas
    left: int
    top: int
    right: int
    bottom: int
    x_range: tuple[float, float]
    y_range: tuple[float, float]

    def pixels(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The canvas positions (..., 2), in pixels, of data coordinates."""
        across = (np.asarray(x) - self.x_range[0]) / (self.x_range[1] - self.x_range[0])
        up = (np.asarray(y) - self.y_range[0]) / (self.y_range[1] - self.y_range[0])
        return np.stack(
            [self.left + across * (self.right - self.left), self.bottom + up * (self.top - self.bottom)], -1
        )

    def pixel_centres(self) -> tuple[np.ndarray, np.ndarray]:
        """The data x of each pixel column, from the left, and the data y of each pixel row, from the top."""
        x = np.interp(np.arange(self.left, self.right) + 0.5, [self.left, self.right], self.x_range)
        return x, np.interp(np.arange(self.top, self.bottom) + 0.5, [self.top, self.bottom], self.y_range[::-1])

    def x_ticks(self, values: Iterable[float], text_size: float | None) -> None:
        for value in values:
            x = self.pixels(value, 0)[0]
            self.canvas.rectangle(x, self.top, 1, self.bottom - self.top, style.GRID)
            if text_size:
                self.canvas.text(
                    x, self.bottom + 1.2 * text_size, f"{value:.4g}", text_size, style.FAINT_TEXT, "CENTER"
                )

    def y_ticks(self, values: Iterable[float], text_size: float | None) -> None:
        for value in values:
            y = self.pixels(0, value)[1]
            self.canvas.rectangle(self.left, y, self.right - self.left, 1, style.GRID)
            if text_size:
                self.canvas.text(self.left - text_size / 2, y, f"{value:.4g}", text_size, style.FAINT_TEXT, "RIGHT")


def round_ticks(largest: float) -> np.ndarray:
    """Tick values from 0 to at least `largest`, in at most five round steps."""
    power = 10.0 ** np.floor(np.log10(largest / 5))
    step = next(factor * power for factor in (1, 2, 2.5, 5, 10) if 5 * factor * power >= largest * (1 - 1e-9))
    return step * np.arange(np.ceil(largest / step - 1e-6) + 1)

"""Anti-aliased drawing. Coordinates are pixels from the top left corner, and whatever falls outside is cut off."""

from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from . import style
from .pictures import with_alpha
from .text import text_coverage, text_width

_SEGMENT_LENGTH = 3
"""Lines are drawn in segments of at most this many pixels along each axis."""
_ALIGNMENTS = {"LEFT": 0.5, "CENTER": 0.0, "RIGHT": -0.5}


class Canvas:
    def __init__(self, width: int, height: int, background: style.Color = style.BACKGROUND) -> None:
        self.width, self.height = width, height
        self._premultiplied = np.zeros((height, width, 4), np.float32)
        self.rectangle(0, 0, width, height, background)

    def part(self, left: int, top: int) -> "Canvas":
        """A view that draws on this canvas, with its origin at (left, top)."""
        part = copy(self)
        part.width, part.height = self.width - left, self.height - top
        part._premultiplied = self._premultiplied[top:, left:]
        return part

    def picture(self) -> np.ndarray:
        """What has been drawn, as (height, width, 4) with straight alpha."""
        alpha = self._premultiplied[..., 3:]
        if alpha.min() > 1 - 1e-6:
            return self._premultiplied.clip(0, 1)
        return np.concatenate([self._premultiplied[..., :3] / np.maximum(alpha, 1e-6), alpha], axis=-1).clip(0, 1)

    def paint(self, left: int, top: int, coverage: np.ndarray, color: ArrayLike) -> None:
        """Blend colour over the canvas through a (rows, columns) mask. `color` is broadcast to the mask's shape."""
        rows = slice(max(-top, 0), max(self.height - top, 0))
        columns = slice(max(-left, 0), max(self.width - left, 0))
        rgba = np.broadcast_to(with_alpha(np.asarray(color, np.float32)), (*coverage.shape, 4))[rows, columns]
        alpha = coverage[rows, columns, None].astype(np.float32) * rgba[..., 3:]
        target = self._premultiplied[max(top, 0) :, max(left, 0) :][: alpha.shape[0], : alpha.shape[1]]
        target *= 1 - alpha
        target[..., :3] += alpha * rgba[..., :3]
        target[..., 3:] += alpha

    def paste(self, left: int, top: int, picture: np.ndarray) -> None:
        self._cover(left, top, with_alpha(picture))

    def rectangle(self, left: float, top: float, width: float, height: float, color: ArrayLike) -> None:
        """Fill a rectangle, rounded to whole pixels so that thin rules stay sharp."""
        row = np.tile(with_alpha(np.asarray(color, np.float32)), (round(width), 1))
        self._cover(round(left), round(top), np.broadcast_to(row, (round(height), *row.shape)))

    def _cover(self, left: int, top: int, picture: np.ndarray) -> None:
        target = self._premultiplied[max(top, 0) :, max(left, 0) :][: picture.shape[0], : picture.shape[1]]
        if min(left, top) >= 0 and (picture[..., 3] == 1).all():
            target[...] = picture[: target.shape[0], : target.shape[1]]
        else:
            self.paint(left, top, np.ones(picture.shape[:2], np.float32), picture)

    def line(self, points: ArrayLike, color: style.Color, thickness: float = 1.5) -> None:
        """Draw a polyline through (n, 2) points, with round joins and ends."""
        start, step = _short_segments(np.asarray(points, dtype=np.float64))
        extent = thickness / 2 + 0.5
        # Every segment fits in a square of one size, so all are drawn at once.
        corner = np.floor(np.minimum(start, start + step) - extent).astype(np.intp)
        side = np.arange(int(_SEGMENT_LENGTH + 2 * extent) + 2)
        columns, rows = corner[0] + side, corner[1] + side[:, None]
        x, y, (dx, dy) = columns + 0.5 - start[0], rows + 0.5 - start[1], step
        along = ((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-12)).clip(0, 1)
        values = np.minimum(extent - np.hypot(x - along * dx, y - along * dy), 1).astype(np.float32)
        left, top = int(columns.min()), int(rows.min())
        coverage = np.zeros((rows.max() + 1 - top, columns.max() + 1 - left), np.float32)
        index = (rows - top) * coverage.shape[1] + columns - left
        np.maximum.at(coverage.ravel(), index[values > 0], values[values > 0])
        self.paint(left, top, coverage, color)

    def disc(self, centre: ArrayLike, radius: float, color: style.Color) -> None:
        self.line(np.array([centre, centre]), color, 2 * radius)

    def text(
        self, x: float, y: float, text: str, size: float, color: style.Color = style.TEXT, align: str = "LEFT"
    ) -> None:
        """Draw one line of text. `y` is its vertical middle, and `x` its LEFT end, CENTER or RIGHT end."""
        coverage = text_coverage(text, size)
        centre = x + _ALIGNMENTS[align] * text_width(text, size)
        self.paint(round(centre - coverage.shape[1] / 2), round(y - coverage.shape[0] / 2), coverage, color)


def _short_segments(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A polyline cut into short segments: their start points and their vectors, each (2, segments, 1, 1)."""
    steps = np.diff(points, axis=0)
    counts = (np.abs(steps).max(axis=1) // _SEGMENT_LENGTH).astype(np.intp) + 1
    steps = (steps / counts[:, None]).repeat(counts, axis=0)
    starts = points[0] + np.cumsum(steps, axis=0) - steps
    return starts.T[..., None, None], steps.T[..., None, None]

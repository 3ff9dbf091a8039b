"""Triangle coverage and the depth test.

Corners and samples have fixed-point coordinates, so the edge functions are exact. The fill rule gives a sample on an
edge to the triangle on its right, or above it if the edge is horizontal. Neighbours thus leave no gap and never cover a
sample twice.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..compute import Backend, active_backend, cancel_flag, compiled, raise_if_cancelled
from ..compute.batches import runs, take
from ..compute.vectors import Array
from ..geometry.rays import NOTHING

SUBPIXEL_BITS = 8
SUBPIXELS = 1 << SUBPIXEL_BITS
PIXEL_CENTRE = np.array([[0.5, 0.5]])
_CHUNK_SIZE = 1 << 16


class ScreenTriangles(NamedTuple):
    x: Array
    """(3, N) int32, in subpixels from the frame's corner."""
    y: Array
    reversed_z: Array
    """(3, N) 1 / depth in perspective, else −depth. It grows toward the eye, and is linear across the screen."""
    instance: Array
    """NOTHING for a triangle that is not drawn."""
    primitive: Array


class ZBuffer(NamedTuple):
    """Arrays of shape (samples, height, width)."""

    reversed_z: np.ndarray
    instance: np.ndarray
    primitive: np.ndarray

    @classmethod
    def cleared(cls, shape: tuple[int, int, int], farthest: float) -> "ZBuffer":
        return cls(np.full(shape, farthest, np.float32), np.full(shape, NOTHING, np.int32), np.zeros(shape, np.int32))


def fill(buffer: ZBuffer, triangles: ScreenTriangles, origins: np.ndarray, behind: np.ndarray | None) -> None:
    """Draw triangles of either winding. A tie in depth goes to the lower index, so their order does not matter.

    `origins` is (samples, 2): each sample's position in the buffer's first pixel, in subpixels from the frame's corner.
    For depth peeling, `behind` is shaped like the buffer, and only fragments with a smaller reversed z are drawn.
    """
    if active_backend() is Backend.NUMBA:
        limits = np.full(buffer.reversed_z.size, np.inf, np.float32) if behind is None else behind.ravel()
        cells = ZBuffer(*(array.ravel() for array in buffer))
        compiled("coverage").fill(cells, buffer.reversed_z.shape, triangles, origins, limits, cancel_flag())
        raise_if_cancelled()
        return
    x, y = triangles.x.astype(np.int64), triangles.y.astype(np.int64)
    area = (x[1] - x[0]) * (y[2] - y[0]) - (y[1] - y[0]) * (x[2] - x[0])
    drawn = np.flatnonzero((area != 0) & (triangles.instance != NOTHING))
    triangles, area = take(triangles._replace(x=x, y=y), drawn), area[drawn]
    _, height, width = buffer.reversed_z.shape
    for sample, first in enumerate(origins):
        moved = triangles._replace(x=triangles.x - first[0], y=triangles.y - first[1])
        layer = ZBuffer(*(array[sample].ravel() for array in buffer))
        limit = None if behind is None else behind[sample].ravel()
        (left, right), (bottom, top) = _pixel_range(moved.x, width), _pixel_range(moved.y, height)
        rows = (top - bottom) * (right > left)
        for part in _chunks(rows):
            owner, row = runs(bottom[part], rows[part])
            _fill_rows(layer, width, row, *take((moved, area, left, right), part[owner]), limit)


def _pixel_range(corners: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    low, high = -(-corners.min(axis=0) >> SUBPIXEL_BITS), (corners.max(axis=0) >> SUBPIXEL_BITS) + 1
    return low.clip(0, size), high.clip(0, size)


def _chunks(sizes: np.ndarray) -> Iterator[np.ndarray]:
    """The indices of the nonzero sizes, in chunks whose sizes add up to about _CHUNK_SIZE."""
    items = np.flatnonzero(sizes > 0)
    for part in np.split(items, np.flatnonzero(np.diff(np.cumsum(sizes[items]) // _CHUNK_SIZE)) + 1):
        raise_if_cancelled()
        yield part


def _fill_rows(
    layer: ZBuffer,
    width: int,
    row: np.ndarray,
    triangles: ScreenTriangles,
    area: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    behind: np.ndarray | None,
) -> None:
    """Fill one span for each element: a row of a triangle, between the columns `start` and `end` of its bounds."""
    x, y, reversed_z, _, _ = triangles
    for a, b in ((0, 1), (1, 2), (2, 0)):
        dx, dy = (x[b] - x[a]) * np.sign(area), (y[b] - y[a]) * np.sign(area)
        # The edge function at column 0. It falls by dy · SUBPIXELS a column, and is not negative inside.
        edge = dx * (row * SUBPIXELS - y[a]) + dy * x[a] - ((dy > 0) | ((dy == 0) & (dx < 0)))
        crossing = edge // np.maximum(abs(dy) * SUBPIXELS, 1)
        start = np.where(dy < 0, np.maximum(start, -crossing), start)
        end = np.where(dy > 0, np.minimum(end, crossing + 1), np.where((dy == 0) & (edge < 0), 0, end))
    rise = reversed_z[1:].astype(float) - reversed_z[0]
    dz_dx = (rise[0] * (y[2] - y[0]) - rise[1] * (y[1] - y[0])) / area
    dz_dy = (rise[1] * (x[1] - x[0]) - rise[0] * (x[2] - x[0])) / area
    at_row = reversed_z[0] + dz_dy * (row * SUBPIXELS - y[0])
    lengths = end - start
    for spans in _chunks(lengths):
        span, column = runs(start[spans], lengths[spans])
        span = spans[span]
        near = (at_row[span] + dz_dx[span] * (column * SUBPIXELS - x[0][span])).astype(np.float32)
        fragments = row[span] * width + column, near, *take(triangles[3:], span)
        if behind is not None:
            fragments = take(fragments, np.flatnonzero(near < behind[fragments[0]]))
        _keep_nearest(layer, *fragments)


def _keep_nearest(layer: ZBuffer, cell: np.ndarray, *values: np.ndarray) -> None:
    """Depth-test fragments into the layer. numpy keeps the last write to a cell, so this repeats until none wins."""
    while len(cell):
        (near, instance, primitive), held = values, take(layer, cell)
        earlier = (instance < held.instance) | ((instance == held.instance) & (primitive < held.primitive))
        better = np.flatnonzero((near > held.reversed_z) | ((near == held.reversed_z) & earlier))
        # Shuffled, since fragments sorted from near to far would take a round each.
        better = better if len(better) == len(cell) > 1 << 12 else better[np.argsort(better * 0.618034 % 1)]
        cell, values = cell[better], take(values, better)
        for array, value in zip(layer, values, strict=True):
            array[cell] = value

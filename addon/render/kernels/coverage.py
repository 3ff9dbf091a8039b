"""Fills a z-buffer, by the rule in `raster.coverage`."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ..geometry.rays import NOTHING
from ..raster.coverage import SUBPIXEL_BITS, SUBPIXELS, ScreenTriangles, ZBuffer
from .jit import helper, kernel

_BLOCK = 4
"""A narrow triangle is tested in square blocks of this side, without branches. A wide one is filled in spans."""
_WIDEST_NARROW = 12

Triple = tuple[int, int, int]


@helper
def _corners(table: np.ndarray, number: int) -> Triple:
    return np.int64(table[0, number]), np.int64(table[1, number]), np.int64(table[2, number])


@helper
def _pixel_range(corners: Triple, first: int, size: int) -> tuple[int, int]:
    a, b, c = corners
    low, high = -((first - min(a, min(b, c))) >> SUBPIXEL_BITS), ((max(a, max(b, c)) - first) >> SUBPIXEL_BITS) + 1
    return max(low, 0), min(high, size)


@helper
def _edge(dx: int, dy: int, px: int, py: int) -> int:
    return dx * py - dy * px - ((dy > 0) | ((dy == 0) & (dx < 0)))


@helper
def _edges(x: Triple, y: Triple, dx: Triple, dy: Triple, px: int, py: int) -> Triple:
    """The three edge functions at (px, py) in subpixels. None of them is negative inside the triangle."""
    u, v = _edge(dx[0], dy[0], px - x[0], py - y[0]), _edge(dx[1], dy[1], px - x[1], py - y[1])
    return u, v, _edge(dx[2], dy[2], px - x[2], py - y[2])


@helper
def _clipped_span(span: tuple[int, int], edge: int, dy: int) -> tuple[int, int]:
    """The part of a run of columns that is inside an edge, given the edge's value at column 0."""
    start, end = span
    if dy == 0:
        return start, end if edge >= 0 else start
    crossing = edge // (abs(dy) * SUBPIXELS)
    return (max(start, -crossing), end) if dy < 0 else (start, min(end, crossing + 1))


@helper
def _block_mask(edges: Triple, dx: Triple, dy: Triple, columns: int, rows: int) -> int:
    """A bit for each sample that is inside, row by row, among the block's first columns and rows."""
    # Whole pixels lie between the samples, so the edges' last bits cannot change a sign.
    u, v, w = edges[0] >> SUBPIXEL_BITS, edges[1] >> SUBPIXEL_BITS, edges[2] >> SUBPIXEL_BITS
    outside = 0
    for row in range(_BLOCK):
        for column in range(_BLOCK):
            signs = (u - dy[0] * column) | (v - dy[1] * column) | (w - dy[2] * column)
            outside |= ((signs >> 63) & 1) << (row * _BLOCK + column)
        u, v, w = u + dx[0], v + dx[1], w + dx[2]
    return ~outside & (((1 << min(columns, _BLOCK)) - 1) * 0x1111) & ((1 << min(rows, _BLOCK) * _BLOCK) - 1)


@helper
def _keep_nearer(buffer: ZBuffer, cell: int, near: float, instance: int, primitive: int, limit: float) -> None:
    """Depth-test one fragment. It has no branches, so that a span vectorizes."""
    held, rival, other = buffer.reversed_z[cell], buffer.instance[cell], buffer.primitive[cell]
    is_earlier = (instance < rival) | ((instance == rival) & (primitive < other))
    wins = ((near > held) | ((near == held) & is_earlier)) & (near < limit)
    buffer.reversed_z[cell] = near if wins else held
    buffer.instance[cell], buffer.primitive[cell] = instance if wins else rival, primitive if wins else other


@kernel
def fill(
    buffer: ZBuffer,
    shape: Triple,
    triangles: ScreenTriangles,
    origins: np.ndarray,
    behind: np.ndarray,
    cancel: np.ndarray,
) -> None:
    """The compiled form of `raster.coverage.fill`. The buffer's arrays and `behind` are flattened from `shape`."""
    samples, height, width = shape
    for number in range(len(triangles.instance)):
        instance, primitive = triangles.instance[number], triangles.primitive[number]
        if instance == NOTHING or cancel[0]:
            continue
        x, y = _corners(triangles.x, number), _corners(triangles.y, number)
        area = (x[1] - x[0]) * (y[2] - y[0]) - (y[1] - y[0]) * (x[2] - x[0])
        if area == 0:
            continue
        sign, first = 1 | area >> 63, np.float64(triangles.reversed_z[0, number])
        dx = (x[1] - x[0]) * sign, (x[2] - x[1]) * sign, (x[0] - x[2]) * sign
        dy = (y[1] - y[0]) * sign, (y[2] - y[1]) * sign, (y[0] - y[2]) * sign
        rise = triangles.reversed_z[1, number] - first, triangles.reversed_z[2, number] - first
        dz_dx = (rise[0] * (y[2] - y[0]) - rise[1] * (y[1] - y[0])) / area
        dz_dy = (rise[1] * (x[1] - x[0]) - rise[0] * (x[2] - x[0])) / area
        for sample in range(samples):
            px, py = origins[sample, 0], origins[sample, 1]
            (left, right), (bottom, top) = _pixel_range(x, px, width), _pixel_range(y, py, height)
            if right - left > _WIDEST_NARROW:
                for row in range(bottom, top):
                    u, v, w = _edges(x, y, dx, dy, px, py + row * SUBPIXELS)
                    start, end = _clipped_span(
                        _clipped_span(_clipped_span((left, right), u, dy[0]), v, dy[1]), w, dy[2]
                    )
                    at_row, line = first + dz_dy * (py + row * SUBPIXELS - y[0]), (sample * height + row) * width
                    for column in range(start, end):
                        near = np.float32(at_row + dz_dx * np.int32(px + column * SUBPIXELS - x[0]))
                        cell = np.uint64(line + column)
                        _keep_nearer(buffer, cell, near, instance, primitive, behind[cell])
                continue
            for low in range(bottom, top, _BLOCK):
                for start in range(left, right, _BLOCK):
                    edges = _edges(x, y, dx, dy, px + start * SUBPIXELS, py + low * SUBPIXELS)
                    mask = _block_mask(edges, dx, dy, right - start, top - low)
                    while mask:
                        bit, mask = trailing_zeros(mask), mask & (mask - 1)
                        row, column = low + (bit >> 2), start + (bit & 3)
                        at_row = first + dz_dy * (py + row * SUBPIXELS - y[0])
                        near = np.float32(at_row + dz_dx * (px + column * SUBPIXELS - x[0]))
                        cell = np.uint64((sample * height + row) * width + column)
                        _keep_nearer(buffer, cell, near, instance, primitive, behind[cell])

"""Fills a z-buffer, by the rule in `raster.coverage`."""

import numpy as np

from ..raster.coverage import SUBPIXEL_BITS, SUBPIXELS, ScreenTriangles, ZBuffer
from ..rays import NOTHING
from .jit import helper, kernel

_LONG_SPAN = 12
"""From here on, a division finds a span's end sooner than stepping does."""


@helper
def _corners(table: np.ndarray, number: int) -> tuple[int, int, int]:
    return np.int64(table[0, number]), np.int64(table[1, number]), np.int64(table[2, number])


@helper
def _pixel_range(corners: tuple[int, int, int], first: int, size: int) -> tuple[int, int]:
    a, b, c = corners
    low, high = -((first - min(a, min(b, c))) >> SUBPIXEL_BITS), ((max(a, max(b, c)) - first) >> SUBPIXEL_BITS) + 1
    return max(low, 0), min(high, size)


@helper
def _edge(dx: int, dy: int, across: int, up: int) -> int:
    """Not negative for a place that is inside, given by its offset from the edge's start."""
    return dx * up - dy * across - (dy > 0 or (dy == 0 and dx < 0))


@helper
def _narrowed(span: tuple[int, int], edge: int, dy: int) -> tuple[int, int]:
    """The part of a run of columns that is inside an edge, given the edge's value at column 0."""
    start, end = span
    step = dy * SUBPIXELS
    if end - start > _LONG_SPAN and dy != 0:
        reach = edge // abs(step)
        return (max(start, -reach), end) if dy < 0 else (start, min(end, reach + 1))
    if dy == 0:
        return start, end if edge >= 0 else start
    while start < end and edge < step * start:
        start += 1
    while start < end and edge < step * (end - 1):
        end -= 1
    return start, end


@kernel
def fill(
    buffer: ZBuffer, triangles: ScreenTriangles, firsts: np.ndarray, behind: np.ndarray, peels: bool, halt: np.ndarray
) -> None:
    samples, height, width = buffer.nearness.shape
    for number in range(len(triangles.instance)):
        instance, primitive = triangles.instance[number], triangles.primitive[number]
        if instance == NOTHING or halt[0]:
            continue
        x, y = _corners(triangles.x, number), _corners(triangles.y, number)
        area = (x[1] - x[0]) * (y[2] - y[0]) - (y[1] - y[0]) * (x[2] - x[0])
        if area == 0:
            continue
        sign, first = 1 if area > 0 else -1, np.float64(triangles.nearness[0, number])
        dx = (x[1] - x[0]) * sign, (x[2] - x[1]) * sign, (x[0] - x[2]) * sign
        dy = (y[1] - y[0]) * sign, (y[2] - y[1]) * sign, (y[0] - y[2]) * sign
        rise = triangles.nearness[1, number] - first, triangles.nearness[2, number] - first
        across = (rise[0] * (y[2] - y[0]) - rise[1] * (y[1] - y[0])) / area
        up = (rise[1] * (x[1] - x[0]) - rise[0] * (x[2] - x[0])) / area
        for sample in range(samples):
            left, right = _pixel_range(x, firsts[sample, 0], width)
            bottom, top = _pixel_range(y, firsts[sample, 1], height)
            if left >= right:
                continue
            for row in range(bottom, top):
                px, py = firsts[sample, 0], firsts[sample, 1] + row * SUBPIXELS
                span = _narrowed((left, right), _edge(dx[0], dy[0], px - x[0], py - y[0]), dy[0])
                span = _narrowed(span, _edge(dx[1], dy[1], px - x[1], py - y[1]), dy[1])
                start, end = _narrowed(span, _edge(dx[2], dy[2], px - x[2], py - y[2]), dy[2])
                at_row, line = first + up * (py - y[0]), (np.uint32(sample), np.uint32(row))
                nearness, instances, primitives = buffer.nearness[line], buffer.instance[line], buffer.primitive[line]
                limits = behind[line] if peels else behind[0, 0]
                # Without branches, and with an offset of 32 bits, this loop becomes vector instructions.
                for column in range(np.uint64(start), np.uint64(max(start, end))):
                    near = np.float32(at_row + across * np.int32(px - x[0] + np.int64(column) * SUBPIXELS))
                    held, rival, other = nearness[column], instances[column], primitives[column]
                    is_earlier = (instance < rival) | ((instance == rival) & (primitive < other))
                    wins = ((near > held) | ((near == held) & is_earlier)) & (near < limits[column])
                    nearness[column] = near if wins else held
                    instances[column], primitives[column] = instance if wins else rival, primitive if wins else other

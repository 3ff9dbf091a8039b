"""Builds a tree top down, by the surface area heuristic over bins."""

import numpy as np

from ..bvh.tree import COUNT, LINK, NODE_WIDTH
from .jit import helper, kernel

_BINS = 16
_MOST_BINNED = 256
"""A longer run is judged by this many of its items."""
_FEWEST_BINNED = 12
DEEPEST = 48
"""Below this, runs are halved, which bounds the depth whatever the geometry."""
_HUGE = np.float32(3e38)
_EMPTY = (_HUGE, _HUGE, _HUGE, -_HUGE, -_HUGE, -_HUGE)
_SIZE, _COST_ABOVE = 6, 7

Box = tuple[float, float, float, float, float, float]


@helper
def _box(table: np.ndarray, row: int) -> Box:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5]


@helper
def _set_box(table: np.ndarray, row: int, box: Box) -> None:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3], table[row, 4], table[row, 5] = box


@helper
def _union(a: Box, b: Box) -> Box:
    x, y, z = a[0] if a[0] < b[0] else b[0], a[1] if a[1] < b[1] else b[1], a[2] if a[2] < b[2] else b[2]
    return x, y, z, a[3] if a[3] > b[3] else b[3], a[4] if a[4] > b[4] else b[4], a[5] if a[5] > b[5] else b[5]


@helper
def _area(box: Box) -> float:
    x, y, z = box[3] - box[0], box[4] - box[1], box[5] - box[2]
    return x * y + y * z + z * x


@helper
def _choose_plane(items: np.ndarray, start: int, end: int, bins: np.ndarray) -> tuple[int, float]:
    """The axis and the place to split at. Centres are doubled throughout, which saves halving them."""
    stride = 1 + (end - start) // _MOST_BINNED
    centres = _EMPTY
    for item in range(start, end, stride):
        box = _box(items, item)
        x, y, z = box[0] + box[3], box[1] + box[4], box[2] + box[5]
        centres = _union(centres, (x, y, z, x, y, z))
    axis, low, extent = 0, centres[0], centres[3] - centres[0]
    if centres[4] - centres[1] > extent:
        axis, low, extent = 1, centres[1], centres[4] - centres[1]
    if centres[5] - centres[2] > extent:
        axis, low, extent = 2, centres[2], centres[5] - centres[2]
    best_bin, best_cost = _BINS // 2, _HUGE
    if end - start >= _FEWEST_BINNED and 1e-30 < extent < _HUGE:
        for number in range(_BINS):
            _set_box(bins, number, _EMPTY)
            bins[number, _SIZE] = 0
        scale = np.float32(_BINS * 0.9999) / extent
        for item in range(start, end, stride):
            number = np.uint32((items[item, axis] + items[item, axis + 3] - low) * scale)
            _set_box(bins, number, _union(_box(bins, number), _box(items, item)))
            bins[number, _SIZE] += np.float32(1)
        box, size = _EMPTY, np.float32(0)
        for number in range(_BINS - 1, 0, -1):
            box, size = _union(box, _box(bins, number)), size + bins[number, _SIZE]
            bins[number, _COST_ABOVE] = _area(box) * size
        box, size = _EMPTY, np.float32(0)
        for number in range(1, _BINS):
            box, size = _union(box, _box(bins, number - 1)), size + bins[number - 1, _SIZE]
            cost = _area(box) * size + bins[number, _COST_ABOVE]
            if cost < best_cost:
                best_bin, best_cost = number, cost
    return axis, np.float32(low + extent * best_bin / _BINS)


@helper
def _partition(items: np.ndarray, start: int, end: int, axis: int, plane: float) -> int:
    low, high = start, end - 1
    while True:
        while low <= high and items[low, axis] + items[low, axis + 3] < plane:
            low += 1
        while low < high and not items[high, axis] + items[high, axis + 3] < plane:
            high -= 1
        if low >= high:
            return low
        for column in range(NODE_WIDTH):
            items[low, column], items[high, column] = items[high, column], items[low, column]
        low, high = low + 1, high - 1


@helper
def join_boxes(nodes: np.ndarray, links: np.ndarray, used: int) -> None:
    """Gives the inner nodes their boxes."""
    for node in range(used - 1, -1, -1):
        if links[node, COUNT] <= 0:
            _set_box(nodes, node, _union(_box(nodes, links[node, LINK]), _box(nodes, links[node, LINK] + 1)))


@kernel
def build(
    items: np.ndarray,
    leaf_size: int,
    nodes: np.ndarray,
    links: np.ndarray,
    stack: np.ndarray,
    bins: np.ndarray,
    cancel: np.ndarray,
) -> int:
    """Sorts the items, fills the nodes and returns how many it used. `stack` and `bins` are scratch space."""
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0, 0, len(items), 0
    top, used = 1, 1
    while top:
        top -= 1
        node, start, end, depth = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
        while end - start > leaf_size:
            if cancel[0]:
                return 0
            axis, plane = _choose_plane(items, start, end, bins)
            middle = _partition(items, start, end, axis, plane)
            if not start < middle < end or depth > DEEPEST:
                middle = (start + end) // 2
            links[node, LINK], links[node, COUNT] = used, -axis
            stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = used + 1, middle, end, depth + 1
            node, end, depth, top, used = used, middle, depth + 1, top + 1, used + 2
        box = _EMPTY
        for item in range(start, end):
            box = _union(box, _box(items, item))
        _set_box(nodes, node, box)
        links[node, LINK], links[node, COUNT] = start, end - start
    join_boxes(nodes, links, used)
    return used

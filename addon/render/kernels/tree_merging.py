"""Builds the binary tree from which a scene's eight-wide tree is made.

It takes more care than `tree_building`: it bins every item, along all three axes and also by size, which parts walls
from the small things between them, and it counts in whole leaves of eight.
"""

from typing import Any

import numpy as np

from ..bvh.tree import COUNT, LINK, NODE_WIDTH
from ..compute.fusion import LANES
from ..compute.vectors import Array
from .jit import helper, kernel
from .packets import filled, lane_numbers, least, on_lanes
from .pointers import floats_at, ints_at, read_lanes, row_gatherer, write_lanes
from .tree_building import DEEPEST, join_boxes

_BINS, _KEYS = 16, 4
_HUGE = np.float32(3e38)
_WEIGHT = 7
"""The column of an item that holds how many more triangles than one it counts for."""

# The scratch space. Boxes there have their high corner negated, so that a union is one minimum.
_BOXES = 0
_BELOW, _ABOVE = _KEYS * _BINS * LANES, (_KEYS + 1) * _BINS * LANES
_WEIGHTS = (_KEYS + 2) * _BINS * LANES
_WEIGHT_BELOW, _COSTS = _WEIGHTS + _KEYS * _BINS, _WEIGHTS + (_KEYS + 1) * _BINS
SCRATCH_SIZE = _COSTS + _BINS

Keys = tuple[float, float, float, float]
_gather_boxes = row_gatherer(6, LANES)


@on_lanes
def _flipped(box: Array, lane: Array) -> Array:
    return np.where(lane < 3, box, np.where(lane < 6, -box, 0.0))


@on_lanes
def _split_costs(below: Array, above: Array, weight_below: Array, weight: Array) -> Array:
    def cost(box: Array, weight: Array) -> Array:
        x, y, z = box[:3] + box[3:]
        return (x * y + y * z + z * x) * np.floor((weight + (LANES - 1)) * (1 / LANES))

    is_split = (weight_below > 0) & (weight_below < weight)
    return np.where(is_split, cost(below, weight_below) + cost(above, weight - weight_below), _HUGE)


@helper
def _keys(items: Any, item: int) -> Keys:
    """Twice the centre, and the size."""
    at = item * NODE_WIDTH
    x, y, z, far_x, far_y, far_z = items[at], items[at + 1], items[at + 2], items[at + 3], items[at + 4], items[at + 5]
    return x + far_x, y + far_y, z + far_z, (far_x - x) + (far_y - y) + (far_z - z)


@helper
def _widened(span: tuple[float, float], key: float) -> tuple[float, float]:
    return key if key < span[0] else span[0], key if key > span[1] else span[1]


@helper
def _binning(span: tuple[float, float], bins: int) -> tuple[float, float]:
    """What to subtract from a key and then multiply it by, to get its bin."""
    extent = span[1] - span[0]
    return span[0], np.float32(bins * 0.9999) / extent if extent > 1e-30 else np.float32(0)


@helper
def _bin(key: float, binning: tuple[float, float]) -> int:
    return np.int64((key - binning[0]) * binning[1])


@helper
def _add(scratch: Any, place: int, box: Any, weight: float) -> None:
    write_lanes(scratch, _BOXES + place * LANES, least(read_lanes(scratch, _BOXES + place * LANES), box))
    scratch[_WEIGHTS + place] += weight


@helper
def _best_split(address: int, key: int, bins: int) -> tuple[float, int]:
    """Its cost, and the last bin below it."""
    scratch, below, above, weight = floats_at(address), filled(_HUGE), filled(_HUGE), np.float32(0)
    for number in range(bins):
        mirrored = bins - 1 - number
        below = least(below, read_lanes(scratch, _BOXES + (key * _BINS + number) * LANES))
        write_lanes(scratch, _BELOW + number * LANES, below)
        write_lanes(scratch, _ABOVE + mirrored * LANES, above)
        above = least(above, read_lanes(scratch, _BOXES + (key * _BINS + mirrored) * LANES))
        weight += scratch[_WEIGHTS + key * _BINS + number]
        scratch[_WEIGHT_BELOW + number] = weight
    for first in range(0, bins, LANES):
        lower = _gather_boxes(floats_at(address + 4 * (_BELOW + first * LANES)), lane_numbers())
        upper = _gather_boxes(floats_at(address + 4 * (_ABOVE + first * LANES)), lane_numbers())
        costs = _split_costs(lower, upper, read_lanes(scratch, _WEIGHT_BELOW + first), weight)
        write_lanes(scratch, _COSTS + first, costs)
    # Costs are not negative, so their bits sort as they do.
    best = np.int64(1) << 62
    for number in range(bins):
        best = min(best, (ints_at(address)[_COSTS + number] & 0x7FFFFFFF) * _BINS + number)
    return scratch[_COSTS + best % _BINS], best % _BINS


@helper
def _split(items: Any, start: int, end: int, address: int) -> int:
    """Sorts the run into two parts, and returns where the second starts."""
    scratch, bins = floats_at(address), _BINS if end - start > 64 else LANES
    x = y = z = size = _HUGE, -_HUGE
    for item in range(start, end):
        keys = _keys(items, item)
        x, y, z, size = _widened(x, keys[0]), _widened(y, keys[1]), _widened(z, keys[2]), _widened(size, keys[3])
    binnings = _binning(x, bins), _binning(y, bins), _binning(z, bins), _binning(size, bins)
    for place in range(_KEYS * _BINS):
        write_lanes(scratch, _BOXES + place * LANES, filled(_HUGE))
        scratch[_WEIGHTS + place] = 0
    for item in range(start, end):
        keys, box = _keys(items, item), _flipped(read_lanes(items, item * NODE_WIDTH), lane_numbers())
        weight = np.float32(1) + items[item * NODE_WIDTH + _WEIGHT]
        _add(scratch, _bin(keys[0], binnings[0]), box, weight)
        _add(scratch, _bin(keys[1], binnings[1]) + _BINS, box, weight)
        _add(scratch, _bin(keys[2], binnings[2]) + 2 * _BINS, box, weight)
        _add(scratch, _bin(keys[3], binnings[3]) + 3 * _BINS, box, weight)
    best_cost, best_key, last_below = _HUGE, 0, -1
    for key in range(_KEYS):
        cost, last = _best_split(address, key, bins)
        if cost < best_cost:
            best_cost, best_key, last_below = cost, key, last
    middle, binning = start, binnings[best_key]
    for item in range(start, end):
        at = item * NODE_WIDTH + best_key
        value = items[at] + items[at + 3] if best_key < 3 else _keys(items, item)[3]
        # Every item is swapped, which is quicker than a branch that cannot be predicted.
        row = read_lanes(items, item * NODE_WIDTH)
        write_lanes(items, item * NODE_WIDTH, read_lanes(items, middle * NODE_WIDTH))
        write_lanes(items, middle * NODE_WIDTH, row)
        middle += _bin(value, binning) <= last_below
    return middle


@helper
def _is_leaf(items: Any, start: int, end: int, most_items: int, largest_area: float, box: Any) -> bool:
    """If so, it writes the box."""
    if end - start > most_items:
        return False
    union, extra_weight = filled(_HUGE), np.float32(0)
    for item in range(start, end):
        union = least(union, _flipped(read_lanes(items, item * NODE_WIDTH), lane_numbers()))
        extra_weight += items[item * NODE_WIDTH + _WEIGHT]
    write_lanes(box, 0, _flipped(union, lane_numbers()))
    x, y, z = box[3] - box[0], box[4] - box[1], box[5] - box[2]
    return end - start == 1 or most_items > LANES or (extra_weight == 0 and x * y + y * z + z * x < largest_area)


@kernel
def build(
    items: np.ndarray,
    leaf_size: int,
    largest_area: float,
    nodes: np.ndarray,
    links: np.ndarray,
    stack: np.ndarray,
    scratch: np.ndarray,
    cancel: np.ndarray,
) -> int:
    """Like `tree_building.build`. A leaf is split further if half its surface is over `largest_area`."""
    rows = floats_at(items.ctypes.data)
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = 0, 0, len(items), 0
    top, used = 1, 1
    while top:
        top -= 1
        node, start, end, depth = stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3]
        while not _is_leaf(rows, start, end, leaf_size, largest_area, floats_at(nodes[node].ctypes.data)):
            if cancel[0]:
                return 0
            middle = _split(rows, start, end, np.int64(scratch.ctypes.data))
            if not start < middle < end or depth > DEEPEST:
                middle = (start + end) // 2
            links[node, LINK], links[node, COUNT] = used, 0
            stack[top, 0], stack[top, 1], stack[top, 2], stack[top, 3] = used + 1, middle, end, depth + 1
            node, end, depth, top, used = used, middle, depth + 1, top + 1, used + 2
        links[node, LINK], links[node, COUNT] = start, end - start
    join_boxes(nodes, links, used)
    return used

"""Traces Boolean combinations of exact shapes by intervals, as `bvh/shape_pairs.py` does on numpy."""

from typing import Any

import numpy as np

from ...scene.shapes import END, NEEDED, PARENT, WEIGHT, ShapeKind
from ..bvh import formulas
from ..bvh import shape_calls as calls
from ..bvh.formulas import Line
from ..compute.fusion import LANES
from ..compute.vectors import Array
from ..shapes.tables import MISS, TREE_WIDTH
from .jit import helper, kernel
from .packets import filled, lane_bits, lowest_bit, on_lanes
from .pointers import (
    call_at,
    floats_at,
    ints_at,
    longs_at,
    read_lanes,
    read_three_lanes,
    write_lanes,
    write_rows,
)
from .shape_hits import box_of

_COMBINATION = ShapeKind.COMBINATION.value
_line_of = on_lanes(formulas.line_of)


@on_lanes
def _exists(distance: Array) -> Array:
    return distance < MISS


@on_lanes
def _equal(a: Array, b: Array) -> Array:
    return a == b


@on_lanes
def _meets(line: Line, box: tuple[Array, Array]) -> Array:
    return formulas.meets_box(line, MISS, formulas.box_around(*box))


@on_lanes
def _at_box(line: Line, box: tuple[Array, Array]) -> tuple[Array, Array]:
    """The way to the box, and the point there. Distances from a far origin could not tell close crossings apart."""
    shift = formulas.box_entry(line, formulas.box_around(*box))
    return shift, line.origin + line.direction * shift


@helper
def _insert(block: int, events: int, lane: int, distance: float, row: int) -> None:
    """Sorts a crossing into a lane's list. Where the line leaves a shape, the row's bits are inverted."""
    ints, floats = ints_at(block), floats_at(block)
    at = events + 2 * ints[calls.EVENT_COUNTS + lane]
    ints[calls.EVENT_COUNTS + lane] += 1
    while at > events and floats[at - 2] > distance:
        floats[at], ints[at + 1] = floats[at - 2], ints[at - 1]
        at -= 2
    floats[at], ints[at + 1] = distance, row


@helper
def _list_events(block: int, addresses: int, line: Line, root: int, lanes: int) -> None:
    """Lists the crossings of all shapes of a combination. What no line meets the box of is passed over."""
    ints, floats = ints_at(block), floats_at(block)
    shapes = longs_at(addresses)
    kinds, tree = ints_at(shapes[calls.KINDS]), ints_at(shapes[calls.TREE])
    write_lanes(ints, calls.EVENT_COUNTS, filled(0))
    row = root
    while row < tree[TREE_WIDTH * root + END]:
        is_met = _meets(line, box_of(addresses, row))
        meeting = lanes & lane_bits(is_met)
        if meeting and kinds[row] == _COMBINATION:
            ints[calls.EVENTS + LANES * shapes[calls.EVENT_ROOM] + row - root] = 0
            row += 1
            continue
        if meeting:
            write_lanes(ints, calls.PART_ROW, filled(row))
            call_at(shapes[calls.ALL_CROSSINGS + kinds[row]], block + 4 * calls.PART_WORDS)
            for turn in range(4):
                crossing = meeting & lane_bits(_exists(read_lanes(floats, calls.PART_DISTANCES + turn * LANES)))
                while crossing:
                    lane, crossing = lowest_bit(crossing), crossing & crossing - 1
                    at, events = turn * LANES + lane, calls.EVENTS + lane * shapes[calls.EVENT_ROOM]
                    face = row + ints[calls.PART_FACES + at]
                    _insert(block, events, lane, floats[calls.PART_DISTANCES + at], face ^ -(turn & 1))
        row = np.int64(tree[TREE_WIDTH * row + END])


@helper
def _sweep(block: int, shapes: Any, root: int, lane: int, shift: float) -> None:
    """Passes each crossing up the tree for as long as it changes what the line is in. The sums end at zero again."""
    ints, floats, tree = ints_at(block), floats_at(block), ints_at(shapes[calls.TREE])
    events = calls.EVENTS + lane * shapes[calls.EVENT_ROOM]
    sums = calls.EVENTS + LANES * shapes[calls.EVENT_ROOM] - root
    nearest = MISS
    for at in range(events, events + 2 * ints[calls.EVENT_COUNTS + lane], 2):
        face, change = (ints[at + 1], 1) if ints[at + 1] >= 0 else (~ints[at + 1], -1)
        node = np.int64(face)
        while change and node != root:
            parent = np.int64(tree[TREE_WIDTH * node + PARENT])
            before, needed = ints[sums + parent], tree[TREE_WIDTH * parent + NEEDED]
            ints[sums + parent] = before + change * tree[TREE_WIDTH * node + WEIGHT]
            node, change = parent, np.int64(ints[sums + parent] >= needed) - np.int64(before >= needed)
        distance = floats[at] + shift
        if change and distance > floats[calls.AFTER + lane]:
            if nearest < MISS:
                ints[calls.HAS_MORE + lane] = 1
            else:
                nearest, ints[calls.FACE + lane] = distance, face - root
    floats[calls.DISTANCE + lane] = nearest


@kernel
def next_crossing(block: int, addresses: int) -> None:
    """As `shapes.tables.next_crossing`, for the rows of combinations."""
    ints, floats, shapes = ints_at(block), floats_at(block), longs_at(addresses)
    words = longs_at(block + 4 * calls.PART_WORDS)
    words[0], words[1], words[2] = (
        block + 4 * calls.PART_ORIGIN,
        block + 4 * calls.DIRECTION,
        block + 4 * calls.PART_ROW,
    )
    words[3], words[4] = shapes[calls.BOXES], shapes[calls.FRAMES]
    words[5], words[6], words[7] = block + 4 * calls.PART_DISTANCES, block + 4 * calls.PART_FACES, LANES
    line = _line_of(read_three_lanes(floats, calls.ORIGIN, LANES), read_three_lanes(floats, calls.DIRECTION, LANES))
    write_rows(floats, calls.DISTANCE, LANES, (filled(MISS), filled(0), filled(0)))
    waiting = lane_bits(_exists(read_lanes(floats, calls.AFTER)))
    while waiting:
        root = np.int64(ints[calls.ROW + lowest_bit(waiting)])
        lanes = waiting & lane_bits(_equal(read_lanes(ints, calls.ROW), root))
        waiting ^= lanes
        shift, origin = _at_box(line, box_of(addresses, root))
        write_rows(floats, calls.PART_ORIGIN, LANES, origin)
        _list_events(block, addresses, line, root, lanes)
        write_lanes(floats, calls.PART_DISTANCES, shift)
        while lanes:
            lane, lanes = lowest_bit(lanes), lanes & lanes - 1
            _sweep(block, shapes, root, lane, floats[calls.PART_DISTANCES + lane])

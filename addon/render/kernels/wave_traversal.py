"""Traces diverging rays, each against eight boxes or eight triangles at a time.

A ray alone would wait for memory and for a mispredicted branch at nearly every node. So a wave of rays goes together:
in each round every ray takes one step, and all steps of a kind are done in one loop.
"""

from typing import Any

import numpy as np

from ..bvh import formulas
from ..bvh import wide_layout as layout
from ..compute.fusion import LANES
from ..compute.vectors import Array
from ..geometry.rays import NOTHING
from . import wave
from .jit import helper, kernel
from .packets import any_lane, filled, lane_numbers, lowest_bit, on_lanes, plus
from .pointers import floats_at, gather, ints_at, longs_at, prefetch, read_lanes, read_three_lanes, write_lanes
from .shape_hits import prepare_calls
from .wave import ROW, SIZE
from .wave_hits import block_or_list, crossing_at, keep_nearest, measure
from .wave_steps import (
    advance,
    enter_instances,
    list_nearest_candidates,
    list_other_candidates,
    locate,
    visit_leaves,
    visit_nodes,
    write_frames,
)

_GROUPS = SIZE // LANES
"""Rays come and go in groups of eight columns."""
_FEW = 3 * SIZE // 8
"""With fewer rays on their way, groups that are done make room for new ones."""
_BELOW_ALL_KEYS = -1 << 31
_line_of = on_lanes(formulas.line_of)


@on_lanes
def _differ(a: Array, b: Array) -> Array:
    return a != b


@on_lanes
def _kind_if_finite(kind: Array, origin: Array, direction: Array) -> Array:
    """A ray that is not finite hits nothing, but would search everywhere."""
    x, y, z = origin + direction
    return np.where(abs(x + y + z) < np.inf, kind, 0)


@helper
def _start_group(base: int, scene: Any, rays: Any, total: int, waiting: int, first: int, radius: float) -> None:
    """Gives the columns from `first` on to the eight rays at a place in the waiting list."""
    ints, floats, numbers = ints_at(base), floats_at(base), read_lanes(ints_at(base), wave.WAITING + waiting)
    origins, directions, t_max, kinds, from_instances, from_primitives = rays
    number, step = ints[wave.WAITING + waiting], 4 * total
    is_run = not any_lane(_differ(numbers, plus(lane_numbers(), number)))
    for row, address in (
        (wave.ORIGIN, origins),
        (wave.ORIGIN + ROW, origins + step),
        (wave.ORIGIN + 2 * ROW, origins + 2 * step),
        (wave.DIRECTION, directions),
        (wave.DIRECTION + ROW, directions + step),
        (wave.DIRECTION + 2 * ROW, directions + 2 * step),
        (wave.T_MAX, t_max),
        (wave.KIND, kinds),
        (wave.FROM_INSTANCE, from_instances),
        (wave.FROM_PRIMITIVE, from_primitives),
    ):
        write_lanes(
            ints, row + first, read_lanes(ints_at(address), number) if is_run else gather(ints_at(address), numbers)
        )
        prefetch(address + 4 * number + 256)
    origin = read_three_lanes(floats, wave.ORIGIN + first, ROW)
    direction = read_three_lanes(floats, wave.DIRECTION + first, ROW)
    source = read_lanes(ints, wave.FROM_INSTANCE + first), read_lanes(ints, wave.FROM_PRIMITIVE + first)
    columns, reach = plus(lane_numbers(), first), read_lanes(floats, wave.T_MAX + first)
    write_frames(base, columns, origin, reach, radius, _line_of(origin, direction), source, (filled(0), filled(0)))
    write_lanes(ints, wave.KIND + first, _kind_if_finite(read_lanes(ints, wave.KIND + first), origin, direction))
    write_lanes(ints, wave.NUMBER + first, numbers)
    write_lanes(ints, wave.TOP + first, plus(read_lanes(ints, wave.BOTTOM + first), 1))
    write_lanes(ints, wave.HIT_INSTANCE + first, filled(NOTHING))
    write_lanes(ints, wave.HIT_PRIMITIVE + first, filled(0))
    write_lanes(ints, wave.CROSSING_COUNT + first, filled(0))


@helper
def _list_waiting(base: int, t_max: Any, hits: Any, total: int, number: int, left: int, used: int) -> tuple[int, int]:
    """Drops the `used` rays of the waiting list, and adds those from `number` on that are on. The others miss.

    Returns the next ray's number and the list's length, which at the end of the rays it fills up to whole groups.
    """
    ints, count = ints_at(base), left
    write_lanes(ints, wave.WAITING, read_lanes(ints, wave.WAITING + used))
    while count < SIZE and number < total:
        end = min(number + SIZE, total)
        for ray in range(number, end):
            hits[ray], hits[total + ray], hits[2 * total + ray] = NOTHING, 0, t_max[ray]
        for ray in range(number, end):
            ints[wave.WAITING + count] = ray
            # Floats above zero have bits above zero.
            count += t_max[ray] > 0
        number = end
    while number == total and count % LANES:
        ints[wave.WAITING + count], count = ints[wave.WAITING + count - 1], count + 1
    return number, count


@helper
def _end_group(base: int, hits: Any, total: int, first: int) -> None:
    ints = ints_at(base)
    for ray in range(first, first + LANES):
        number = ints[wave.NUMBER + ray]
        hits[number], hits[total + number] = ints[wave.HIT_INSTANCE + ray], ints[wave.HIT_PRIMITIVE + ray]
        hits[2 * total + number] = ints[wave.T_MAX + ray]


@helper
def _copy_crossings(base: int, first: int, crossings: np.ndarray, listed: int) -> int:
    """Appends those of a group's rays that are not blocked, and returns the new length."""
    ints, previous = ints_at(base), -1
    for ray in range(first, first + LANES):
        is_wanted = (ints[wave.HIT_INSTANCE + ray] == NOTHING) & (ints[wave.NUMBER + ray] != previous)
        previous = ints[wave.NUMBER + ray]
        for number in range(ints[wave.CROSSING_COUNT + ray] * is_wanted):
            at = crossing_at(ray, number)
            crossings[listed, 0], crossings[listed, 1], crossings[listed, 2] = ints[at + 1], ints[at + 2], ints[at]
            crossings[listed, 3], listed = previous, listed + 1
    return listed


@helper
def _shape_block(base: int, length: int) -> int:
    return base + 4 * (wave.STACKS + 2 * SIZE * length)


@helper
def _round(base: int, scene: Any, counts: Any, length: int, radius: float, goal: int) -> tuple[int, int, int]:
    """Takes every queued ray one step further."""
    nodes, leaves, instances = counts
    locate(base, layout.LEAF, leaves, layout.LEAF_ROWS)
    locate(base, layout.NODE, nodes, layout.NODE_ROWS)
    candidates = visit_leaves(base, leaves)
    crowded = list_nearest_candidates(base, scene, candidates)
    if goal == wave.NEAREST:
        visit_nodes(base, nodes, length, True)
    else:
        visit_nodes(base, nodes, length, False)
    enter_instances(base, scene, instances, length, radius)
    unfinished = 0
    while candidates:
        measure(base, scene, candidates, goal, _shape_block(base, length), unfinished > 0)
        if goal == wave.NEAREST:
            keep_nearest(base, candidates, length)
        else:
            unfinished = block_or_list(base, candidates, goal)
        candidates = unfinished
        if not unfinished:
            candidates, crowded = list_other_candidates(base, scene, crowded), 0
    return advance(base, counts, length)


@kernel
def trace(
    addresses: np.ndarray,
    radius: float,
    origin: np.ndarray,
    direction: np.ndarray,
    reach: np.ndarray,
    kind: np.ndarray,
    from_instance: np.ndarray,
    from_primitive: np.ndarray,
    goal: int,
    hits: np.ndarray,
    crossings: np.ndarray,
    memory: np.ndarray,
    length: int,
    cancel: np.ndarray,
) -> int:
    """Returns the number of crossings.

    `hits` is (3, N): the bits of the fields of `Hits`. `crossings` is (M, 4): the
    same and the ray's number. A ray's crossings are together and in order.
    """
    base, scene, total = np.int64(memory.ctypes.data) + 63 & -64, longs_at(addresses.ctypes.data), len(reach)
    ints, results, t_max = ints_at(base), ints_at(hits.ctypes.data), ints_at(reach.ctypes.data)
    fields = (
        np.int64(origin.ctypes.data),
        np.int64(direction.ctypes.data),
        np.int64(reach.ctypes.data),
        np.int64(kind.ctypes.data),
        np.int64(from_instance.ctypes.data),
        np.int64(from_primitive.ctypes.data),
    )
    # Lanes past the end of a list are read too, and must lead nowhere.
    for place in range(wave.NUMBER, wave.CROSSINGS):
        ints[place] = 0
    for ray in range(min(SIZE, total + LANES)):
        mark = wave.STACKS + 2 * ray * length
        ints[mark], ints[mark + length], ints[wave.BOTTOM + ray] = _BELOW_ALL_KEYS, layout.END, mark
        longs_at(base)[wave.TABLE + ray] = scene[wave.MERGED]
    prepare_calls(_shape_block(base, length), scene[wave.SHAPES])
    nodes = leaves = instances = listed = waiting = used = number = 0
    free = all_groups = (1 << _GROUPS) - 1
    while not cancel[0]:
        if nodes + leaves + instances < _FEW:
            busy, done = all_groups & ~free, 0
            while busy:
                group, busy = lowest_bit(busy), busy & busy - 1
                tops, bottoms = (
                    read_lanes(ints, wave.TOP + group * LANES),
                    read_lanes(ints, wave.BOTTOM + group * LANES),
                )
                done |= np.int64(not any_lane(_differ(tops, bottoms))) << group
            free |= done
            while done:
                first, done = lowest_bit(done) * LANES, done & done - 1
                _end_group(base, results, total, first)
                if goal == wave.ALL_CROSSINGS:
                    listed = _copy_crossings(base, first, crossings, listed)
            while free:
                if waiting - used < LANES:
                    number, waiting = _list_waiting(base, t_max, results, total, number, waiting - used, used)
                    used = 0
                    if not waiting:
                        break
                first, free = lowest_bit(free) * LANES, free & free - 1
                _start_group(base, scene, fields, total, used, first, np.float32(radius))
                write_lanes(ints, wave.QUEUE_COLUMN + nodes, plus(lane_numbers(), first))
                write_lanes(ints, wave.QUEUE_LINK + nodes, filled(layout.NODE))
                nodes, used = nodes + LANES, used + LANES
            if free == all_groups:
                break
        nodes, leaves, instances = _round(base, scene, (nodes, leaves, instances), length, np.float32(radius), goal)
    return listed


@kernel
def sort_crossings(crossings: np.ndarray, starts: np.ndarray, found: np.ndarray) -> None:
    """Fills `found`, which is (4, M), with the crossings of `trace` by ray. `starts` has room for a number for each."""
    for ray in range(len(starts)):
        starts[ray] = 0
    for number in range(found.shape[1]):
        starts[crossings[number, 3]] += 1
    total = 0
    for ray in range(len(starts)):
        starts[ray], total = total, total + starts[ray]
    for number in range(found.shape[1]):
        for field in range(4):
            found[field, starts[crossings[number, 3]]] = crossings[number, field]
        starts[crossings[number, 3]] += 1

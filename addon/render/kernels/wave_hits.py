"""Tests a wave's candidates in object space by the formulas that packets use, so both find the very same hits."""

from typing import Any

import numpy as np

from ..bvh import formulas
from ..bvh import shape_calls as calls
from ..bvh.crossings import MOST_CROSSINGS
from ..bvh.formulas import Line
from ..bvh.wide_layout import IS_EXACT
from ..compute.fusion import LANES
from ..compute.vectors import Array
from ..geometry.rays import NOTHING, SEE_THROUGH
from ..shapes.tables import MISS
from . import wave
from .jit import helper
from .packets import filled, lane_bits, lowest_bit, on_lanes, plus
from .pointers import floats_at, gather, gather_vector, ints_at, longs_at, read_lanes, write_lanes
from .shape_hits import next_crossings, write_lines
from .wave import SIZE
from .wave_steps import drop_far_children, object_lines

_ALL_LANES = (1 << LANES) - 1


@on_lanes
def _has(bits: Array, wanted: Array) -> Array:
    return bits & wanted != 0


@on_lanes
def _to_triangles(line: Line, corners: tuple[Array, ...], is_seen: Array) -> Array:
    """Zero for a miss."""
    sight = formulas.sight_of(line)
    is_hit = is_seen & formulas.crosses_triangle(line, sight, *corners)
    return np.where(is_hit, formulas.triangle_distance(line, sight, *corners), 0.0)


@on_lanes
def _counted_once(line: Line, corners: tuple[Array, ...], is_listed: Array, distance: Array) -> Array:
    return np.where(is_listed & ~formulas.owns_crossing(line, formulas.sight_of(line), *corners), 0.0, distance)


@on_lanes
def _of_kind(is_exact: Array, kinds: Array, kind: Array) -> Array:
    return is_exact & (kinds == kind)


@on_lanes
def _chosen(is_chosen: Array, new: Array, old: Array) -> Array:
    return np.where(is_chosen, new, old)


@on_lanes
def _start(is_wanted: Array, is_seen: Array, previous: Array, goes_on: Array) -> Array:
    return np.where(is_wanted & is_seen, np.where(goes_on, previous, 0.0), MISS)


@on_lanes
def _zero_for_miss(distance: Array) -> Array:
    return np.where(distance < MISS, distance, 0.0)


@helper
def measure(base: int, scene: Any, count: int, goal: int, block: int, goes_on: bool) -> None:
    """Fills the candidates' distances, with the next ones if it `goes_on`. A miss has none above zero."""
    ints, floats, positions = ints_at(base), floats_at(base), floats_at(scene[wave.POSITIONS])
    for row in (wave.CANDIDATE_RAY, wave.CANDIDATE_INSTANCE, wave.CANDIDATE_PRIMITIVE):
        write_lanes(ints, row + count, filled(ints[row]))
    for first in range(0, count, LANES):
        rays, instances = (
            read_lanes(ints, wave.CANDIDATE_RAY + first),
            read_lanes(ints, wave.CANDIDATE_INSTANCE + first),
        )
        primitives = read_lanes(ints, wave.CANDIDATE_PRIMITIVE + first)
        i, j, k = gather_vector(ints_at(scene[wave.TRIANGLES]), primitives)
        line, flags, _ = object_lines(base, scene, rays, instances)
        is_seen, is_exact = _has(flags, gather(ints_at(base + 4 * wave.KIND), rays)), _has(flags, IS_EXACT)
        distance, faces, has_more, waiting = filled(0.0), primitives, filled(0), lane_bits(is_exact)
        if waiting != _ALL_LANES:
            corners = gather_vector(positions, i), gather_vector(positions, j), gather_vector(positions, k)
            distance = _to_triangles(line, corners, is_seen)
            if goal == wave.ALL_CROSSINGS:
                distance = _counted_once(line, corners, _has(flags, SEE_THROUGH), distance)
        while waiting:
            rows, kinds = _chosen(is_exact, i, 0), ints_at(longs_at(scene[wave.SHAPES])[calls.KINDS])
            primitive = ints[wave.CANDIDATE_PRIMITIVE + first + lowest_bit(waiting)]
            kind = kinds[ints_at(scene[wave.TRIANGLES])[3 * primitive]]
            is_wanted = _of_kind(is_exact, gather(kinds, rows), kind)
            waiting &= ~lane_bits(is_wanted)
            write_lines(block, line)
            after = _start(is_wanted, is_seen, read_lanes(floats, wave.DISTANCE + first), goes_on)
            found, face = next_crossings(block, scene[wave.SHAPES], kind, rows, after)
            distance = _chosen(is_wanted, _zero_for_miss(found), distance)
            faces = _chosen(is_wanted, plus(primitives, face), faces)
            has_more = _chosen(is_wanted, read_lanes(ints_at(block), calls.HAS_MORE), has_more)
        write_lanes(floats, wave.DISTANCE + first, distance)
        write_lanes(ints, wave.HIT_FACE + first, faces)
        if goal == wave.ALL_CROSSINGS:
            write_lanes(ints, wave.FLAGS + first, flags)
            write_lanes(ints, wave.HAS_MORE + first, has_more)


@helper
def keep_nearest(base: int, count: int, length: int) -> None:
    """By the rule of `formulas.is_nearer`."""
    ints, floats, shortened = ints_at(base), floats_at(base), 0
    for place in range(count):
        ray, distance = ints[wave.CANDIDATE_RAY + place], floats[wave.DISTANCE + place]
        instance, primitive = ints[wave.CANDIDATE_INSTANCE + place], ints[wave.HIT_FACE + place]
        is_nearer = (distance > 0) & (distance < floats[wave.T_MAX + ray])
        if distance == floats[wave.T_MAX + ray]:
            best = ints[wave.HIT_INSTANCE + ray], ints[wave.HIT_PRIMITIVE + ray]
            is_nearer = best[0] == NOTHING or (instance, primitive) < best
        column = ray + SIZE - SIZE * is_nearer
        ints[wave.HIT_INSTANCE + column], ints[wave.HIT_PRIMITIVE + column] = instance, primitive
        floats[wave.T_MAX + column], ints[wave.CANDIDATE_RAY + shortened] = distance, ray
        shortened += is_nearer & (ints[wave.TOP + ray] > ints[wave.BOTTOM + ray] + 1)
    for place in range(shortened):
        drop_far_children(base, ints[wave.CANDIDATE_RAY + place], length)


@helper
def block_or_list(base: int, count: int, goal: int) -> int:
    """Keeps the candidates that have further crossings to list, and returns how many those are."""
    ints, floats, kept = ints_at(base), floats_at(base), 0
    for place in range(count):
        ray, distance = ints[wave.CANDIDATE_RAY + place], floats[wave.DISTANCE + place]
        blocks = (distance > 0) & (distance <= floats[wave.T_MAX + ray])
        if goal == wave.ALL_CROSSINGS and blocks and ints[wave.FLAGS + place] & SEE_THROUGH:
            blocks = not _list_crossing(base, place, distance)
            if ints[wave.HAS_MORE + place] and not blocks:
                for row in (wave.CANDIDATE_RAY, wave.CANDIDATE_INSTANCE, wave.CANDIDATE_PRIMITIVE, wave.DISTANCE):
                    ints[row + kept] = ints[row + place]
                kept += 1
        column = ray + SIZE - SIZE * blocks
        ints[wave.HIT_INSTANCE + column] = ints[wave.CANDIDATE_INSTANCE + place]
        ints[wave.TOP + column], floats[wave.T_MAX + column] = ints[wave.BOTTOM + ray] + 1, -1
    return kept


@helper
def crossing_at(ray: int, number: int) -> int:
    return wave.CROSSINGS + 3 * (number * SIZE + ray)


@helper
def _list_crossing(base: int, place: int, distance: float) -> bool:
    """Sorts it into its ray's list, if there is room."""
    ints, floats = ints_at(base), floats_at(base)
    ray = ints[wave.CANDIDATE_RAY + place]
    number = np.int64(ints[wave.CROSSING_COUNT + ray])
    if number == MOST_CROSSINGS:
        return False
    ints[wave.CROSSING_COUNT + ray] = number + 1
    crossing = distance, ints[wave.CANDIDATE_INSTANCE + place], ints[wave.HIT_FACE + place]
    at = crossing_at(ray, number)
    while number:
        before = crossing_at(ray, number - 1)
        other = floats[before], ints[before + 1], ints[before + 2]
        if other < crossing:
            break
        floats[at], ints[at + 1], ints[at + 2] = other
        at, number = before, number - 1
    floats[at], ints[at + 1], ints[at + 2] = crossing
    return True

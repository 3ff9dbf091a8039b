"""Tests a wave's candidates in object space by the formulas that packets use, so both find the very same hits."""

from typing import Any

import numpy as np

from ..bvh import formulas
from ..bvh.crossings import MOST_CROSSINGS
from ..bvh.formulas import Line
from ..bvh.wide_layout import IS_SPHERES
from ..compute.fusion import LANES
from ..compute.vectors import Array
from ..geometry.rays import NOTHING, SEE_THROUGH
from . import wave
from .jit import helper
from .packets import any_lane, filled, on_lanes
from .pointers import floats_at, gather, gather_vector, ints_at, read_lanes, write_lanes
from .wave import SIZE
from .wave_steps import drop_far_children, object_lines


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
def _with_spheres(line: Line, centre: Array, radius: Array, is_sphere: Array, is_seen: Array, distance: Array) -> Any:
    """The first crossing ahead, and the second or zero."""
    entry, leaving = formulas.sphere_distances(line, centre, radius)
    is_sphere = is_sphere & is_seen
    first = np.where(is_sphere, formulas.sphere_distance(line, centre, radius), distance)
    return first, np.where(is_sphere & (entry > 0), leaving, 0.0)


@helper
def measure(base: int, scene: Any, count: int, goal: int) -> None:
    """Fills the candidates' distances. A miss has none above zero."""
    ints, floats, positions = ints_at(base), floats_at(base), floats_at(scene[wave.POSITIONS])
    for row in (wave.CANDIDATE_RAY, wave.CANDIDATE_INSTANCE, wave.CANDIDATE_PRIMITIVE):
        write_lanes(ints, row + count, filled(ints[row]))
    for first in range(0, count, LANES):
        rays, instances = (
            read_lanes(ints, wave.CANDIDATE_RAY + first),
            read_lanes(ints, wave.CANDIDATE_INSTANCE + first),
        )
        i, j, k = gather_vector(ints_at(scene[wave.TRIANGLES]), read_lanes(ints, wave.CANDIDATE_PRIMITIVE + first))
        corners = gather_vector(positions, i), gather_vector(positions, j), gather_vector(positions, k)
        line, flags, _ = object_lines(base, scene, rays, instances)
        is_seen = _has(flags, gather(ints_at(base + 4 * wave.KIND), rays))
        distance, exit_distance = _to_triangles(line, corners, is_seen), filled(0.0)
        if goal == wave.ALL_CROSSINGS:
            distance = _counted_once(line, corners, _has(flags, SEE_THROUGH), distance)
            write_lanes(ints, wave.FLAGS + first, flags)
        is_sphere = _has(flags, IS_SPHERES)
        if any_lane(is_sphere):
            radius = gather(floats_at(scene[wave.RADII]), i)
            distance, exit_distance = _with_spheres(line, corners[0], radius, is_sphere, is_seen, distance)
        write_lanes(floats, wave.DISTANCE + first, distance)
        write_lanes(floats, wave.EXIT_DISTANCE + first, exit_distance)


@helper
def keep_nearest(base: int, count: int, length: int) -> None:
    """By the rule of `formulas.is_nearer`."""
    ints, floats, shortened = ints_at(base), floats_at(base), 0
    for place in range(count):
        ray, distance = ints[wave.CANDIDATE_RAY + place], floats[wave.DISTANCE + place]
        instance, primitive = ints[wave.CANDIDATE_INSTANCE + place], ints[wave.CANDIDATE_PRIMITIVE + place]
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
def block_or_list(base: int, count: int, goal: int) -> None:
    ints, floats = ints_at(base), floats_at(base)
    for place in range(count):
        ray, distance = ints[wave.CANDIDATE_RAY + place], floats[wave.DISTANCE + place]
        blocks = (distance > 0) & (distance <= floats[wave.T_MAX + ray])
        if goal == wave.ALL_CROSSINGS and blocks and ints[wave.FLAGS + place] & SEE_THROUGH:
            blocks = not _list_crossing(base, place, distance)
            distance = floats[wave.EXIT_DISTANCE + place]
            if 0 < distance <= floats[wave.T_MAX + ray]:
                blocks = not _list_crossing(base, place, distance)
        column = ray + SIZE - SIZE * blocks
        ints[wave.HIT_INSTANCE + column] = ints[wave.CANDIDATE_INSTANCE + place]
        ints[wave.TOP + column], floats[wave.T_MAX + column] = ints[wave.BOTTOM + ray] + 1, -1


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
    crossing = distance, ints[wave.CANDIDATE_INSTANCE + place], ints[wave.CANDIDATE_PRIMITIVE + place]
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

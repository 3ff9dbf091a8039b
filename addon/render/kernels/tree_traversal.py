"""Traces packets of eight rays through both levels of the hierarchy."""

from typing import Any

import numpy as np

from ..bvh import formulas
from ..bvh.formulas import Line
from ..bvh.hierarchy import SceneTables
from ..bvh.shape_calls import KINDS
from ..bvh.tree import COUNT, LINK
from ..compute.fusion import LANES
from ..compute.vectors import Array
from ..geometry.rays import NOTHING, Hits, RayBatch
from ..shapes.tables import MISS
from .jit import helper, kernel
from .packets import any_lane, filled, lane_numbers, load_lanes, on_lanes, plus, store_lanes
from .pointers import ints_at
from .shape_hits import box_of, next_crossings, prepare_calls, write_lines

_line_of, _object_line = on_lanes(formulas.line_of), on_lanes(formulas.object_line)
_sight_of, _meets_box = on_lanes(formulas.sight_of), on_lanes(formulas.meets_box)
_triangle_distance = on_lanes(formulas.triangle_distance)


@on_lanes
def _no_hits(t_max: Array) -> Hits:
    return Hits(NOTHING, 0, t_max)


@on_lanes
def _is_on(t_max: Array) -> Array:
    return t_max >= 0


@on_lanes
def _first_only(t_max: Array, lane: Array, count: Array) -> Array:
    """Turns off the lanes beyond the end of a short array of a plan."""
    return np.where(lane < count, t_max, -1.0)


@on_lanes
def _entering(line: Line, best: Hits, box: Array, kind: Array, visibility: Array) -> Array:
    return formulas.meets_box(line, best.distance, box) & (kind & visibility != 0)


@on_lanes
def _reach_of(best: Hits, inside: Array) -> Array:
    return np.where(inside, best.distance, -1.0)


@on_lanes
def _going_back(line: Line, t_max: Array) -> Array:
    return (line.direction < 0) & (t_max >= 0)


@on_lanes
def _avoided(instance: Array, from_instance: Array, from_primitive: Array) -> Array:
    return np.where(instance == from_instance, from_primitive, NOTHING)


@on_lanes
def _searched(t_max: Array, avoided: Array, primitive: Array) -> Array:
    return (t_max >= 0) & (avoided != primitive)


@on_lanes
def _crossing(searched: Array, *shape: Array) -> Array:
    return searched & formulas.crosses_triangle(*shape)


@on_lanes
def _near_body(among: Array, line: Line, t_max: Array, box: tuple[Array, Array]) -> Array:
    return among & formulas.meets_box(line, t_max, formulas.box_around(*box))


@on_lanes
def _from_start(among: Array) -> Array:
    return np.where(among, 0.0, MISS)


@on_lanes
def _is_found(distance: Array) -> Array:
    return distance < MISS


@on_lanes
def _improved(best: Hits, among: Array, instance: Array, primitive: Array, distance: Array, any_hit: Array) -> Hits:
    nearer = among & formulas.is_nearer(best, instance, primitive, distance)
    found = instance, primitive, np.where(any_hit, -1.0, distance)
    return Hits(*(np.where(nearer, new, old) for new, old in zip(found, best, strict=True)))


@helper
def _vector(table: np.ndarray, row: int, first: int) -> tuple[float, float, float]:
    at = np.uint32(row)
    return table[at, first], table[at, first + 1], table[at, first + 2]


@helper
def _back_axes(line: Line, t_max: Any) -> int:
    """A bit for each axis along which the packet runs backward, and so meets a second child first."""
    x, y, z = _going_back(line, t_max)
    return any_lane(x) + 2 * any_lane(y) + 4 * any_lane(z)


@helper
def _next_leaf(
    nodes: np.ndarray, links: np.ndarray, stack: np.ndarray, top: int, line: Line, t_max: Any, back_axes: int
) -> tuple[int, int]:
    """The next leaf that the packet meets, or NOTHING, and the stack's new height."""
    while top:
        top -= 1
        node = np.uint32(stack[np.uint32(top)])
        while any_lane(_meets_box(line, t_max, _vector(nodes, node, 0) + _vector(nodes, node, 3))):
            count = links[node, COUNT]
            if count > 0:
                return np.int64(node), top
            second_is_near = (back_axes >> -count) & 1
            stack[np.uint32(top)] = links[node, LINK] + 1 - second_is_near
            node, top = np.uint32(links[node, LINK] + second_is_near), top + 1
    return NOTHING, 0


@kernel
def trace(
    scene: SceneTables,
    rays: RayBatch,
    any_hit: bool,
    hits: Hits,
    stacks: np.ndarray,
    shapes: np.ndarray,
    memory: np.ndarray,
    cancel: np.ndarray,
) -> None:
    outer, inner, block, addresses = stacks[0], stacks[1], np.int64(memory.ctypes.data), np.int64(shapes.ctypes.data)
    prepare_calls(block, addresses)
    for index in range(0, len(rays.t_max), LANES):
        if cancel[0]:
            return
        start = max(min(index, len(rays.t_max) - LANES), 0)
        world = _line_of(load_lanes(rays.origin, start), load_lanes(rays.direction, start))
        best = _no_hits(_first_only(load_lanes(rays.t_max, start), lane_numbers(), len(rays.t_max)))
        world_axes = _back_axes(world, best.distance)
        outer[0], outer_top = 0, 1
        while any_lane(_is_on(best.distance)):
            leaf, outer_top = _next_leaf(
                scene.top_nodes, scene.top_links, outer, outer_top, world, best.distance, world_axes
            )
            if leaf == NOTHING:
                break
            instance = scene.top_order[scene.top_links[leaf, LINK]]
            box = _vector(scene.top_nodes, leaf, 0) + _vector(scene.top_nodes, leaf, 3)
            inside = _entering(world, best, box, load_lanes(rays.kind, start), scene.visibility[instance])
            inverse = (
                _vector(scene.inverse, instance, 0)
                + _vector(scene.inverse, instance, 3)
                + _vector(scene.inverse, instance, 6)
            )
            line = _object_line(world, inverse, _vector(scene.offset, instance, 0))
            sight, t_max = _sight_of(line), _reach_of(best, inside)
            avoided = _avoided(instance, load_lanes(rays.from_instance, start), load_lanes(rays.from_primitive, start))
            axes, is_exact = _back_axes(line, t_max), scene.is_exact[instance]
            inner[0], top = scene.root[instance], 1
            if is_exact:
                write_lines(block, line)
            while any_lane(_is_on(t_max)):
                leaf, top = _next_leaf(scene.nodes, scene.links, inner, top, line, t_max, axes)
                if leaf == NOTHING:
                    break
                first = scene.links[leaf, LINK]
                for item in range(first, first + scene.links[leaf, COUNT]):
                    primitive = scene.order[np.uint32(item)]
                    i, j, k = _vector(scene.triangles, primitive, 0)
                    among = _searched(t_max, avoided, primitive)
                    if is_exact:
                        among = _near_body(among, line, t_max, box_of(addresses, i))
                        if not any_lane(among):
                            continue
                        kind = ints_at(shapes[KINDS])[i]
                        distance, face = next_crossings(block, addresses, kind, filled(i), _from_start(among))
                        among = _is_found(distance)
                    else:
                        a, b, c = (
                            _vector(scene.positions, i, 0),
                            _vector(scene.positions, j, 0),
                            _vector(scene.positions, k, 0),
                        )
                        among = _crossing(among, line, sight, a, b, c)
                        if not any_lane(among):
                            continue
                        distance, face = _triangle_distance(line, sight, a, b, c), filled(0)
                    best = _improved(best, among, instance, plus(face, primitive), distance, any_hit)
                t_max = _reach_of(best, inside)
        store_lanes(hits.instance, start, best.instance)
        store_lanes(hits.primitive, start, best.primitive)
        store_lanes(hits.distance, start, best.distance)

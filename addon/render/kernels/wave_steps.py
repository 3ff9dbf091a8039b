"""The steps that take the rays of a wave through eight-wide trees, each a loop with no branch to mispredict.

`base` is the address of the wave's memory, `scene` points to `WideScene.addresses`, and `length` is that of a stack.
"""

from typing import Any

import numpy as np

from ..bvh import formulas, wide_formulas
from ..bvh import wide_layout as layout
from ..bvh.formulas import Line
from ..bvh.wide_formulas import Cone
from ..compute.fusion import LANES
from ..compute.vectors import Array, dot
from . import wave
from .jit import helper
from .packets import (
    any_lane,
    count_bits,
    filled,
    lane_bits,
    lane_numbers,
    least_lane,
    lowest_bit,
    on_lanes,
    packing_order,
    permuted,
    sorted_down,
)
from .pointers import (
    floats_at,
    gather,
    gatherer,
    ints_at,
    longs_at,
    prefetch,
    read_lanes,
    read_three,
    read_three_lanes,
    row_gatherer,
    scatter_rows,
    write_lanes,
)
from .wave import ROW, SIZE

_NO_HIT = (1 << 31) - 1
_AHEAD = 6
"""How many places ahead in a queue memory is fetched."""
_gather_column = gatherer(3, ROW)
_gather_instances = row_gatherer(layout.FIRST_PRIMITIVE + 1, layout.INSTANCE_WIDTH)


def _sort_keys(near: Array, far: Array, cone: Cone, t_max: Array, kinds: Array, kind: Array, lane: Array) -> Any:
    """Entry distances as whole numbers that end in their lane, or −1. And which children are met."""
    entry, is_met = wide_formulas.box_entries(near, far, cone, t_max)
    is_met = is_met & (kinds & kind != 0)
    return np.where(is_met, (entry.view(np.int32) & -LANES) | lane, -1), is_met


def _hit_keys(shape: Any, ray: Any, t_max: Array, instance: Array, primitive: Array, source: Any, lane: Array) -> Any:
    """Least distances as whole numbers that end in their lane, or `_NO_HIT`. And which primitives may be hit."""
    distance, may_hit = wide_formulas.possible_hits(*shape, *ray)
    may_hit = may_hit & (distance <= t_max) & ((instance != source[0]) | (primitive != source[1]))
    return np.where(may_hit, (distance.view(np.int32) & -LANES) | lane, _NO_HIT), may_hit


_child_keys, _primitive_keys = on_lanes(_sort_keys, is_exact=False), on_lanes(_hit_keys, is_exact=False)


@on_lanes
def _is_within(key: Array, t_max_bits: Array) -> Array:
    return key <= t_max_bits | (LANES - 1)


@on_lanes
def _is_of_kind(link: Array, kind: Array) -> Array:
    return link & layout.END == kind


@on_lanes
def _columns(previous: Array, link: Array) -> Array:
    return (previous & SIZE - 1) + (link & layout.IN_MESH) * (SIZE // layout.IN_MESH)


@on_lanes
def _frames(
    column: Array, world_origin: Array, t_max: Array, radius: Array, line: Line, source: Array, first: Array
) -> Any:
    t_max = np.minimum(t_max, radius + np.sqrt(dot(world_origin, world_origin)))
    cone, shear = (
        wide_formulas.cone_of(line.origin, line.direction, t_max),
        wide_formulas.shear_of(line.origin, line.direction),
    )
    return column * wave.FRAME_SIZE, (cone, shear, source - first, first)


@helper
def write_frames(
    base: int, columns: Any, origin: Any, t_max: Any, radius: float, line: Line, source: Any, first: Any
) -> None:
    """`origin` is in world space. `source` and `first` are pairs of an instance and a primitive."""
    starts, frames = _frames(columns, origin, t_max, radius, line, source, first)
    scatter_rows(floats_at(base), starts, frames)


@on_lanes
def _entering(queued: Array, spare: Array, lane: Array, count: Array) -> Any:
    """Rays, their columns in object space and the starts of their entries. Lanes past the end take the spare."""
    rays, links = np.where(lane < count, queued, spare)
    return rays, rays + SIZE, 2 * (links >> layout.LINK_SHIFT)


@on_lanes
def _object_line(origin: Array, direction: Array, instance: Array) -> tuple[Line, Array, Array]:
    line = formulas.object_line(formulas.line_of(origin, direction), instance[:9], instance[9:12])
    return line, instance[layout.FLAGS].view(np.int32), instance[layout.FIRST_PRIMITIVE].view(np.int32)


@helper
def object_lines(base: int, scene: Any, rays: Any, instances: Any) -> tuple[Line, Any, Any]:
    """And the instances' flags and first primitives."""
    origin = _gather_column(floats_at(base + 4 * wave.ORIGIN), rays)
    direction = _gather_column(floats_at(base + 4 * wave.DIRECTION), rays)
    return _object_line(origin, direction, _gather_instances(floats_at(scene[wave.INSTANCES]), instances))


@helper
def _pop(base: int, kind: int, count: int, popped: int, length: int) -> int:
    ints = ints_at(base)
    for place in range(count):
        ray = ints[wave.QUEUE_COLUMN + kind * ROW + place] & SIZE - 1
        top = ints[wave.TOP + ray] - 1
        ints[wave.TOP + ray], ints[wave.NEXT_RAY + popped + place] = top, ray
        ints[wave.NEXT_LINK + popped + place] = ints[top + length]
    return popped + count


@helper
def _enqueue(base: int, kind: int, count: int, columns: Any, links: Any) -> int:
    ints, bits = ints_at(base), lane_bits(_is_of_kind(links, kind))
    order = packing_order(bits)
    write_lanes(ints, wave.QUEUE_COLUMN + kind * ROW + count, permuted(columns, order))
    write_lanes(ints, wave.QUEUE_LINK + kind * ROW + count, permuted(links, order))
    return count + count_bits(bits)


@helper
def advance(base: int, counts: tuple[int, int, int], length: int) -> tuple[int, int, int]:
    """Queues each queued ray for the child on top of its stack. `counts` are the lengths of the queues."""
    ints, popped = ints_at(base), 0
    for kind in range(3):
        popped = _pop(base, kind, counts[kind], popped, length)
    write_lanes(ints, wave.NEXT_LINK + popped, filled(layout.END))
    nodes = leaves = instances = 0
    for first in range(0, popped, LANES):
        links = read_lanes(ints, wave.NEXT_LINK + first)
        columns = _columns(read_lanes(ints, wave.NEXT_RAY + first), links)
        nodes = _enqueue(base, layout.NODE, nodes, columns, links)
        leaves = _enqueue(base, layout.LEAF, leaves, columns, links)
        instances = _enqueue(base, layout.INSTANCE, instances, columns, links)
    return nodes, leaves, instances


@helper
def _fetch(address: int, rows: int) -> None:
    for line in range(rows // 2):
        prefetch(address + 2 * layout.ROW_BYTES * line)


@helper
def locate(base: int, kind: int, count: int, rows: int) -> None:
    """Finds the addresses of the queued nodes or leaves, and starts to fetch the first."""
    ints, longs = ints_at(base), longs_at(base)
    for place in range(kind * ROW, kind * ROW + count):
        row = ints[wave.QUEUE_LINK + place] >> layout.LINK_SHIFT
        longs[wave.QUEUE_ADDRESS + place] = longs[wave.TABLE + ints[wave.QUEUE_COLUMN + place]] + row * layout.ROW_BYTES
    # Fetching an address that is not mapped is slow.
    for place in range(kind * ROW + count, kind * ROW + count + _AHEAD):
        longs[wave.QUEUE_ADDRESS + place] = base
    for place in range(kind * ROW, kind * ROW + _AHEAD):
        _fetch(longs[wave.QUEUE_ADDRESS + place], rows)


@helper
def drop_far_children(base: int, ray: int, length: int) -> None:
    """Takes what lies beyond the ray's hit off its stack."""
    ints = ints_at(base)
    first, top = np.int64(ints[wave.BOTTOM + ray]), ints[wave.TOP + ray]
    kept = first
    while first < top:
        keys, links = read_lanes(ints, first), read_lanes(ints, first + length)
        bits = lane_bits(_is_within(keys, ints[wave.T_MAX + ray])) & (1 << min(top - first, LANES)) - 1
        order = packing_order(bits)
        write_lanes(ints, kept, permuted(keys, order))
        write_lanes(ints, kept + length, permuted(links, order))
        first, kept = first + LANES, kept + count_bits(bits)
    ints[wave.TOP + ray] = kept


@helper
def visit_nodes(base: int, count: int, length: int, sorts: bool) -> None:
    """Pushes the children that each queued ray meets. If it `sorts`, the nearest is on top."""
    ints, floats, longs = ints_at(base), floats_at(base), longs_at(base)
    for place in range(layout.NODE * ROW, layout.NODE * ROW + count):
        column, address = np.int64(ints[wave.QUEUE_COLUMN + place]), longs[wave.QUEUE_ADDRESS + place]
        _fetch(longs[wave.QUEUE_ADDRESS + place + _AHEAD], layout.NODE_ROWS)
        ray, frame, boxes, node = column & SIZE - 1, column * wave.FRAME_SIZE, floats_at(address), ints_at(address)
        x, y, z = read_three(ints, frame + wave.NEAR_SIDE)
        near = read_lanes(boxes, x), read_lanes(boxes, y + LANES), read_lanes(boxes, z + 2 * LANES)
        x, y, z = layout.HIGHS - x, layout.HIGHS - y, layout.HIGHS - z
        far = read_lanes(boxes, x), read_lanes(boxes, y + LANES), read_lanes(boxes, z + 2 * LANES)
        cone = Cone(
            read_three(floats, frame + wave.NEAR_SCALE),
            read_three(floats, frame + wave.NEAR_SHIFT),
            read_three(floats, frame + wave.FAR_SCALE),
            read_three(floats, frame + wave.FAR_SHIFT),
            0,
        )
        kinds, t_max = read_lanes(node, layout.VISIBILITIES), floats[wave.T_MAX + ray]
        keys, is_met = _child_keys(near, far, cone, t_max, kinds, ints[wave.KIND + ray], lane_numbers())
        top, bits = ints[wave.TOP + ray], lane_bits(is_met)
        ints[wave.TOP + ray] = top + count_bits(bits)
        if sorts:
            order = sorted_down(keys)
            write_lanes(ints, top, order)
        else:
            order = packing_order(bits)
        write_lanes(ints, top + length, permuted(read_lanes(node, layout.CHILDREN), order))


@helper
def visit_leaves(base: int, count: int) -> int:
    """Lists the leaves in which queued rays may hit something, and returns how many there are."""
    ints, floats, longs, passed = ints_at(base), floats_at(base), longs_at(base), 0
    for place in range(layout.LEAF * ROW, layout.LEAF * ROW + count):
        column, address = np.int64(ints[wave.QUEUE_COLUMN + place]), longs[wave.QUEUE_ADDRESS + place]
        _fetch(longs[wave.QUEUE_ADDRESS + place + _AHEAD], layout.LEAF_ROWS)
        frame, corners, leaf = column * wave.FRAME_SIZE, floats_at(address), ints_at(address)
        x, y, z = read_three(ints, frame + wave.AXES)
        xs, ys = read_three_lanes(corners, x, LANES), read_three_lanes(corners, y, LANES)
        shape = xs, ys, read_three_lanes(corners, z, LANES), read_lanes(leaf, layout.TOLERANCES)
        origin, slopes = read_three(floats, frame + wave.SHEARED_ORIGIN), read_three(floats, frame + wave.SLOPES)
        ray, t_max = (origin, slopes), floats[wave.T_MAX + (column & SIZE - 1)]
        source = ints[frame + wave.SOURCE_INSTANCE], ints[frame + wave.SOURCE_PRIMITIVE]
        instances, primitives = read_lanes(leaf, layout.INSTANCES), read_lanes(leaf, layout.PRIMITIVES)
        keys, may_hit = _primitive_keys(shape, ray, t_max, instances, primitives, source, lane_numbers())
        write_lanes(ints, wave.PASSED_KEYS + passed * LANES, keys)
        ints[wave.PASSED_PLACE + passed] = place
        passed += any_lane(may_hit)
    return passed


@helper
def _add_candidate(base: int, scene: Any, passed: int, lane: int, number: int) -> None:
    ints = ints_at(base)
    place = ints[wave.PASSED_PLACE + passed]
    column, leaf = ints[wave.QUEUE_COLUMN + place], ints_at(longs_at(base)[wave.QUEUE_ADDRESS + place])
    instance = leaf[layout.INSTANCES + lane] + ints[column * wave.FRAME_SIZE + wave.FIRST_INSTANCE]
    primitive = leaf[layout.PRIMITIVES + lane] + ints[column * wave.FRAME_SIZE + wave.FIRST_PRIMITIVE]
    ints[wave.CANDIDATE_RAY + number], ints[wave.CANDIDATE_INSTANCE + number] = column & SIZE - 1, instance
    ints[wave.CANDIDATE_PRIMITIVE + number] = primitive
    prefetch(scene[wave.TRIANGLES] + 12 * primitive)


@helper
def list_nearest_candidates(base: int, scene: Any, count: int) -> int:
    """One for each leaf that passed, since its hit mostly rules out the rest. Returns how many leaves have more."""
    ints, crowded = ints_at(base), 0
    for passed in range(count):
        keys = read_lanes(ints, wave.PASSED_KEYS + passed * LANES)
        lane = least_lane(keys) & LANES - 1
        _add_candidate(base, scene, passed, lane, passed)
        ints[wave.PASSED_KEYS + passed * LANES + lane], ints[wave.CROWDED + crowded] = _NO_HIT, passed
        crowded += count_bits(lane_bits(_is_within(keys, _NO_HIT - LANES))) > 1
    return crowded


@helper
def list_other_candidates(base: int, scene: Any, crowded: int) -> int:
    """Those that are still in reach. Returns how many."""
    ints, count = ints_at(base), 0
    for number in range(crowded):
        passed = ints[wave.CROWDED + number]
        ray = ints[wave.QUEUE_COLUMN + ints[wave.PASSED_PLACE + passed]] & SIZE - 1
        lanes = lane_bits(_is_within(read_lanes(ints, wave.PASSED_KEYS + passed * LANES), ints[wave.T_MAX + ray]))
        while lanes:
            _add_candidate(base, scene, passed, lowest_bit(lanes), count)
            lanes, count = lanes & lanes - 1, count + 1
    return count


@helper
def enter_instances(base: int, scene: Any, count: int, length: int, radius: float) -> None:
    """Takes each queued ray into its instance's object space, and pushes the entry's subtree."""
    ints, start, entries = ints_at(base), layout.INSTANCE * ROW, ints_at(scene[wave.ENTRIES])
    for place in range(start, start + count, LANES):
        queued = read_lanes(ints, wave.QUEUE_COLUMN + place), read_lanes(ints, wave.QUEUE_LINK + place)
        spare = ints[wave.QUEUE_COLUMN + place], ints[wave.QUEUE_LINK + place]
        rays, columns, starts = _entering(queued, spare, lane_numbers(), start + count - place)
        instances = gather(entries, starts)
        line, _, first_primitives = object_lines(base, scene, rays, instances)
        origin, t_max = (
            _gather_column(floats_at(base + 4 * wave.ORIGIN), rays),
            gather(floats_at(base + 4 * wave.T_MAX), rays),
        )
        source = (
            gather(ints_at(base + 4 * wave.FROM_INSTANCE), rays),
            gather(ints_at(base + 4 * wave.FROM_PRIMITIVE), rays),
        )
        write_frames(base, columns, origin, t_max, radius, line, source, (instances, first_primitives))
    for place in range(start, start + count):
        ray, entry = ints[wave.QUEUE_COLUMN + place], ints[wave.QUEUE_LINK + place] >> layout.LINK_SHIFT
        instance, link = entries[2 * entry], entries[2 * entry + 1]
        table = longs_at(scene[wave.INSTANCES])[(instance * layout.INSTANCE_WIDTH + layout.MESH_TABLE) // 2]
        longs_at(base)[wave.TABLE + SIZE + ray], top = table, ints[wave.TOP + ray]
        ints[top], ints[top + length], ints[wave.TOP + ray] = 0, link, top + 1
        _fetch(table + (link >> layout.LINK_SHIFT) * layout.ROW_BYTES, layout.NODE_ROWS)

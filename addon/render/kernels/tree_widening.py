"""Turns a binary tree into an eight-wide one, with the grouping that is cheapest by area (Ylitie et al. 2017)."""

from typing import Any

import numpy as np

from ..bvh import wide_formulas
from ..bvh import wide_layout as layout
from ..bvh.tree import COUNT, LINK
from ..bvh.wide_tree import Contents, Plan
from ..compute.fusion import LANES
from ..compute.vectors import Array, stack
from .jit import helper, kernel
from .packets import lane_numbers, on_lanes
from .pointers import floats_at, gather, gather_matrix, gather_vector, ints_at, read_lanes, write_rows

_BOX_ERROR = np.float32(2.0**-22)
"""Of a coordinate. It covers the rounding of `Cone.near_shift` and `Cone.far_shift`."""
_AS_LEAF = 0
"""The column of `Plan.choices` that says whether a node on its own is a leaf. Column n says how many of n + 1 places
go to its first child, or is zero if the node is better left whole."""
_WEIGHT = LANES
"""The column of a row of costs that holds the number of triangles. Column n is the cost in up to n + 1 places."""


@helper
def _area(nodes: np.ndarray, node: int) -> float:
    x, y = np.float64(nodes[node, 3] - nodes[node, 0]), np.float64(nodes[node, 4] - nodes[node, 1])
    return x * y + (x + y) * (nodes[node, 5] - nodes[node, 2])


@helper
def _combine(costs: np.ndarray, top: int, choices: np.ndarray, area: float) -> None:
    """Replaces the costs of two children, in the rows `top` and `top + 1`, by those of their parent.

    A visit to a node and to a leaf take about the same time, so each costs its area.
    """
    first, second, own = costs[top], costs[top + 1], costs[top + 2]
    for places in range(1, LANES):
        best, share = first[0] + second[places - 1], 1
        for number in range(1, places):
            cost = first[number] + second[places - 1 - number]
            best, share = (cost, number + 1) if cost < best else (best, share)
        own[places], choices[places] = best, share
    weight, whole = first[_WEIGHT] + second[_WEIGHT], area + own[LANES - 1]
    choices[_AS_LEAF] = weight <= LANES and area <= whole
    if choices[_AS_LEAF]:
        whole = area
    first[0], first[_WEIGHT] = whole, weight
    for places in range(1, LANES - 1):
        first[places] = min(whole, own[places])
        choices[places] *= own[places] < whole


@kernel
def choose(plan: Plan, contents: Contents, least_area: float, costs: np.ndarray, cancel: np.ndarray) -> None:
    """Fills the plan's choices and visibilities. Every box counts as larger by `least_area`, which saves memory."""
    links, waiting, root = plan.links, plan.stack[:, 0], plan.root
    waiting[0], height, top = root, 1, 0
    while height and not cancel[0]:
        height -= 1
        node = waiting[height]
        if node < 0:
            node, top = ~node, top - 1
            _combine(costs, top - 1, plan.choices[node - root], _area(plan.nodes, node) + least_area)
            child = links[node, LINK] - root
            plan.visibilities[node - root] = plan.visibilities[child] | plan.visibilities[child + 1]
        elif links[node, COUNT] <= 0:
            waiting[height], waiting[height + 1], waiting[height + 2] = ~node, links[node, LINK] + 1, links[node, LINK]
            height += 3
        else:
            weight, visibility, cost = 0, 0, _area(plan.nodes, node) + least_area
            for place in range(links[node, LINK], links[node, LINK] + links[node, COUNT]):
                instance, primitive = _item(plan, contents, place)
                weight += 1 if primitive >= 0 else layout.INSTANCE_WEIGHT
                visibility |= contents.visibility[instance]
            for places in range(LANES):
                costs[top, places], plan.choices[node - root, places] = cost, places == _AS_LEAF
            costs[top, _WEIGHT], plan.visibilities[node - root], top = weight, visibility, top + 1


@helper
def _item(plan: Plan, contents: Contents, place: int) -> tuple[int, int]:
    """The instance and the primitive at a place in the tree's order."""
    item = plan.order[place]
    if len(contents.items):
        return np.int64(contents.items[item, 0]), np.int64(contents.items[item, 1])
    return 0, np.int64(item - contents.first_primitive)


@helper
def _run(links: np.ndarray, node: int) -> tuple[int, int]:
    """Where all below a node starts and ends in the tree's order."""
    first = last = node
    while links[first, COUNT] <= 0:
        first = links[first, LINK]
    while links[last, COUNT] <= 0:
        last = links[last, LINK] + 1
    return links[first, LINK], links[last, LINK] + links[last, COUNT]


@on_lanes
def _leaf_rows(matrix: Array, offset: Array, corners: Array, error: Array, is_exact: Array, is_used: Array) -> Any:
    a, b, c = wide_formulas.placed(matrix, offset, corners)
    rows = stack(*(corner[axis] for axis in range(3) for corner in (a, b, c)))
    return np.where(is_used, rows, np.nan), wide_formulas.packed_tolerances(a, b, c, error, is_exact != 0)


@on_lanes
def _is_less(a: Array, b: Array) -> Array:
    return a < b


@helper
def _write_leaf(plan: Plan, contents: Contents, start: int, end: int, leaf: Any) -> None:
    for lane in range(LANES):
        instance, primitive = _item(plan, contents, min(start + lane, end - 1))
        leaf[layout.INSTANCES + lane], leaf[layout.PRIMITIVES + lane] = instance, primitive
    instances, positions = read_lanes(leaf, layout.INSTANCES), floats_at(contents.positions.ctypes.data)
    triangles = ints_at(np.int64(contents.triangles.ctypes.data) + 12 * contents.first_primitive)
    i, j, k = gather_vector(triangles, read_lanes(leaf, layout.PRIMITIVES))
    rows = _leaf_rows(
        gather_matrix(floats_at(contents.matrix.ctypes.data), instances),
        gather_vector(floats_at(contents.offset.ctypes.data), instances),
        (gather_vector(positions, i), gather_vector(positions, j), gather_vector(positions, k)),
        gather(floats_at(contents.error.ctypes.data), instances),
        gather(ints_at(contents.is_exact.ctypes.data), instances),
        _is_less(lane_numbers(), end - start),
    )
    write_rows(leaf, layout.CORNERS, LANES, rows)


@helper
def _write_child(plan: Plan, child: int, link: int, address: int) -> None:
    """`address` is that of the child's place in the first row of a node."""
    floats, ints = floats_at(address), ints_at(address)
    for axis in range(3):
        low, high = plan.nodes[child, axis], plan.nodes[child, axis + 3]
        floats[layout.LOWS + axis * LANES] = low - abs(low) * _BOX_ERROR
        floats[layout.HIGHS + axis * LANES] = high + abs(high) * _BOX_ERROR
    ints[layout.CHILDREN], ints[layout.VISIBILITIES] = link, plan.visibilities[child - plan.root]


@kernel
def write(plan: Plan, contents: Contents, table: int, cancel: np.ndarray) -> tuple[int, int]:
    """Fills the zeroed table at this address, unless it is 0. Returns its rows, and the size of a ray's stack."""
    links, waiting, parts = plan.links, plan.stack, plan.parts
    flags = 0 if len(contents.items) else layout.IN_MESH
    waiting[0, 0], waiting[0, 1], waiting[0, 2] = plan.root, 0, 0
    height, used, deepest = 1, layout.NODE_ROWS, 0
    while height and not cancel[0]:
        height -= 1
        row, depth = waiting[height, 1], waiting[height, 2] + LANES - 1
        parts[0, 0], parts[0, 1], count, lane, deepest = waiting[height, 0], LANES, 1, 0, max(deepest, depth + 1)
        while count:
            count -= 1
            node, places = parts[count, 0], parts[count, 1]
            share = plan.choices[node - plan.root, places - 1] if places > 1 else 0
            if share:
                parts[count, 0], parts[count, 1] = links[node, LINK] + 1, places - share
                parts[count + 1, 0], parts[count + 1, 1], count = links[node, LINK], share, count + 2
                continue
            if plan.choices[node - plan.root, _AS_LEAF]:
                start, end = _run(links, node)
                _, primitive = _item(plan, contents, start)
                if primitive < 0:
                    link = ~primitive << layout.LINK_SHIFT | layout.INSTANCE
                else:
                    if table:
                        _write_leaf(plan, contents, start, end, ints_at(table + used * layout.ROW_BYTES))
                    link, used = used << layout.LINK_SHIFT | layout.LEAF, used + layout.LEAF_ROWS
            else:
                waiting[height, 0], waiting[height, 1], waiting[height, 2], height = node, used, depth, height + 1
                link, used = used << layout.LINK_SHIFT | layout.NODE, used + layout.NODE_ROWS
            if table:
                _write_child(plan, node, link | flags, table + row * layout.ROW_BYTES + 4 * lane)
            lane += 1
    return used, deepest

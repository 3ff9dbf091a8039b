"""Builds one eight-wide tree, for the Numba back end."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..compute import cancel_flag, compiled, raise_if_cancelled
from ..compute.fusion import LANES
from ..compute.memory import FEWER_TRIANGLES, require_memory
from . import wide_layout as layout
from .tree import NODE_WIDTH, Mapper, Tree, build_in_parts

_DEEPEST = 256
"""No binary tree is deeper."""
_CACHE_LINE = 64
_RARELY_MET = 2.0**-20
"""A box with less than this share of the area of the whole is not worth the memory of splitting it."""


class WideTree(NamedTuple):
    table: np.ndarray
    """See `wide_layout`. The root is first."""
    stack_size: int


class Contents(NamedTuple):
    """What the items of a binary tree stand for."""

    items: np.ndarray
    """(N, 2): an instance, and its primitive or ~(an entry into its tree). Empty for the primitives of one mesh."""
    first_primitive: int
    positions: np.ndarray
    triangles: np.ndarray
    matrix: np.ndarray
    """This and the rest have a row for each instance."""
    offset: np.ndarray
    error: np.ndarray
    """A bound on the rounding of a corner."""
    visibility: np.ndarray
    is_exact: np.ndarray


class Plan(NamedTuple):
    """A binary tree, and how its nodes are to be grouped."""

    nodes: np.ndarray
    links: np.ndarray
    order: np.ndarray
    root: int
    choices: np.ndarray
    """For each node from the root on, as is `visibilities`."""
    visibilities: np.ndarray
    stack: np.ndarray
    """Scratch space, as is `parts`."""
    parts: np.ndarray


def aligned_zeros(size: int) -> np.ndarray:
    """So many int32, which start on a cache line."""
    storage = np.zeros(size + _CACHE_LINE // 4, np.int32)
    return storage[-storage.ctypes.data % _CACHE_LINE // 4 :][:size]


def build_for_widening(items: np.ndarray, box: np.ndarray, spread: Mapper) -> Tree:
    """A binary tree with leaves of up to eight `items_of` boxes, which all lie within `box`."""
    return build_in_parts(partial(_build, largest_area=_least_area(box)), items, LANES, spread)


def widen(nodes: np.ndarray, order: np.ndarray, root: int, size: int, contents: Contents) -> WideTree:
    """Of the binary tree whose `size` nodes start at `root`."""
    kernels = compiled("tree_widening")
    plan = Plan(
        *(nodes, nodes.view(np.int32), order, root, np.empty((size, LANES), np.int8), np.empty(size, np.int32)),
        *(np.empty((_DEEPEST * LANES, 3), np.int64), np.empty((LANES + 1, 2), np.int64)),
    )
    kernels.choose(plan, contents, _least_area(nodes[root]), np.empty((_DEEPEST, LANES + 1)), cancel_flag())
    raise_if_cancelled()
    rows, stack_size = kernels.write(plan, contents, 0, cancel_flag())
    require_memory(rows * layout.ROW_BYTES, "The tree for bounced light", FEWER_TRIANGLES)
    table = aligned_zeros(rows * LANES)
    kernels.write(plan, contents, table.ctypes.data, cancel_flag())
    raise_if_cancelled()
    return WideTree(table, stack_size)


def subtrees(tree: WideTree, most: int) -> tuple[list[int], np.ndarray]:
    """Up to so many subtrees that make up a mesh's tree: their links, and (n, 8, 6) boxes around the parts of each."""

    def children(link: int) -> tuple[list[int], np.ndarray]:
        node = tree.table[(link >> layout.LINK_SHIFT) * LANES :][: layout.NODE_ROWS * LANES].reshape(-1, LANES)
        used = np.flatnonzero(node[layout.VISIBILITIES // LANES])
        return node[layout.CHILDREN // LANES, used].tolist(), node[:6].view(np.float32)[:, used].T

    def is_node(link: int) -> bool:
        return link & layout.END == layout.NODE

    boxes = dict(zip(*children(layout.NODE), strict=True))
    area = cache(lambda link: _least_area(boxes[link]))
    while len(boxes) + LANES - 1 <= most and (nodes := list(filter(is_node, boxes))):
        largest = max(nodes, key=area)
        del boxes[largest]
        boxes.update(zip(*children(largest), strict=True))
    parts = [np.resize(children(link)[1] if is_node(link) else box, (LANES, 6)) for link, box in boxes.items()]
    return list(boxes), np.array(parts)


def _least_area(box: np.ndarray) -> float:
    x, y, z = (box[3:6].astype(float) - box[:3]).tolist()
    return _RARELY_MET * (x * y + y * z + z * x)


def _build(items: np.ndarray, leaf_size: int, largest_area: float) -> Tree:
    kernels, nodes = compiled("tree_merging"), np.empty((2 * len(items), NODE_WIDTH), np.float32)
    scratch = np.empty((_DEEPEST, 4), np.int64), aligned_zeros(kernels.SCRATCH_SIZE)
    used = kernels.build(items, leaf_size, largest_area, nodes, nodes.view(np.int32), *scratch, cancel_flag())
    raise_if_cancelled()
    return Tree.of(nodes[:used], items)

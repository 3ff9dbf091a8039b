"""Builds a binary tree of boxes."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..compute import Backend, active_backend, cancel_flag, compiled, fused, raise_if_cancelled

LINK, COUNT = 6, 7
NODE_WIDTH = 8
"""A node is its box, then two whole numbers. A leaf has the start and count of its run in `order`. An inner
node has its first child, which the second follows, and minus the axis that they are sorted along."""

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, but it may use several threads."""

PART_SIZE = 1 << 16
"""Of the parts of a large tree that threads build side by side."""
_MORTON_BITS = 10


class Tree(NamedTuple):
    nodes: np.ndarray
    """(M, NODE_WIDTH) float32, the root first."""
    order: np.ndarray
    place: tuple[int, int, int] = (0, 0, 0)
    """Within larger arrays: the numbers of its first node, its first place in `order`, and its first item."""

    @classmethod
    def of(cls, nodes: np.ndarray, sorted_items: np.ndarray) -> "Tree":
        return cls(nodes.copy(), sorted_items.view(np.int32)[:, LINK].copy())

    @property
    def links(self) -> np.ndarray:
        return self.nodes.view(np.int32)

    def moved(self, nodes: np.ndarray, order: np.ndarray, place: tuple[int, int, int]) -> "Tree":
        """Copies the tree into larger arrays, and gives its part of them."""
        tree = Tree(nodes[place[0] :][: len(self.nodes)], order[place[1] :][: len(self.order)], place)
        to_node, to_order, to_item = np.subtract(place, self.place, dtype=np.int32)
        tree.nodes[:] = self.nodes
        tree.links[:, LINK] += np.where(tree.links[:, COUNT] > 0, to_order, to_node)
        np.add(self.order, to_item, out=tree.order)
        return tree


def items_of(boxes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Rows like leaves: each a box, given here as (6, N), and its number."""
    items = np.zeros((len(numbers), NODE_WIDTH), np.float32)
    items[:, :6], items.view(np.int32)[:, LINK] = boxes.T, numbers
    return items


def build_tree(items: np.ndarray, leaf_size: int, spread: Mapper = map) -> Tree:
    """Over at least one of `items_of` finite boxes, which it may sort."""
    if active_backend() is Backend.NUMPY:
        tree = _build_by_morton_code(np.ascontiguousarray(items[:, :6].T), leaf_size)
        return tree._replace(order=items.view(np.int32)[tree.order, LINK])
    return build_in_parts(_build_by_area, items, leaf_size, spread)


def build_in_parts(build: Callable[[np.ndarray, int], Tree], items: np.ndarray, leaf_size: int, spread: Mapper) -> Tree:
    """`build` makes a tree of items with leaves up to a size, and sorts the items into its order."""
    if len(items) <= PART_SIZE:
        return build(items, leaf_size)
    top = build(items, PART_SIZE)
    stubs = np.flatnonzero(top.links[:, COUNT] > 0)
    runs = top.links[stubs, LINK:].tolist()
    parts = spread(lambda run: build(items[run[0] : run[0] + run[1]], leaf_size), runs)
    # Only the rows that are written take memory.
    nodes, size = np.empty((2 * len(items) + len(top.nodes), NODE_WIDTH), np.float32), len(top.nodes)
    nodes[:size] = top.nodes
    for stub, (start, _), part in zip(stubs, runs, parts, strict=True):
        nodes[stub] = part.moved(nodes, top.order, (size, start, 0)).nodes[0]
        size += len(part.nodes)
    return Tree(nodes[:size], top.order)


def _build_by_area(items: np.ndarray, leaf_size: int) -> Tree:
    nodes = np.empty((2 * len(items), NODE_WIDTH), np.float32)
    scratch = np.empty((128, 4), np.int64), np.empty((32, NODE_WIDTH), np.float32)
    used = compiled("tree_building").build(items, leaf_size, nodes, nodes.view(np.int32), *scratch, cancel_flag())
    raise_if_cancelled()
    return Tree.of(nodes[:used], items)


@fused
def _morton_code(centre: np.ndarray) -> np.ndarray:
    """Interleaves the bits of coordinates from 0 to 1, with x lowest."""
    cell = np.minimum(centre * (1 << _MORTON_BITS), (1 << _MORTON_BITS) - 1).astype(np.int32)
    for shift, mask in ((16, 0x030000FF), (8, 0x0300F00F), (4, 0x030C30C3), (2, 0x09249249)):
        cell = (cell | (cell << shift)) & mask
    return cell[0] | (cell[1] << 1) | (cell[2] << 2)


def _sort_along_curve(centres: np.ndarray, order: np.ndarray, codes: np.ndarray, start: int, end: int) -> None:
    part = centres[:, order[start:end]]
    part = part - part.min(axis=1, keepdims=True)
    found = _morton_code(part / max(part.max(), 1e-30))
    ranks = np.argsort(found, kind="stable")
    order[start:end], codes[start:end] = order[start:end][ranks], found[ranks]


def _build_by_morton_code(boxes: np.ndarray, leaf_size: int) -> Tree:
    """Splits all the nodes of a level at once, each where the top differing bit of its codes changes."""
    count, centres = boxes.shape[1], boxes[:3] + boxes[3:]
    order, codes = np.arange(count, dtype=np.int32), np.zeros(count, np.int32)
    nodes = np.empty((2 * count, NODE_WIDTH), np.float32)
    links = nodes.view(np.int32)
    starts, ends, first, levels = np.array([0]), np.array([count]), 0, []
    while len(starts):
        raise_if_cancelled()
        level = np.arange(first, first + len(starts))
        links[level, LINK], links[level, COUNT] = starts, ends - starts
        inner = ends - starts > leaf_size
        first, starts, ends, level = first + len(starts), starts[inner], ends[inner], level[inner]
        # A crowd within one cell, as when a small part stands on a wide floor, gets a finer grid of its own.
        for crowd in np.flatnonzero((codes[starts] == codes[ends - 1]) & (ends - starts > min(64, count - 1))):
            _sort_along_curve(centres, order, codes, int(starts[crowd]), int(ends[crowd]))
        bit = np.frexp(codes[starts] ^ codes[ends - 1])[1] - 1
        middles = _first_with_bit(codes, starts, ends, np.maximum(bit, 0))
        middles = np.where(bit < 0, (starts + ends) // 2, middles)
        links[level, LINK], links[level, COUNT] = first + 2 * np.arange(len(level)), -(bit % 3)
        starts, ends = np.column_stack((starts, middles)).ravel(), np.column_stack((middles, ends)).ravel()
        levels.append(level)
    leaves = np.flatnonzero(links[:first, COUNT] > 0)
    leaves = leaves[np.argsort(links[leaves, LINK])]
    nodes[leaves, :3] = np.minimum.reduceat(boxes[:3, order], links[leaves, LINK], axis=1).T
    nodes[leaves, 3:6] = np.maximum.reduceat(boxes[3:, order], links[leaves, LINK], axis=1).T
    for level in reversed(levels):
        left, right = nodes[links[level, LINK], :6], nodes[links[level, LINK] + 1, :6]
        nodes[level, :3], nodes[level, 3:6] = np.minimum(left, right)[:, :3], np.maximum(left, right)[:, 3:]
    return Tree(nodes[:first].copy(), order)


def _first_with_bit(codes: np.ndarray, starts: np.ndarray, ends: np.ndarray, bit: np.ndarray) -> np.ndarray:
    """A binary search in each sorted run."""
    low, high = starts, ends - 1
    while (high - low > 1).any():
        middle = (low + high) >> 1
        is_set = (codes[middle] >> bit) & 1 == 1
        low, high = np.where(is_set, low, middle), np.where(is_set, middle, high)
    return high

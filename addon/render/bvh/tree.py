"""Builds a binary tree of boxes."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from ..compute import Backend, active_backend, compiled, fused

LINK, COUNT = 6, 7
NODE_WIDTH = 8
"""A node is its box, then two whole numbers. A leaf has the start and count of its run in `order`. An inner
node has its first child, which the second follows, and minus the axis that they are sorted along."""

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, but it may use several threads."""

_PART_SIZE = 1 << 16
_MORTON_BITS = 10


class Tree(NamedTuple):
    nodes: np.ndarray
    """(M, NODE_WIDTH) float32, the root first."""
    order: np.ndarray

    @property
    def links(self) -> np.ndarray:
        return self.nodes.view(np.int32)

    def shifted(self, first_node: int, first_item: int) -> np.ndarray:
        """The nodes as they read at a later place in larger arrays."""
        nodes = self.nodes.copy()
        links = nodes.view(np.int32)
        links[:, LINK] += np.where(links[:, COUNT] > 0, np.int32(first_item), np.int32(first_node))
        return nodes


def build_tree(boxes: np.ndarray, leaf_size: int, spread: Mapper = map) -> Tree:
    """Over at least one finite box, given as (6, N): the lowest corner, then the highest."""
    if active_backend() is Backend.NUMPY:
        return _build_by_morton_code(boxes, leaf_size)
    items = np.empty((boxes.shape[1], NODE_WIDTH), np.float32)
    build = compiled("tree_building").build
    compiled("tree_building").lay_out(np.ascontiguousarray(boxes, np.float32), items)

    def grow(part: np.ndarray, leaf_size: int) -> Tree:
        nodes = np.empty((2 * len(part), NODE_WIDTH), np.float32)
        used = build(
            part, leaf_size, nodes, nodes.view(np.int32), np.empty((128, 4), np.int64), np.empty((32, 8), np.float32)
        )
        return Tree(nodes[:used].copy(), part.view(np.int32)[:, LINK])

    top = grow(items, leaf_size if len(items) <= _PART_SIZE else _PART_SIZE)
    if len(items) <= _PART_SIZE:
        return Tree(top.nodes, top.order.copy())
    stubs = np.flatnonzero(top.links[:, COUNT] > 0)
    runs = top.links[stubs, LINK:].tolist()
    parts = spread(lambda run: grow(items[run[0] : run[0] + run[1]], leaf_size), runs)
    nodes, size = [top.nodes], len(top.nodes)
    for stub, (start, _), part in zip(stubs, runs, parts, strict=True):
        nodes.append(part.shifted(size, start))
        top.nodes[stub] = nodes[-1][0]
        size += len(part.nodes)
    return Tree(np.concatenate(nodes), top.order.copy())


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

"""The two levels: a tree over the instances, whose leaves lead into the trees of their meshes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.mesh import Mesh
from ..compute import fused, raise_if_cancelled, rows, stack
from ..compute.vectors import largest
from ..geometry.instances import Geometry
from ..geometry.meshes import Meshes
from ..geometry.rays import SEE_THROUGH
from .parallel_build import ParallelBuild
from .shape_calls import ShapeCalls
from .tree import NODE_WIDTH, PART_SIZE, Mapper, Tree, build_tree, items_of

_BLOCK = 1 << 15
_TRIANGLES_PER_LEAF = 4
_LARGEST_COORDINATE = 1e18
"""Squares of it still fit a float32."""
_trees: WeakKeyDictionary[Mesh, Tree | None] = WeakKeyDictionary()


@dataclass(eq=False)
class Forest:
    """The trees of all meshes in one pair of arrays."""

    meshes: tuple[Mesh, ...]
    trees: list[Tree | None]
    """Each mesh's part of the arrays."""
    nodes: np.ndarray
    order: np.ndarray
    roots: np.ndarray
    """For each mesh; negative if it has nothing to hit."""
    shapes: ShapeCalls
    latest_wide: Any = None
    """The `WideScene` last built of these meshes, which serves again if no instance has changed."""


class SceneTables(NamedTuple):
    """All that traversal of the binary trees reads."""

    top_nodes: np.ndarray
    top_links: np.ndarray
    top_order: np.ndarray
    nodes: np.ndarray
    links: np.ndarray
    order: np.ndarray
    positions: np.ndarray
    triangles: np.ndarray
    inverse: np.ndarray
    offset: np.ndarray
    root: np.ndarray
    visibility: np.ndarray
    is_exact: np.ndarray


@dataclass(eq=False)
class Hierarchy:
    tables: SceneTables
    forest: Forest
    mesh_of: np.ndarray
    """(I,): the number of each instance's mesh in the forest."""
    matrix: np.ndarray
    """(I, 9): object to world, without the offset."""
    wide: Any = None
    """The `WideScene` for diverging rays, once any have been traced."""
    parallel_build: ParallelBuild = field(default_factory=ParallelBuild)

    @property
    def shapes(self) -> ShapeCalls:
        return self.forest.shapes

    @cached_property
    def has_see_through(self) -> bool:
        return bool((self.tables.visibility & SEE_THROUGH).any())


_forests: WeakKeyDictionary[Meshes, Forest] = WeakKeyDictionary()
_hierarchies: WeakKeyDictionary[Geometry, Hierarchy | None] = WeakKeyDictionary()


def hierarchy_of(geometry: Geometry, spread: Mapper) -> Hierarchy | None:
    """Built once for as long as the geometry lives. None if there is nothing to hit."""
    if geometry not in _hierarchies:
        _hierarchies[geometry] = _build_hierarchy(geometry, spread)
    return _hierarchies[geometry]


def _build_hierarchy(geometry: Geometry, spread: Mapper) -> Hierarchy | None:
    meshes, instances = geometry.meshes, geometry.tables
    if meshes not in _forests:
        _forests[meshes] = _build_forest(meshes, spread)
    forest = _forests[meshes]
    root = np.where(geometry.usable, forest.roots[geometry.mesh_of], np.int32(-1))
    if not (top := _instance_tree(forest, root, instances.matrix, instances.offset)):
        return None
    tables = SceneTables(
        *(top.nodes, top.links, top.order, forest.nodes, forest.nodes.view(np.int32), forest.order),
        *(meshes.tables.positions, meshes.tables.triangles),
        *(instances.inverse, instances.offset, root, geometry.visibility, geometry.is_exact),
    )
    return Hierarchy(tables, forest, geometry.mesh_of, instances.matrix)


@fused
def _primitive_boxes(
    number: np.ndarray, *, triangles: np.ndarray, positions: np.ndarray, radii: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    corners = rows(triangles, number)
    a, b, c = (rows(positions, corner) for corner in corners)
    margin = 0 if radii is None else rows(radii, corners[0])
    low, high = np.minimum(np.minimum(a, b), c) - margin, np.maximum(np.maximum(a, b), c) + margin
    extent = abs(a) + abs(b) + abs(c) + margin
    return stack(*low, *high), (extent[0] + extent[1] + extent[2] < _LARGEST_COORDINATE) & (largest(high - low) > 0)


def boxes_in_blocks(mesh: Mesh) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Numbers of primitives, their boxes as (6, N), and which of them are finite and more than a point.

    Of an exact body's primitives, only the first has a box.
    """
    radii = None if mesh.shapes is None else mesh.shapes.radii * mesh.shapes.is_whole[:, None]
    for start in range(0, len(mesh.triangles), _BLOCK):
        raise_if_cancelled()
        numbers = np.arange(start, min(start + _BLOCK, len(mesh.triangles)), dtype=np.int32)
        yield numbers, *_primitive_boxes(numbers, triangles=mesh.triangles, positions=mesh.positions, radii=radii)


def mesh_tree(mesh: Mesh, spread: Mapper = map) -> Tree | None:
    """Built once for as long as the mesh lives. None if the mesh has no finite triangle."""
    if mesh not in _trees:
        items, count = np.empty((len(mesh.triangles), NODE_WIDTH), np.float32), 0
        for numbers, boxes, usable in boxes_in_blocks(mesh):
            part = items_of(boxes, numbers) if usable.all() else items_of(boxes[:, usable], numbers[usable])
            items[count : count + len(part)], count = part, count + len(part)
        _trees[mesh] = build_tree(items[:count], _TRIANGLES_PER_LEAF, spread) if count else None
    return _trees[mesh]


def _build_forest(packed: Meshes, spread: Mapper) -> Forest:
    """Primitives are numbered through all the meshes in turn."""
    meshes = packed.meshes
    # One level of threads: a large mesh spreads its own parts.
    list(spread(mesh_tree, [mesh for mesh in meshes if len(mesh.triangles) <= 2 * PART_SIZE and mesh not in _trees]))
    trees = [mesh_tree(mesh, spread) for mesh in meshes]
    nodes = np.empty((sum(len(tree.nodes) for tree in trees if tree), NODE_WIDTH), np.float32)
    order = np.empty(sum(len(tree.order) for tree in trees if tree), np.int32)
    roots = np.full(len(meshes), -1, np.int32)
    node = item = primitive = 0
    for number, (mesh, tree) in enumerate(zip(meshes, trees, strict=True)):
        if tree:
            roots[number] = node
            # The mesh keeps its part of the forest in place of a second copy.
            _trees[mesh] = trees[number] = tree.moved(nodes, order, (node, item, primitive))
            node, item = node + len(tree.nodes), item + len(tree.order)
        primitive += len(mesh.triangles)
    return Forest(meshes, trees, nodes, order, roots, ShapeCalls(packed.shapes))


def _instance_tree(forest: Forest, root: np.ndarray, matrix: np.ndarray, offset: np.ndarray) -> Tree | None:
    """Over the instances that have something to hit. `matrix` is (I, 9) and `offset` (I, 3)."""
    kept = np.flatnonzero(root >= 0).astype(np.int32)
    if not len(kept):
        return None
    return build_tree(items_of(placed_boxes(forest.nodes[root[kept], None, :6], matrix[kept], offset[kept]).T, kept), 1)


def placed_boxes(boxes: np.ndarray, matrix: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """(I, 6): in world space, around each instance's boxes of (I, K, 6) in object space."""
    boxes, matrices = boxes.astype(float), matrix.reshape(-1, 3, 3).transpose(0, 2, 1).astype(float)
    centre = (boxes[..., :3] + boxes[..., 3:]) @ matrices / 2 + offset[:, None]
    half = (boxes[..., 3:] - boxes[..., :3]) @ abs(matrices) / 2
    half += (half + abs(centre) + abs(offset[:, None])) * 2.0**-21
    return np.hstack([(centre - half).min(axis=1), (centre + half).max(axis=1)])

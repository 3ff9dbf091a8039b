"""The eight-wide trees that diverging rays use, built only for scenes that have such rays.

Small meshes are merged into one tree in world space. Any other instance has entries among the leaves of that tree.
They lead into the tree of its mesh, which is kept for as long as the mesh lives.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.mesh import Mesh
from ..compute import fused, raise_if_cancelled, rows, stack
from ..compute.fusion import LANES
from ..compute.vectors import Array, transform
from . import wide_formulas
from . import wide_layout as layout
from .hierarchy import Hierarchy, placed_boxes
from .tree import COUNT, LINK, NODE_WIDTH, Mapper
from .wide_tree import Contents, WideTree, build_for_widening, subtrees, widen

_MOST_MERGED = 1 << 17
"""Triangles. The merged tree is built anew whenever anything moves, and large meshes gain little from it."""
_MOST_PART_BOXES = 1 << 15
"""Of all instances together, for fitting their boxes."""
_MOST_ENTRIES, _MOST_ENTRIES_EACH = 1 << 12, 48
"""The parts of a product lie within each other's boxes. So where instances are few, each gets several entries, to
subtrees with tighter boxes (Benthin et al. 2017)."""
_MOST_SKEW = 4
"""How much a merged instance's transform and its inverse may magnify rounding. A rotation does so by up to 3."""
_ROUNDING = 2.0**-21
"""Half the margin at which rays leave a surface, so that a ray from a wall starts outside that wall's box."""
_LARGEST_MERGED = 1e12
_LARGEST_COORDINATE = 1e30
_BLOCK = 1 << 15
_mesh_trees: WeakKeyDictionary[Mesh, WideTree] = WeakKeyDictionary()


class WideScene(NamedTuple):
    addresses: np.ndarray
    """Those of `arrays`, which is how kernels get them."""
    arrays: "SceneArrays"
    mesh_trees: list[WideTree]
    """Keeps them alive."""
    stack_size: int
    radius: float
    """No point of the scene is further from the origin."""
    placement: tuple[np.ndarray, ...]


class SceneArrays(NamedTuple):
    merged: np.ndarray
    positions: np.ndarray
    triangles: np.ndarray
    shapes: np.ndarray
    """`ShapeCalls.addresses`."""
    instances: np.ndarray
    """(I, INSTANCE_WIDTH): see `wide_layout`."""
    entries: np.ndarray
    """(E, 2): an instance, and the link to a subtree of its mesh."""


def wide_scene(hierarchy: Hierarchy) -> WideScene:
    """Any thread may ask. All that ask at once build it together."""
    if hierarchy.wide is None:
        with hierarchy.parallel_build.leading():
            if hierarchy.wide is None:
                wide = _kept(hierarchy) or _build(hierarchy, hierarchy.parallel_build.spread)
                hierarchy.wide = hierarchy.forest.latest_wide = wide
    return hierarchy.wide


def _placement(hierarchy: Hierarchy) -> tuple[np.ndarray, ...]:
    return (
        hierarchy.matrix,
        hierarchy.tables.inverse,
        hierarchy.tables.offset,
        hierarchy.tables.root,
        hierarchy.tables.visibility,
    )


def _kept(hierarchy: Hierarchy) -> WideScene | None:
    latest, hierarchy.forest.latest_wide = hierarchy.forest.latest_wide, None
    return latest if latest and all(map(np.array_equal, latest.placement, _placement(hierarchy))) else None


def _build(hierarchy: Hierarchy, spread: Mapper) -> WideScene:
    tables, forest, mesh_of = hierarchy.tables, hierarchy.forest, hierarchy.mesh_of
    raise_if_cancelled()
    error, can_merge = _rounding(hierarchy)
    is_merged = _choose_merged(hierarchy, can_merge)
    separate = np.flatnonzero(np.bincount(mesh_of[(tables.root >= 0) & ~is_merged])).tolist()
    mesh_trees = list(spread(lambda number: _mesh_tree(hierarchy, number), separate))
    mesh_tables = np.zeros(len(forest.meshes), np.int64)
    mesh_tables[separate] = [tree.table.ctypes.data for tree in mesh_trees]
    first_primitives = np.array([tree.place[2] if tree else 0 for tree in forest.trees], np.int32)

    whole = np.flatnonzero((tables.root >= 0) & ~is_merged)
    entries, boxes = _entries(hierarchy, whole, dict(zip(separate, mesh_trees, strict=True)))
    meaning, items = _items(hierarchy, is_merged, error, entries[:, 0], boxes)
    box = tables.top_nodes[0, :6].clip(-_LARGEST_COORDINATE, _LARGEST_COORDINATE)
    tree = build_for_widening(items, box, spread)
    del items
    is_exact = tables.is_exact.astype(np.int32)
    of_instances = hierarchy.matrix, tables.offset, error.max(axis=1), tables.visibility, is_exact
    contents = Contents(meaning, 0, tables.positions, tables.triangles, *of_instances)
    merged = widen(tree.nodes, tree.order, 0, len(tree.nodes), contents)
    instances = np.empty((len(mesh_of), layout.INSTANCE_WIDTH), np.int32)
    instances.view(np.float32)[:, : layout.FLAGS] = np.hstack([tables.inverse, tables.offset])
    instances[:, layout.FLAGS] = np.where(tables.is_exact, np.int32(layout.IS_EXACT), np.int32(0)) | tables.visibility
    instances[:, layout.FIRST_PRIMITIVE] = first_primitives[mesh_of]
    instances.view(np.int64)[:, layout.MESH_TABLE // 2] = mesh_tables[mesh_of]
    arrays = SceneArrays(
        merged.table, tables.positions, tables.triangles, hierarchy.shapes.addresses, instances, entries
    )
    stack_size = merged.stack_size + max((tree.stack_size for tree in mesh_trees), default=0)
    addresses = np.array([array.ctypes.data for array in arrays], np.int64)
    return WideScene(addresses, arrays, mesh_trees, stack_size, 2 * float(abs(box).max()), _placement(hierarchy))


def _rounding(hierarchy: Hierarchy) -> tuple[np.ndarray, np.ndarray]:
    """(I, 3): how far a hit in object space can be from the triangle in world space. And which instances can merge."""
    tables = hierarchy.tables
    matrix, inverse = (abs(each.reshape(-1, 3, 3)) for each in (hierarchy.matrix, tables.inverse))
    skew, box = matrix @ inverse, abs(tables.nodes[tables.root, :6])
    extent = (skew @ (matrix @ np.maximum(box[:, :3], box[:, 3:])[..., None]))[..., 0] + abs(tables.offset)
    can_merge = (skew.sum(axis=2).max(axis=1) < _MOST_SKEW) & (extent.max(axis=1) < _LARGEST_MERGED)
    return np.ascontiguousarray(extent * np.float32(_ROUNDING)), can_merge & (tables.root >= 0)


def _choose_merged(hierarchy: Hierarchy, can_merge: np.ndarray) -> np.ndarray:
    """For each instance. The meshes that add the fewest triangles come first."""
    sizes = np.array([len(tree.order) if tree else 0 for tree in hierarchy.forest.trees])
    totals = sizes * np.bincount(hierarchy.mesh_of[can_merge], minlength=len(sizes))
    order = np.argsort(totals, kind="stable")
    is_chosen = np.zeros(len(sizes), bool)
    is_chosen[order] = np.cumsum(totals[order]) <= _MOST_MERGED
    return can_merge & is_chosen[hierarchy.mesh_of]


def _mesh_tree(hierarchy: Hierarchy, number: int) -> WideTree:
    tables, mesh, tree = hierarchy.tables, hierarchy.forest.meshes[number], hierarchy.forest.trees[number]
    assert tree is not None
    if mesh not in _mesh_trees:
        contents = Contents(
            *(np.empty((0, 2), np.int32), tree.place[2], tables.positions, tables.triangles),
            *(np.eye(3, dtype=np.float32).reshape(1, 9), np.zeros((1, 3), np.float32), np.zeros(1, np.float32)),
            *(np.array([-1], np.int32), np.array([mesh.shapes is not None], np.int32)),
        )
        _mesh_trees[mesh] = widen(tables.nodes, tables.order, tree.place[0], len(tree.nodes), contents)
    return _mesh_trees[mesh]


def _entries(hierarchy: Hierarchy, instances: np.ndarray, trees: dict[int, WideTree]) -> tuple[np.ndarray, np.ndarray]:
    """`SceneArrays.entries` for these instances, and (E, 6) their boxes in world space."""
    most = min(_MOST_ENTRIES // max(len(instances), 1), _MOST_ENTRIES_EACH)
    if most < LANES or not len(instances):
        links, boxes = np.full(len(instances), layout.NODE | layout.IN_MESH), _upper_boxes(hierarchy, instances)
    else:
        of_meshes = {number: subtrees(tree, most) for number, tree in trees.items()}
        own_links, own_boxes = zip(*(of_meshes[number] for number in hierarchy.mesh_of[instances]), strict=True)
        links, boxes = np.concatenate(own_links), np.concatenate(own_boxes)
        instances = np.repeat(instances, list(map(len, own_links)))
    placed = placed_boxes(boxes, hierarchy.matrix[instances], hierarchy.tables.offset[instances])
    return np.column_stack([instances, links]).astype(np.int32), placed.clip(-_LARGEST_COORDINATE, _LARGEST_COORDINATE)


def _items(
    hierarchy: Hierarchy, is_merged: np.ndarray, error: np.ndarray, whole: np.ndarray, boxes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`Contents.items` of the merged tree, and the rows that it is built from. `whole` has the entries' instances."""
    tables, trees, shapes = hierarchy.tables, hierarchy.forest.trees, hierarchy.shapes.tables
    merged = np.flatnonzero(is_merged).astype(np.int32)
    runs = np.array([(tree.place[1], len(tree.order)) if tree else (0, 0) for tree in trees], np.int32)
    starts, sizes = runs[hierarchy.mesh_of[merged]].T
    count = int(sizes.sum())

    meaning = np.empty((count + len(whole), 2), np.int32)
    items = np.empty((len(meaning), NODE_WIDTH), np.float32)
    meaning[:count, 0], meaning[count:, 0], meaning[count:, 1] = np.repeat(merged, sizes), whole, ~np.arange(len(whole))
    meaning[:count, 1] = tables.order[np.repeat(starts - (np.cumsum(sizes) - sizes), sizes) + np.arange(count)]
    for start in range(0, count, _BLOCK):
        raise_if_cancelled()
        block = slice(start, min(start + _BLOCK, count))
        items[block, :6] = _world_boxes(
            *np.ascontiguousarray(meaning[block].T),
            meshes=(tables.triangles, tables.positions),
            shapes=shapes and (shapes.boxes, tables.is_exact),
            instances=(hierarchy.matrix, tables.offset, error),
        ).T
    items[count:, :6] = boxes
    items.view(np.int32)[:, LINK] = np.arange(len(items), dtype=np.int32)
    items[:count, COUNT], items[count:, COUNT] = 0, layout.INSTANCE_WEIGHT - 1
    return meaning, items


def _upper_boxes(hierarchy: Hierarchy, instances: np.ndarray) -> np.ndarray:
    """(I, n, 6): the boxes a few levels down each mesh's tree, which fit a turned mesh better than its root's."""
    tables = hierarchy.tables
    nodes = tables.root[instances, None]
    while nodes.shape[1] < 64 and 2 * nodes.size <= _MOST_PART_BOXES:
        is_leaf, child = tables.links[nodes, COUNT] > 0, tables.links[nodes, LINK]
        nodes = np.hstack([np.where(is_leaf, nodes, child), np.where(is_leaf, nodes, child + 1)])
    return tables.nodes[nodes, :6]


@fused
def _world_boxes(
    instance: Array, primitive: Array, *, meshes: tuple, shapes: tuple | None, instances: tuple[Array, ...]
) -> Array:
    (triangles, positions), (matrix, offset, margin) = meshes, (rows(table, instance) for table in instances)
    corners = rows(triangles, primitive)
    a, b, c = wide_formulas.placed(matrix, offset, tuple(rows(positions, corner) for corner in corners))
    if shapes is not None:
        boxes, is_exact = shapes[0], shapes[1][instance]
        radii = rows(boxes, np.where(is_exact, corners[0], 0))[3:6]
        margin = margin + np.where(is_exact, transform(abs(matrix), radii) * (1 + 2 * _ROUNDING), 0)
    return stack(*(np.minimum(np.minimum(a, b), c) - margin), *(np.maximum(np.maximum(a, b), c) + margin))

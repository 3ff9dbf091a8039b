"""Finds what rays hit. On numpy, all pairs of a ray and a node go down the tree together."""

from collections.abc import Iterator

import numpy as np

from ..batches import runs, take
from ..compute import Backend, active_backend, compiled, rows
from ..compute.fusion import LANES, map_leaves, pad_to_lanes
from ..rays import NOTHING, Hits, RayBatch
from . import formulas
from .formulas import Line
from .hierarchy import Hierarchy
from .tree import COUNT, LINK

_MOST_PAIRS = 1 << 14
"""Keeps the arrays in the processor's cache, and lets near hits cut off far pairs."""
_STACK_DEPTH = 256


def trace(hierarchy: Hierarchy | None, rays: RayBatch, any_hit: bool = False) -> Hits:
    """The nearest hits. With `any_hit`, only `instance` counts, and only for whether it is NOTHING."""
    count = len(rays.reach)
    if hierarchy is not None and active_backend() is Backend.NUMBA and count:
        size = max(count, LANES)
        hits = Hits(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.float32))
        padded = rays if size == count else map_leaves(pad_to_lanes, rays)
        compiled("tree_traversal").trace(hierarchy, padded, any_hit, hits, np.empty((2, _STACK_DEPTH), np.int32))
        return hits if size == count else take(hits, np.arange(count))
    hits = Hits(np.full(count, NOTHING, np.int32), np.zeros(count, np.int32), rays.reach.copy())
    if hierarchy is not None:
        _trace_arrays(hierarchy, rays, any_hit, hits)
    return hits


def _trace_arrays(scene: Hierarchy, rays: RayBatch, any_hit: bool, hits: Hits) -> None:
    world = formulas.line_of(rays.origin, rays.direction)
    everyone = np.arange(len(rays.reach))
    for ray, item in _leaf_items(scene.top_nodes, world, everyone, np.zeros_like(everyone), hits.distance):
        instance = scene.top_order.take(item)
        seen = np.flatnonzero(scene.visibility.take(instance) & rays.kind.take(ray))
        ray, instance = ray.take(seen), instance.take(seen)
        local = formulas.object_line(take(world, ray), rows(scene.inverse, instance), rows(scene.offset, instance))
        for visit, entry in _leaf_items(scene.nodes, local, ray, scene.root.take(instance), hits.distance):
            found = _intersect(scene, take(local, visit), instance.take(visit), scene.order.take(entry))
            _keep_nearest(rays, ray.take(visit.take(found[0])), found[1], any_hit, hits)


def _leaf_items(
    nodes: np.ndarray, lines: Line, ray: np.ndarray, root: np.ndarray, reach: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of a line's number and an item of a leaf that it meets. `reach[ray]` may shrink between yields."""
    links = nodes.view(np.int32)
    # Origin and inverse side by side: one look-up by rows is much quicker than six by elements.
    slabs = np.ascontiguousarray(np.vstack([lines.origin, lines.inverse, lines.origin[:2]]).T)
    active = np.flatnonzero(reach.take(ray) >= 0)
    waiting = [(active, root.take(active))]
    leaves: list[tuple[np.ndarray, np.ndarray]] = []
    while waiting:
        line, node = waiting.pop()
        if len(line) > _MOST_PAIRS:
            waiting.append((line[_MOST_PAIRS:], node[_MOST_PAIRS:]))
            line, node = line[:_MOST_PAIRS], node[:_MOST_PAIRS]
        slab = rows(slabs, line)
        met = formulas.meets_box(Line(slab[0:3], None, slab[3:6]), reach.take(ray.take(line)), rows(nodes, node))
        line, node = line[met], node[met]
        is_leaf = links[node, COUNT] > 0
        leaves.append((line[is_leaf], node[is_leaf]))
        if not is_leaf.all():
            line, child = line[~is_leaf], links[node[~is_leaf], LINK]
            waiting.append((np.concatenate([line, line]), np.concatenate([child, child + 1])))
        if not waiting or sum(len(found) for found, _ in leaves) > _MOST_PAIRS // 2:
            line, node = map(np.concatenate, zip(*leaves, strict=True))
            leaves.clear()
            leaf, item = runs(links[node, LINK], links[node, COUNT])
            yield line.take(leaf), item


def _intersect(scene: Hierarchy, line: Line, instance: np.ndarray, primitive: np.ndarray) -> tuple[np.ndarray, Hits]:
    """Which of the pairs may be hits, and those hits."""
    corners = rows(scene.triangles, primitive)
    is_sphere = scene.is_spheres.take(instance)
    shape = (line, formulas.sight_of(line), *(rows(scene.positions, corner) for corner in corners))
    found = np.flatnonzero(formulas.crosses_triangle(*shape) | is_sphere)
    shape = take(shape, found)
    distance = formulas.triangle_distance(*shape)
    if is_sphere.any():
        to_sphere = formulas.sphere_distance(shape[0], shape[2], scene.radii.take(corners[0].take(found)))
        distance = np.where(is_sphere.take(found), to_sphere, distance)
    return found, Hits(instance.take(found), primitive.take(found), distance)


def _keep_nearest(rays: RayBatch, ray: np.ndarray, found: Hits, any_hit: bool, hits: Hits) -> None:
    is_source = (rays.from_instance.take(ray) == found.instance) & (rays.from_primitive.take(ray) == found.primitive)
    better = np.flatnonzero(formulas.is_nearer(take(hits, ray), *found) & ~is_source)
    if not any_hit:
        better = better[np.lexsort(take((found.primitive, found.instance, found.distance), better))]
        better = better[np.unique(ray.take(better), return_index=True)[1]]
    ray = ray.take(better)
    hits.instance[ray], hits.primitive[ray], hits.distance[ray] = take(found, better)
    if any_hit:
        hits.distance[ray] = -1

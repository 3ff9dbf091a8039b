"""Finds what rays hit. On numpy, all pairs of a ray and a node go down the tree together."""

from collections.abc import Iterator

import numpy as np

from ..compute import Backend, active_backend, cancel_flag, compiled, raise_if_cancelled, rows
from ..compute.batches import join, runs, take
from ..compute.fusion import LANES, map_leaves, pad_to_lanes
from ..geometry.rays import NOTHING, Hits, RayBatch
from . import formulas
from .formulas import Line, Sight
from .hierarchy import Hierarchy
from .tree import COUNT, LINK

_MOST_PAIRS = 1 << 15
"""Keeps the arrays in the processor's cache, and lets near hits cut off far pairs."""
_CHILDREN = np.array([[0], [1]])
_STACK_DEPTH = 256


def trace(hierarchy: Hierarchy | None, rays: RayBatch, any_hit: bool = False) -> Hits:
    """The nearest hits. With `any_hit`, only `instance` counts, and only for whether it is NOTHING."""
    count = len(rays.t_max)
    if hierarchy is not None and active_backend() is Backend.NUMBA and count:
        size = max(count, LANES)
        hits = Hits(np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.float32))
        padded = rays if size == count else map_leaves(pad_to_lanes, rays)
        stacks = np.empty((2, _STACK_DEPTH), np.int32)
        compiled("tree_traversal").trace(hierarchy, padded, any_hit, hits, stacks, cancel_flag())
        raise_if_cancelled()
        return hits if size == count else take(hits, np.arange(count))
    hits = Hits(np.full(count, NOTHING, np.int32), np.zeros(count, np.int32), rays.t_max.copy())
    if hierarchy is not None:
        _trace_arrays(hierarchy, rays, any_hit, hits)
    return hits


def _trace_arrays(scene: Hierarchy, rays: RayBatch, any_hit: bool, hits: Hits) -> None:
    world = formulas.line_of(rays.origin, rays.direction)
    everyone = np.arange(len(rays.t_max))
    for ray, item in _leaf_items(scene.top_nodes, world, everyone, np.zeros_like(everyone), hits.distance):
        instance = scene.top_order.take(item)
        seen = np.flatnonzero(scene.visibility.take(instance) & rays.kind.take(ray))
        ray, instance = ray.take(seen), instance.take(seen)
        local = formulas.object_line(take(world, ray), rows(scene.inverse, instance), rows(scene.offset, instance))
        sight = formulas.sight_of(local)
        for visit, entry in _leaf_items(scene.nodes, local, ray, scene.root.take(instance), hits.distance):
            found = _intersect(scene, local, sight, instance, visit, scene.order.take(entry))
            _keep_nearest(rays, ray.take(found[0]), found[1], any_hit, hits)


def _leaf_items(
    nodes: np.ndarray, lines: Line, ray: np.ndarray, root: np.ndarray, t_max: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of a line's number and an item of a leaf that it meets. `reach[ray]` may shrink between yields."""
    links, counts = nodes.view(np.int32)[:, LINK], nodes.view(np.int32)[:, COUNT]
    # Origin and inverse side by side: one look-up by rows is much quicker than six by elements.
    slabs = np.ascontiguousarray(np.vstack([lines.origin, lines.inverse, lines.origin[:2]]).T)
    active = np.flatnonzero(t_max.take(ray) >= 0)
    waiting, leaves, leaf_count = [(active, root.take(active)[None])], [], 0
    while waiting:
        raise_if_cancelled()
        line, node = waiting.pop()
        while waiting and len(line) < _MOST_PAIRS // 2 and len(waiting[-1][1]) == len(node):
            line, node = join([(line, node), waiting.pop()])
        if len(line) > _MOST_PAIRS:
            waiting.append((line[_MOST_PAIRS:], node[:, _MOST_PAIRS:]))
            line, node = line[:_MOST_PAIRS], node[:, :_MOST_PAIRS]
        # A line meets both children of a node at once, along the first axis.
        slab, boxes = rows(slabs, line)[:, None], nodes.take(node, axis=0).transpose(2, 0, 1)
        met = np.flatnonzero(formulas.meets_box(Line(slab[0:3], None, slab[3:6]), t_max.take(ray.take(line)), boxes))
        line, node = line.take(met, mode="wrap"), node.take(met)
        is_leaf = counts[node] > 0
        at_leaf, inner = np.flatnonzero(is_leaf), np.flatnonzero(~is_leaf)
        leaves.append(take((line, node), at_leaf))
        leaf_count += len(at_leaf)
        if len(inner):
            waiting.append((line.take(inner), links[node.take(inner)] + _CHILDREN))
        if not waiting or leaf_count > _MOST_PAIRS // 2:
            line, node = join(leaves)
            leaves, leaf_count = [], 0
            leaf, item = runs(links[node], counts[node])
            yield line.take(leaf), item


def _intersect(
    scene: Hierarchy, lines: Line, sights: Sight, instances: np.ndarray, visit: np.ndarray, primitive: np.ndarray
) -> tuple[np.ndarray, Hits]:
    """Which visits of a line to an instance may be hits on these primitives, and those hits."""
    corners, instance = rows(scene.triangles, primitive), instances.take(visit)
    is_sphere, shape = scene.is_spheres.take(instance), tuple(rows(scene.positions, corner) for corner in corners)
    line, sight = take((Line(lines.origin, None, None), sights._replace(along=None)), visit)
    found = np.flatnonzero(formulas.crosses_triangle(line, sight, *shape) | is_sphere)
    visit, shape = visit.take(found), take(shape, found)
    line, sight = take((lines, sights), visit)
    distance = formulas.triangle_distance(line, sight, *shape)
    if is_sphere.any():
        to_sphere = formulas.sphere_distance(line, shape[0], scene.radii.take(corners[0].take(found)))
        distance = np.where(is_sphere.take(found), to_sphere, distance)
    return visit, Hits(instance.take(found), primitive.take(found), distance)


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

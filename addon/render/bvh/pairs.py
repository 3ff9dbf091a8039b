"""Traversal on numpy: all pairs of a ray and a node go down the tree together."""

from collections.abc import Iterator

import numpy as np

from ..compute import raise_if_cancelled, rows
from ..compute.batches import join, runs, take
from ..geometry.rays import NOTHING, SEE_THROUGH, Hits, RayBatch
from . import formulas, shape_pairs
from .crossings import MOST_CROSSINGS, Crossings, no_crossings
from .formulas import Line, Sight
from .hierarchy import Hierarchy, SceneTables
from .tree import COUNT, LINK

_MOST_PAIRS = 1 << 15
"""Keeps the arrays in the processor's cache, and lets near hits cut off far pairs."""
_CHILDREN = np.array([[0], [1]])


def trace(hierarchy: Hierarchy, rays: RayBatch, any_hit: bool) -> Hits:
    hits = no_hits(rays)
    for ray, found in _all_hits(hierarchy, rays, hits.distance, False):
        _keep_nearest(ray, found, any_hit, hits)
    return hits


def trace_shadows(hierarchy: Hierarchy, rays: RayBatch) -> Crossings:
    scene = hierarchy.tables
    t_max, counts = rays.t_max.copy(), np.zeros(len(rays.t_max), np.int64)
    is_blocked = np.zeros(len(t_max), bool)
    listed = [no_crossings(is_blocked)[1:]]
    for ray, found in _all_hits(hierarchy, rays, t_max, True):
        ray, found = take((ray, found), np.flatnonzero((found.distance > 0) & (found.distance <= t_max.take(ray))))
        np.add.at(counts, ray, 1)
        blocked = ray[(scene.visibility.take(found.instance) & SEE_THROUGH == 0) | (counts.take(ray) > MOST_CROSSINGS)]
        is_blocked[blocked], t_max[blocked] = True, -1
        listed.append(take((ray.astype(np.int32), found), np.flatnonzero(~is_blocked.take(ray))))
    ray, found = join(listed)
    order = np.lexsort((found.primitive, found.instance, found.distance, ray))
    return Crossings(is_blocked, *take((ray, found), order[~is_blocked[ray[order]]]))


def no_hits(rays: RayBatch) -> Hits:
    count = len(rays.t_max)
    return Hits(np.full(count, NOTHING, np.int32), np.zeros(count, np.int32), rays.t_max.copy())


def _all_hits(
    hierarchy: Hierarchy, rays: RayBatch, t_max: np.ndarray, lists_crossings: bool
) -> Iterator[tuple[np.ndarray, Hits]]:
    """Numbers of rays and their hits, at any distance. `t_max` may shrink between yields."""
    scene, shapes = hierarchy.tables, hierarchy.shapes.tables
    world = formulas.line_of(rays.origin, rays.direction)
    everyone = np.arange(len(rays.t_max))
    for ray, item in _leaf_items(scene.top_nodes, world, everyone, np.zeros_like(everyone), t_max):
        instance = scene.top_order.take(item)
        seen = np.flatnonzero(scene.visibility.take(instance) & rays.kind.take(ray))
        ray, instance = ray.take(seen), instance.take(seen)
        local = formulas.object_line(take(world, ray), rows(scene.inverse, instance), rows(scene.offset, instance))
        sight = formulas.sight_of(local)
        for visit, entry in _leaf_items(scene.nodes, local, ray, scene.root.take(instance), t_max):
            primitive = scene.order.take(entry)
            if shapes is not None and (is_exact := scene.is_exact.take(instance.take(visit))).any():
                at, first = take((visit, primitive), np.flatnonzero(is_exact))
                row = scene.triangles[first, 0]
                pair, face, distance = shape_pairs.crossings(shapes, take(local, at), row)
                yield ray[at[pair]], Hits(instance[at[pair]], (first - row)[pair] + face, distance)
                visit, primitive = take((visit, primitive), np.flatnonzero(~is_exact))
            visit, found = _intersect(scene, local, sight, instance, visit, primitive, lists_crossings)
            hitting = ray.take(visit)
            is_source = rays.from_instance.take(hitting) == found.instance
            is_source &= rays.from_primitive.take(hitting) == found.primitive
            yield take((hitting, found), np.flatnonzero(~is_source))


def _leaf_items(
    nodes: np.ndarray, lines: Line, ray: np.ndarray, root: np.ndarray, t_max: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs of a line's number and an item of a leaf that it meets. `t_max[ray]` may shrink between yields."""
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
    scene: SceneTables,
    lines: Line,
    sights: Sight,
    instances: np.ndarray,
    visit: np.ndarray,
    primitive: np.ndarray,
    lists_crossings: bool,
) -> tuple[np.ndarray, Hits]:
    """Which visits of a line to an instance may be hits on these triangles, and those hits."""
    corners, instance = rows(scene.triangles, primitive), instances.take(visit)
    shape = tuple(rows(scene.positions, corner) for corner in corners)
    line, sight = take((Line(lines.origin, None, None), sights._replace(along=None)), visit)
    found = np.flatnonzero(formulas.crosses_triangle(line, sight, *shape))
    visit, shape = take((visit, shape), found)
    line, sight = take((lines, sights), visit)
    hits = Hits(instance.take(found), primitive.take(found), formulas.triangle_distance(line, sight, *shape))
    if lists_crossings:
        is_listed = scene.visibility.take(hits.instance) & SEE_THROUGH != 0
        hits.distance[is_listed & ~formulas.owns_crossing(line, sight, *shape)] = np.nan
    return visit, hits


def _keep_nearest(ray: np.ndarray, found: Hits, any_hit: bool, hits: Hits) -> None:
    better = np.flatnonzero(formulas.is_nearer(take(hits, ray), *found))
    if not any_hit:
        better = better[np.lexsort(take((found.primitive, found.instance, found.distance), better))]
        better = better[np.unique(ray.take(better), return_index=True)[1]]
    ray = ray.take(better)
    hits.instance[ray], hits.primitive[ray], hits.distance[ray] = take(found, better)
    if any_hit:
        hits.distance[ray] = -1

"""Finds what rays hit."""

import numpy as np

from ..compute import Backend, active_backend, cancel_flag, compiled, fused, raise_if_cancelled
from ..compute.batches import empty, full, launch, scratch, surely_equal, surely_zero, take
from ..compute.fusion import LANES, map_leaves, pad_to_lanes
from ..compute.pending import Count
from ..compute.vectors import Array
from ..geometry.rays import NOTHING, Hits, RayBatch
from . import pairs, waves
from .crossings import Crossings, no_crossings
from .hierarchy import Hierarchy

_STACK_DEPTH = 256


def trace(hierarchy: Hierarchy | None, rays: RayBatch, any_hit: bool = False, is_coherent: bool = True) -> Hits:
    """The nearest hits. With `any_hit`, only `instance` counts, and only for whether it is NOTHING.

    `is_coherent` says that neighbours in the batch run side by side. It changes the speed, and never the hits.
    """
    count = rays.t_max.size
    if hierarchy is None or surely_zero(count):
        return Hits(full(count, NOTHING, np.int32), full(count, 0, np.int32), rays.t_max)
    rays = _free_to_return(hierarchy, rays)
    if active_backend() is Backend.NUMPY:
        return pairs.trace(hierarchy, rays, any_hit)
    if not is_coherent:
        return waves.trace(hierarchy, rays, any_hit)
    size = count if isinstance(count, Count) else max(count, LANES)
    hits = Hits(empty((size,), np.int32), empty((size,), np.int32), empty((size,)))
    padded = rays if surely_equal(size, count) else map_leaves(pad_to_lanes, rays)
    stacks = scratch(count, (2, _STACK_DEPTH), np.int32)
    shapes = hierarchy.shapes.addresses, scratch(count, (hierarchy.shapes.block_size,), np.int32)
    kernel = compiled("tree_traversal").trace
    launch(kernel, count, hierarchy.tables, padded, any_hit, hits, stacks, *shapes, cancel_flag())
    raise_if_cancelled()
    return hits if surely_equal(size, count) else take(hits, np.arange(count))


def trace_shadows(hierarchy: Hierarchy | None, rays: RayBatch, is_coherent: bool = True) -> Crossings:
    """Which rays are blocked, and where the others cross instances that are `SEE_THROUGH`."""
    if hierarchy is None or not hierarchy.has_see_through or surely_zero(rays.t_max.size):
        return no_crossings(trace(hierarchy, rays, True, is_coherent).instance != NOTHING)
    rays = _free_to_return(hierarchy, rays)
    if active_backend() is Backend.NUMPY:
        return pairs.trace_shadows(hierarchy, rays)
    return waves.trace_shadows(hierarchy, rays)


def _free_to_return(hierarchy: Hierarchy, rays: RayBatch) -> RayBatch:
    """A ray never meets the triangle that it leaves, but may meet the same face of an exact shape again."""
    if hierarchy.shapes.tables is None:
        return rays
    return rays._replace(from_instance=_unless_exact(rays.from_instance, is_exact=hierarchy.tables.is_exact))


@fused
def _unless_exact(instance: Array, *, is_exact: Array) -> Array:
    return np.where(is_exact[np.maximum(instance, 0)], NOTHING, instance)

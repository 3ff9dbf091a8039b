"""Calls the kernel that traces diverging rays in waves."""

import numpy as np

from ..compute import cancel_flag, compiled, raise_if_cancelled
from ..compute.batches import empty, launch, scratch
from ..compute.pending import Size
from ..geometry.rays import NOTHING, Hits, RayBatch
from .crossings import MOST_CROSSINGS, Crossings
from .hierarchy import Hierarchy
from .wide_scene import wide_scene

_NO_CROSSINGS = np.empty((0, 4), np.int32)
_RAY_TYPES = (np.float32,) * 3 + (np.int32,) * 3


def trace(hierarchy: Hierarchy, rays: RayBatch, any_hit: bool) -> Hits:
    wave = compiled("wave")
    hits, _ = _run(hierarchy, rays, wave.ANY if any_hit else wave.NEAREST, _NO_CROSSINGS)
    return Hits(hits[0], hits[1], hits[2].view(np.float32))


def trace_shadows(hierarchy: Hierarchy, rays: RayBatch) -> Crossings:
    count = rays.t_max.size
    # Rows that are never written take no memory.
    room = empty((count * MOST_CROSSINGS, 4), np.int32)
    hits, listed = _run(hierarchy, rays, compiled("wave").ALL_CROSSINGS, room)
    found = empty((4, listed), np.int32)
    launch(compiled("wave_traversal").sort_crossings, listed, room, empty((count,), np.int32), found)
    instance, primitive, distance, ray = found
    return Crossings(hits[0] != NOTHING, ray, Hits(instance, primitive, distance.view(np.float32)))


def _run(hierarchy: Hierarchy, rays: RayBatch, goal: int, crossings: np.ndarray) -> tuple[np.ndarray, Size]:
    """Returns (3, N) the bits of the hits, and the number of crossings."""
    scene, wave, count = wide_scene(hierarchy), compiled("wave"), rays.t_max.size
    size = wave.memory_size(scene.stack_size) + hierarchy.shapes.block_size
    hits, memory = empty((3, count), np.int32), scratch(count, (size,), np.int32)
    fields = (field.astype(dtype, copy=False) for field, dtype in zip(rays, _RAY_TYPES, strict=True))
    listed = launch(
        *(compiled("wave_traversal").trace, count, scene.addresses, scene.radius, *fields, goal, hits, crossings),
        *(memory, wave.stack_length(scene.stack_size), cancel_flag()),
    )
    raise_if_cancelled()
    return hits, listed

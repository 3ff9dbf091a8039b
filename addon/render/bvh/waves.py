"""Calls the kernel that traces diverging rays in waves."""

import threading

import numpy as np

from ..compute import cancel_flag, compiled, raise_if_cancelled, rows
from ..geometry.rays import NOTHING, Hits, RayBatch
from .crossings import MOST_CROSSINGS, Crossings
from .hierarchy import Hierarchy
from .wide_scene import wide_scene
from .wide_tree import aligned_zeros

_NO_CROSSINGS = np.empty((0, 4), np.int32)
_RAY_TYPES = (np.float32,) * 3 + (np.int32,) * 3


class _Memory(threading.local):
    block = np.empty(0, np.int32)


_memory = _Memory()


def trace(hierarchy: Hierarchy, rays: RayBatch, any_hit: bool) -> Hits:
    wave, hits = compiled("wave"), np.empty((3, len(rays.t_max)), np.int32)
    _run(hierarchy, rays, 0, wave.ANY if any_hit else wave.NEAREST, hits, _NO_CROSSINGS)
    return Hits(hits[0], hits[1], hits[2].view(np.float32))


def trace_shadows(hierarchy: Hierarchy, rays: RayBatch) -> Crossings:
    wave, count = compiled("wave"), len(rays.t_max)
    hits, parts, first = np.empty((3, count), np.int32), [], 0
    while first < count:
        room = np.empty((2 * count + wave.SIZE * MOST_CROSSINGS, 4), np.int32)
        first, listed = _run(hierarchy, rays, first, wave.ALL_CROSSINGS, hits, room)
        parts.append(room[:listed])
    found = parts[0] if len(parts) == 1 else np.concatenate(parts)
    instance, primitive, distance, ray = rows(found, np.argsort(found[:, 3], kind="stable"))
    return Crossings(hits[0] != NOTHING, ray, Hits(instance, primitive, distance.view(np.float32)))


def _run(
    hierarchy: Hierarchy, rays: RayBatch, first: int, goal: int, hits: np.ndarray, crossings: np.ndarray
) -> tuple[int, int]:
    scene, wave = wide_scene(hierarchy), compiled("wave")
    if len(_memory.block) < (size := wave.memory_size(scene.stack_size)):
        _memory.block = aligned_zeros(size)
    progress = compiled("wave_traversal").trace(
        *(scene.addresses, scene.radius, *map(np.ascontiguousarray, rays, _RAY_TYPES), first, goal, hits, crossings),
        *(_memory.block, wave.stack_length(scene.stack_size), cancel_flag()),
    )
    raise_if_cancelled()
    return progress

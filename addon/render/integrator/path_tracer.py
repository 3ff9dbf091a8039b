"""A wavefront path tracer: it moves a whole batch of paths from one surface to the next, and adds the light found."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from ..bsdfs.slots import Finds
from ..bvh.crossings import MOST_CROSSINGS
from ..compute import fused, raise_if_cancelled
from ..compute.batches import take
from ..compute.vectors import Array
from ..film.tints import Tints
from ..geometry.rays import NOTHING
from .data_passes import record_background, record_surface
from .direct_light import add_direct_light
from .emission import add_glow, add_sky, add_visible_lamps
from .fog import through_fog
from .mattes import hold_out, split_at_catchers
from .paths import Paths, merged
from .scattering import pass_through, scatter
from .tile import TileWork
from .vertex import Vertex

_FULL_BATCH = 16_000
"""Fewer paths than this wait for more of the same depth, so that Python has a small share of the time."""


class _Queue:
    """The paths that wait at one depth."""

    def __init__(self, tints: Tints) -> None:
        self.batches: list[Paths] = []
        self.tints = tints


def trace_paths(work: TileWork, camera_batches: Iterable[Paths]) -> None:
    """A pixel's samples must be in one batch. They then stay together, so their light is summed in a fixed order."""
    prepared = work.prepared
    queues = [_Queue(Tints(prepared.palette))]
    most = MOST_CROSSINGS + prepared.settings.bounces + prepared.settings.diffuse_bounces
    for camera_paths in chain(camera_batches, [None]):
        queues[0].batches = [] if camera_paths is None else [camera_paths]
        for depth, queue in enumerate(queues):
            count = sum(paths.count for paths in queue.batches)
            if camera_paths is not None and depth > 0 and count < _FULL_BATCH:
                break
            if count and depth < most:
                if depth + 1 == len(queues):
                    queues.append(_Queue(Tints(prepared.palette)))
                for paths in merged(queue.batches):
                    queues[depth + 1].batches += _step(work, paths, depth, queues[depth + 1].tints)
            queue.batches = []
            queue.tints.clear()


def _step(work: TileWork, paths: Paths, depth: int, tints: Tints) -> list[Paths]:
    """Returns the paths that go on. Their spectra are in `tints`."""
    raise_if_cancelled()
    prepared = work.prepared

    # Find the next surface, and show the sky to the paths that escape.
    hits = work.visibility.nearest(paths, depth)
    add_visible_lamps(work, paths, hits)
    is_missed = hits.instance == NOTHING
    if is_missed.any():
        escaped = paths.where(is_missed)
        record_background(work, escaped)
        add_sky(work, escaped)
        if escaped is paths:
            return []
    is_kept = ~is_missed
    if paths.history is not None:
        is_kept = _is_of_interest(hits.instance, paths.history.flags, passes_light=prepared.glows_or_passes_light)
    if not is_kept.all():
        kept = np.flatnonzero(is_kept)
        if not len(kept):
            return []
        paths, hits = paths.take(kept), take(hits, kept)
    if prepared.has_catchers:
        paths, hits = split_at_catchers(work, paths, hits)

    # Evaluate the material, and add its own glow.
    interaction = work.interact(paths, hits)
    hold_out(work, interaction)
    if prepared.settings.fog is not None:
        interaction = through_fog(work, prepared.settings.fog, interaction, hits.distance)
    add_glow(work, interaction)
    onward = pass_through(work, interaction, tints)

    # Sample the lights, and then the BSDF.
    if paths.history is not None and (is_last := paths.history.flags & Finds.SURFACES.value == 0).any():
        if is_last.all():
            return onward
        interaction.surface.drop_lobes(is_last)
    vertex = Vertex(work, interaction)
    record_surface(vertex)
    if vertex.bsdf.lobes:
        add_direct_light(vertex)
        if prepared.traces:
            return onward + scatter(vertex, tints)
        # The rasterizer's mirrors show the sky alone.
        for mirrored in scatter(vertex, Tints(prepared.palette)):
            add_sky(work, mirrored)
    return onward


@fused
def _is_of_interest(instance: Array, flags: Array, *, passes_light: Array) -> Array:
    """A path that is past its last bounce only looks for light."""
    return (instance != NOTHING) & ((flags & Finds.SURFACES.value != 0) | passes_light[np.maximum(instance, 0)])

"""A wavefront path tracer: it moves a whole batch of paths from one surface to the next, and adds the light found."""

import numpy as np

from ..bsdfs.slots import Finds
from ..compute import fused, raise_if_cancelled
from ..compute.batches import indices, take
from ..compute.vectors import Array
from ..film.tints import Tints
from ..geometry.rays import NOTHING
from .coverage_passes import record_coverage
from .data_passes import record_background, record_surface
from .direct_light import add_direct_light
from .emission import add_glow, add_sky, add_visible_lamps
from .fog import through_fog
from .guides import record_guides
from .mattes import hold_out, split_at_catchers
from .paths import Paths
from .scattering import pass_through, scatter
from .tile import TileWork
from .vertex import Vertex


def step(work: TileWork, paths: Paths, depth: int, tints: Tints) -> list[Paths]:
    """Returns the paths that go on. Their spectra are in `tints`."""
    raise_if_cancelled()
    prepared = work.prepared

    # Find the next surface, and show the sky to the paths that escape.
    hits = work.visibility.nearest(work, paths, depth)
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
        kept = indices(is_kept)
        if not kept.size:
            return []
        paths, hits = paths.take(kept), take(hits, kept)
    if prepared.has_catchers:
        paths, hits = split_at_catchers(work, paths, hits)

    # Evaluate the material, and add its own glow.
    interaction = work.interact(paths, hits)
    hold_out(work, interaction)
    record_coverage(work, interaction)
    if prepared.settings.fog is not None:
        interaction = through_fog(work, prepared.settings.fog, interaction, hits.distance)
    add_glow(work, interaction)
    onward = pass_through(work, interaction, tints)

    # Sample the lights, and then the BSDF.
    if paths.history is not None and prepared.glows_or_passes_light.any():
        interaction.surface.drop_lobes(paths.history.flags & Finds.SURFACES.value == 0)
    vertex = Vertex(work, interaction)
    record_surface(vertex)
    if vertex.bsdf.lobes:
        record_guides(vertex)
        add_direct_light(vertex)
        if prepared.traces:
            return onward + scatter(vertex, tints)
        # The rasterizer's mirrors show the sky alone.
        for mirrored in scatter(vertex, Tints.with_room(prepared.palette, 0)):
            add_sky(work, mirrored)
    return onward


@fused
def _is_of_interest(instance: Array, flags: Array, *, passes_light: Array) -> Array:
    """A path that is past its last bounce only looks for light."""
    return (instance != NOTHING) & ((flags & Finds.SURFACES.value != 0) | passes_light[np.maximum(instance, 0)])

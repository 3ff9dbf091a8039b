"""A wavefront path tracer: it moves a whole batch of paths from one vertex to the next, and adds the light found."""

import numpy as np

from ..compute import fused, raise_if_cancelled
from ..compute.batches import indices, may_have_any, surely_all, surely_zero, take
from ..compute.vectors import Array
from ..film.throughput import ThroughputSpectra
from ..geometry.rays import NOTHING
from .absorption import absorb
from .caustics import add_caustics
from .coverage_passes import record_coverage
from .data_passes import record_background, record_surface
from .direct_light import add_direct_light
from .emission import add_glow, add_sky, add_visible_lamps
from .fog import through_fog
from .guides import record_guides
from .mattes import hold_out, split_at_catchers
from .passing import pass_through, stands_in_for_shadows
from .paths import Paths
from .scattering import scatter
from .tile import TileWork
from .vertex import SurfaceVertex, Vertex


def step(work: TileWork, paths: Paths, depth: int, spectra: ThroughputSpectra) -> list[Paths]:
    """Returns the paths that go on. The spectra of their throughputs go into `spectra`."""
    raise_if_cancelled()
    prepared = work.prepared

    # Find the next surface, and show the sky to the paths that escape.
    hits = work.visibility.nearest(work, paths, depth)
    add_visible_lamps(work, paths, hits)
    is_missed = hits.instance == NOTHING
    if may_have_any(is_missed):
        escaped = paths.where(is_missed)
        record_background(work, escaped)
        add_sky(work, escaped)
        if escaped is paths or not prepared.geometry.models:
            return []
    is_kept = ~is_missed
    if paths.previous is not None:
        is_kept = _matters(hits.instance, paths.previous.can_scatter, passes_light=prepared.glows_or_passes_light)
    if not surely_all(is_kept):
        if surely_zero((kept := indices(is_kept)).size):
            return []
        paths, hits = paths.take(kept), take(hits, kept)
    if prepared.has_catchers:
        paths, hits = split_at_catchers(work, paths, hits)

    # Take away what the medium absorbs on the way there.
    absorb(prepared, paths, hits.distance)

    # Evaluate the material, and add its own glow.
    interaction = work.interact(paths, hits)
    hold_out(work, interaction)
    record_coverage(work, interaction)
    if prepared.settings.fog is not None:
        interaction = through_fog(work, prepared.settings.fog, interaction, hits.distance)
    add_glow(work, interaction)
    onward = pass_through(work, interaction, spectra, stands_in_for_shadows(prepared, paths))

    # Sample the lights, and then the BSDF.
    if paths.previous is not None and prepared.glows_or_passes_light.any():
        interaction.surface.drop_lobes(~paths.previous.can_scatter)
    vertex = SurfaceVertex(work, interaction)
    record_surface(vertex)
    if work.viewpoint.photons:
        add_caustics(vertex)
    return onward + light_and_scatter(vertex, spectra)


def light_and_scatter(vertex: Vertex, spectra: ThroughputSpectra) -> list[Paths]:
    if not vertex.bsdf.lobes:
        return []
    record_guides(vertex)
    add_direct_light(vertex)
    if vertex.work.prepared.traces:
        return scatter(vertex, spectra)
    # The rasterizer's mirrors show the sky alone.
    for mirrored in scatter(vertex, ThroughputSpectra.with_room(vertex.work.prepared.palette, 0)):
        add_sky(vertex.work, mirrored)
    return []


@fused
def _matters(instance: Array, can_scatter: Array, *, passes_light: Array) -> Array:
    """A path that is past its last bounce only looks for light."""
    return (instance != NOTHING) & (can_scatter | passes_light[np.maximum(instance, 0)])

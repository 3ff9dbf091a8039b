"""The paths that go straight on through a surface."""

import numpy as np

from ..bsdfs.bsdf import relative_ior
from ..compute import fused
from ..compute.batches import indices, look_up, surely_zero, take
from ..compute.vectors import Array, largest
from ..film.throughput import ThroughputSpectra
from ..geometry.points import Points, leaving
from ..geometry.rays import NOTHING, RayBatch
from ..prepared_scene import PreparedScene
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw_fine, mixed
from .paths import Paths, PathState, PreviousVertex
from .tile import Interaction, TileWork

_FAINT = 0.05
"""A path that has bounced and keeps less than this through a transparent surface goes on only by chance."""


def stands_in_for_shadows(prepared: PreparedScene, paths: Paths) -> Array:
    """Which paths cross glass as shadow rays do: those past their last bounce, and the rasterizer's. None for none."""
    if "transmission" not in prepared.materials.terms or (prepared.traces and paths.previous is None):
        return None
    previous = paths.previous_or_camera()
    return (previous.shadows_cross_glass & ~previous.can_scatter) | (not prepared.traces)


def pass_through(
    work: TileWork, interaction: Interaction, spectra: ThroughputSpectra, crosses_glass: Array = None
) -> list[Paths]:
    """Returns the paths that go on through transparent surfaces, and through glass where `crosses_glass`."""
    prepared, surface = work.prepared, interaction.surface
    has_glass = crosses_glass is not None and surface.has("transmission")
    if not (has_glass or surface.has("transparency")):
        return []
    may_pass = surface.flags("transparency")
    if has_glass:
        may_pass = may_pass | (surface.flags("transmission") & crosses_glass)
    paths, surface = interaction.take(passing := indices(may_pass))
    if not paths:
        return []
    extras, eta, needs_spectrum = paths.extras, None, None
    if prepared.media:
        outer_ior, media = prepared.media.cross(extras.media, surface.points)
        eta, extras = relative_ior(surface["ior"], outer_ior, surface.points.backfacing), extras._replace(media=media)
    veil, glass = surface.straight_through(paths.rays.direction, eta)
    crosses_glass = has_glass and take(crosses_glass, passing)
    glass, previous = glass._replace(weights=glass.weights * crosses_glass), paths.previous_or_camera()
    if has_glass and extras.is_caustic is not None:
        # No shadow ray has crossed glass that bends light. The path still takes the sky from beyond it.
        materials = prepared.materials
        bends = materials.has["transmission"] & ~materials.lets_shadows_cross
        is_beyond = crosses_glass & look_up(surface.points.material, table=bends)
        previous = previous._replace(specular_bounce=previous.specular_bounce | is_beyond)
        extras = extras._replace(is_caustic=extras.is_caustic | is_beyond) if paths.is_scattered else extras
    rays, state, goes_on = _onward(
        surface.points, paths.rays, paths.state, previous, veil.weights, glass.weights, sampler=work.sampler
    )
    if surely_zero((index := indices(goes_on)).size):
        return []
    onward = paths._replace(rays=rays, state=state, previous=previous, extras=extras).take(index)
    if prepared.media:
        needs_spectrum = prepared.media.absorber(onward.extras.media) != NOTHING
    return [onward.with_throughput(*spectra.scattered(onward.throughput, *take((veil, glass), index), needs_spectrum))]


@fused
def _onward(
    points: Points,
    rays: RayBatch,
    state: PathState,
    previous: PreviousVertex,
    veil: Array,
    glass: Array,
    *,
    sampler: Sampler,
) -> tuple[RayBatch, PathState, Array]:
    sampler_state = SamplerState(mixed(state.sampler_state.key, Dimension.BRANCH.value), state.sampler_state.sample)
    importance = previous.importance * (largest(abs(veil)) + largest(abs(glass)))
    odds = np.where(previous.bounces.total == 0, 1, np.minimum(importance / _FAINT, 1))
    goes_on = (importance > 1e-5) & (draw_fine(sampler, sampler_state, Dimension.BRANCH)[0] < odds)
    onward = leaving(points, rays.direction, rays.t_max, rays.kind)
    return onward, PathState(state.slot, sampler_state, state.weight / odds, state.travelled), goes_on

"""The paths that go on from a surface: from its lobes, or straight through it."""

from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.bsdf import LobeSamples, relative_ior
from ..bsdfs.lobe import ROUGH, Component
from ..bsdfs.slots import Finds
from ..compute import fused, rows
from ..compute.batches import as_tables, gather, indices, join, look_up, selected, take
from ..compute.vectors import Array, dot, largest
from ..film.tile_film import COMPONENT_PASSES
from ..film.tints import Throughput, Tints
from ..geometry.points import Points, leaving
from ..geometry.rays import CATCHER_SHIFT, FAR, NOTHING, RayBatch
from ..lights.openings import Openings, openings_pdf
from ..prepared_scene import PreparedScene
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw_fine, mixed
from .guiding import with_guided
from .paths import COUNT_BITS, NO_MIS, BounceState, Flags, Paths, PathState
from .roulette import Limits
from .tile import Interaction, TileWork
from .vertex import Vertex

_FAINT = 0.05
"""A path that has bounced and keeps less than this through a transparent surface goes on only by chance."""
_FIRST_SLOT_BRANCH = 1 << 16


def scatter(vertex: Vertex, tints: Tints) -> list[Paths]:
    """Returns the paths that the lobes send on. Their spectra go into `tints`."""
    paths, sharp, rough = vertex.paths, [], []
    for batch, rates in zip(vertex.bsdf.lobes, vertex.rates, strict=True):
        if not rates.has_paths:
            continue
        samples, is_kept = vertex.sample(batch, rates.paths, Dimension.BOUNCE)
        if spots := vertex.work.viewpoint.bright_spots:
            samples, guided, is_sent = with_guided(vertex, spots, batch, rates.paths, samples)
            rough.append(selected(guided, is_sent))
        if not (paths.is_scattered or batch.slot.component is Component.DIFFUSE):
            is_sharp = is_kept & (samples.alpha < ROUGH)
            sharp.append(selected(samples, is_sharp))
            is_kept = is_kept ^ is_sharp
        rough.append(selected(samples, is_kept))
    groups = [([each for each in group if each.point.size], group is rough) for group in (sharp, rough)]
    return [_children(vertex, join(group), tints, is_scattered) for group, is_scattered in groups if group]


def _children(vertex: Vertex, samples: LobeSamples, tints: Tints, is_scattered: bool) -> Paths:
    prepared, paths, points, parent = vertex.work.prepared, vertex.paths, vertex.points, samples.point
    materials = prepared.materials
    rays, state, history, component, is_lit = _spawn(
        samples._replace(white=None, clamp_scale=None, gain=None),
        Limits.of(prepared),
        parents=as_tables(
            _Parents(
                points._replace(weights=None, lift=None, unbumped=None), paths.rays.kind, paths.state, paths.past()
            )
        ),
        slots=materials.slot_table,
        ior=materials.values["ior"],
        outer_ior=vertex.optics.outer_ior,
    )
    extras = take(paths.extras._replace(clamp_scale=None), parent)._replace(clamp_scale=samples.clamp_scale)
    needs_tint = is_dispersed = None
    if extras.gain is not None:
        extras = extras._replace(gain=np.where(samples.alpha < ROUGH, extras.gain, samples.gain))
    if extras.lit_normal is not None:
        extras = extras._replace(lit_normal=np.where(is_lit, take(vertex.lit_normal, parent), extras.lit_normal))
    if extras.lit_instance is not None:
        extras = extras._replace(lit_instance=np.where(is_lit, points.instance[parent], extras.lit_instance))
    if openings := vertex.work.viewpoint.openings:
        pdf = _opening_pdf(
            parent, samples.wi, is_lit, extras.opening_pdf, position=as_tables(points.position), openings=openings
        )
        extras = extras._replace(opening_pdf=pdf)
    if prepared.media and vertex.crossing:
        sides = take((points.true_normal, vertex.crossing.beyond), parent)
        extras = extras._replace(media=_media_toward(samples.wi, extras.media, *sides))
        needs_tint = prepared.media.absorber(extras.media) != NOTHING
    if extras.wavelength is not None:
        is_dispersed = (component == Component.TRANSMISSION.value) & (extras.wavelength == 0)
        is_dispersed = is_dispersed & look_up(points.material[parent], table=materials.has["abbe"])
        extras = extras._replace(
            wavelength=np.where(is_dispersed, vertex.optics.refracted_wavelength[parent], extras.wavelength)
        )
        needs_tint = is_dispersed if needs_tint is None else needs_tint | is_dispersed
    before = Throughput(state.weight, history.tint_row, paths.tints)
    throughput, importance = tints.scattered(before, samples.shade, samples.white, needs_tint)
    if is_dispersed is not None and vertex.channel is not None:
        row, dispersed = take((throughput.row, parent), indices(is_dispersed))
        tints.keep_channel(row, vertex.channel[dispersed])
    children = Paths(rays, state, history, extras, None, is_scattered).with_throughput(throughput, importance)
    return vertex.work.film.routed(children, COMPONENT_PASSES, component)


@fused
def _opening_pdf(
    parent: Array, wi: Array, is_lit: Array, inherited: Array, *, position: tuple, openings: Openings
) -> Array:
    return np.where(is_lit, openings_pdf(openings, gather(position, parent), wi), inherited)


@fused
def _media_toward(wi: Array, media: Array, true_normal: Array, beyond: Array) -> Array:
    return np.where(dot(wi, true_normal) < 0, beyond, media)


class _Parents(NamedTuple):
    points: Points
    kind: Array
    state: PathState
    history: BounceState


@fused
def _spawn(
    samples: LobeSamples,
    limits: Limits,
    *,
    parents: _Parents,
    slots: Array,
    ior: Array,
    outer_ior: Array,
) -> tuple[RayBatch, PathState, BounceState, Array, Array]:
    """The children with their parents' throughput, their components, and whether lights were sampled for them."""
    points, parent_kind, state, history = gather(parents, samples.point)
    component, finds = rows(slots, samples.slot)
    is_lit, is_refracted = samples.pdf > 0, component == Component.TRANSMISSION.value
    is_covered = history.flags & Flags.SHADOWED_STRAIGHT.value != 0

    fresh = finds | np.where(component == Component.DIFFUSE.value, Flags.FROM_DIFFUSE.value, 0)
    fresh = fresh | np.where(is_lit & ~is_refracted, Flags.SHADOWED_STRAIGHT.value, 0)
    # Light that is totally reflected in a block of glass goes on, and a straight shadow ray has counted it.
    cosine = dot(samples.wi, points.normal)
    is_partial = ~is_refracted & (np.square(ior[points.material]) * (1 - cosine * cosine) < 1)
    inherits = ~is_lit & is_covered
    flags = np.where(inherits, history.flags ^ np.where(is_partial, Flags.TURNED_BACK.value, 0), fresh)
    goes_on, bounce = limits.allow(history.bounces, component), (component * 0 + 1) << (COUNT_BITS * component)
    if outer_ior is not None:
        # A face between two media of one index is no surface, so it uses up no bounce.
        outer = outer_ior[samples.point]
        is_free = is_refracted & (outer != 1) & (relative_ior(ior[points.material], outer, points.backfacing) == 1)
        goes_on, bounce = goes_on | is_free, np.where(is_free, 0, bounce)
    flags = flags & np.where(goes_on, -1, ~Finds.SURFACES.value)
    history = history._replace(
        bounces=history.bounces + bounce,
        flags=flags,
        blur=history.blur + samples.alpha,
        pdf=np.where(is_lit, samples.pdf, np.where(inherits, history.pdf, NO_MIS)),
        since_bounce=np.where(inherits, history.since_bounce, 0),
    )

    kind = (component * 0 + Rays.DIFFUSE.value) << (
        component + np.where(parent_kind > Rays.ALL.value, CATCHER_SHIFT, 0)
    )
    rays = leaving(points, samples.wi, FAR, kind)
    key = mixed(state.sampler_state.key, samples.slot + _FIRST_SLOT_BRANCH)
    return rays, state._replace(sampler_state=state.sampler_state._replace(key=key)), history, component, is_lit


def pass_through(work: TileWork, interaction: Interaction, tints: Tints, with_glass: bool = True) -> list[Paths]:
    """Returns the paths that go straight on through transparent surfaces.

    Glass passes them as it passes shadow rays, if they stand in for those, and in the rasterizer.
    """
    prepared, surface = work.prepared, interaction.surface
    has_glass = with_glass and surface.has("transmission")
    if not (has_glass or surface.has("transparency")):
        return []
    may_pass = surface.flags("transparency")
    if has_glass:
        may_pass = may_pass | (surface.flags("transmission") & _is_shadow_like(prepared, interaction.paths))
    paths, surface = interaction.where(may_pass)
    if not paths:
        return []
    is_shadow_like = has_glass and _is_shadow_like(prepared, paths)
    extras, eta, needs_tint = paths.extras, None, None
    if prepared.media:
        outer_ior, media = prepared.media.cross(extras.media, surface.points)
        eta, extras = relative_ior(surface["ior"], outer_ior, surface.points.backfacing), extras._replace(media=media)
    veil, glass = surface.straight_through(paths.rays.direction, eta)
    glass, history = glass._replace(weights=glass.weights * is_shadow_like), paths.past()
    rays, state, goes_on = _onward(
        *(surface.points, paths.rays, paths.state, history, veil.weights, glass.weights),
        sampler=work.sampler,
    )
    if not (index := indices(goes_on)).size:
        return []
    onward = paths._replace(rays=rays, state=state, history=history, extras=extras).take(index)
    if prepared.media:
        needs_tint = prepared.media.absorber(onward.extras.media) != NOTHING
    return [onward.with_throughput(*tints.scattered(onward.throughput, *take((veil, glass), index), needs_tint))]


def _is_shadow_like(prepared: PreparedScene, paths: Paths) -> Array:
    flags = paths.past().flags & (Flags.SHADOWED_STRAIGHT.value | Finds.SURFACES.value)
    return (flags == Flags.SHADOWED_STRAIGHT.value) | (not prepared.traces)


@fused
def _onward(
    points: Points,
    rays: RayBatch,
    state: PathState,
    history: BounceState,
    veil: Array,
    glass: Array,
    *,
    sampler: Sampler,
) -> tuple[RayBatch, PathState, Array]:
    sampler_state = SamplerState(mixed(state.sampler_state.key, Dimension.BRANCH.value), state.sampler_state.sample)
    importance = history.importance * (largest(abs(veil)) + largest(abs(glass)))
    odds = np.where(history.bounces == 0, 1, np.minimum(importance / _FAINT, 1))
    goes_on = (importance > 1e-5) & (draw_fine(sampler, sampler_state, Dimension.BRANCH)[0] < odds)
    onward = leaving(points, rays.direction, rays.t_max, rays.kind)
    return onward, PathState(state.slot, sampler_state, state.weight / odds, state.travelled), goes_on

"""The paths that a vertex's lobes send on."""

from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.bsdf import LobeSamples, relative_ior
from ..bsdfs.lobe import ROUGH, Component
from ..bsdfs.slots import SlotTable
from ..compute import fused
from ..compute.batches import as_tables, gather, indices, join, look_up, selected, surely_zero, take
from ..compute.vectors import Array, dot
from ..film.throughput import Throughput, ThroughputSpectra
from ..geometry.points import Points, leaving
from ..geometry.rays import CATCHER_SHIFT, FAR, NOTHING, RayBatch
from ..lights.openings import Openings, openings_pdf
from ..sampling.sampler import Dimension, mixed
from .guiding import with_guided
from .paths import Bounces, Extras, Paths, PathState, PreviousVertex
from .roulette import Limits
from .tile_film import COMPONENT_PASSES
from .vertex import Vertex

_FIRST_SLOT_BRANCH = 0xFFFF


def scatter(vertex: Vertex, spectra: ThroughputSpectra) -> list[Paths]:
    """Returns the paths that the lobes send on, as a sharp and a scattered batch."""
    paths, sharp, rough = vertex.paths, [], []
    for batch, rates in zip(vertex.bsdf.lobes, vertex.rates, strict=True):
        if not rates.has_paths:
            continue
        samples, is_kept = vertex.sample(batch, rates.paths, Dimension.BOUNCE)
        if spots := vertex.work.viewpoint.bright_spots:
            samples, guided, is_sent = with_guided(vertex, spots, batch, rates.paths.odds, samples)
            rough.append(selected(guided, is_sent))
        if not (paths.is_scattered or batch.slot.component is Component.DIFFUSE):
            is_sharp = is_kept & (samples.alpha < ROUGH)
            sharp.append(selected(samples, is_sharp))
            is_kept = is_kept ^ is_sharp
        rough.append(selected(samples, is_kept))
    groups = [
        ([each for each in group if not surely_zero(each.point.size)], group is rough) for group in (sharp, rough)
    ]
    return [follow(vertex, join(group), spectra, is_scattered) for group, is_scattered in groups if group]


def follow(vertex: Vertex, samples: LobeSamples, spectra: ThroughputSpectra, is_scattered: bool) -> Paths:
    """The paths that follow these samples of the vertex's lobes."""
    prepared, paths, points, parent = vertex.work.prepared, vertex.paths, vertex.points, samples.point
    materials = prepared.materials
    parents = _Parents(
        points._replace(weights=None, lift=None, unbumped=None),
        paths.rays.kind,
        paths.state,
        paths.previous_or_camera(),
        vertex.optics.outer_ior,
    )
    rays, state, previous, component = _spawn(
        samples._replace(white=None, clamp_scale=None, gain=None),
        Limits.of(prepared),
        prepared.has_caustics,
        parents=as_tables(parents),
        slots=materials.slot_table,
        glass=_Glass(materials.values["ior"], materials.lets_shadows_cross),
    )
    extras, needs_spectrum, is_dispersed = _extras(vertex, samples, previous), None, None
    if prepared.media and vertex.crossing:
        needs_spectrum = prepared.media.absorber(extras.media) != NOTHING
    if extras.wavelength is not None:
        is_dispersed = (component == Component.TRANSMISSION.value) & (extras.wavelength == 0)
        is_dispersed = is_dispersed & look_up(points.material[parent], table=materials.has["abbe"])
        wavelength = np.where(is_dispersed, vertex.optics.refracted_wavelength[parent], extras.wavelength)
        extras = extras._replace(wavelength=wavelength)
        needs_spectrum = is_dispersed if needs_spectrum is None else needs_spectrum | is_dispersed
    before = Throughput(state.weight, previous.spectrum_row, paths.spectra)
    throughput, importance = spectra.scattered(before, samples.shade, samples.white, needs_spectrum)
    if is_dispersed is not None and vertex.channel is not None:
        row, dispersed = take((throughput.row, parent), indices(is_dispersed))
        spectra.keep_channel(row, vertex.channel[dispersed])
    children = Paths(rays, state, previous, extras, None, is_scattered).with_throughput(throughput, importance)
    return vertex.work.film.routed(children, COMPONENT_PASSES, component)


def _extras(vertex: Vertex, samples: LobeSamples, previous: PreviousVertex) -> Extras:
    """All of the children's but the wavelength."""
    points, parent, is_lit = vertex.points, samples.point, samples.is_lit
    extras = take(vertex.paths.extras._replace(clamp_scale=None), parent)._replace(clamp_scale=samples.clamp_scale)
    if extras.gain is not None:
        extras = extras._replace(gain=np.where(samples.alpha < ROUGH, extras.gain, samples.gain))
    if extras.is_caustic is not None and vertex.paths.is_scattered:
        extras = extras._replace(is_caustic=_is_caustic(samples.alpha, previous))
    if extras.lit_normal is not None:
        extras = extras._replace(lit_normal=np.where(is_lit, take(vertex.lit_normal, parent), extras.lit_normal))
    if extras.lit_instance is not None:
        extras = extras._replace(lit_instance=np.where(is_lit, points.instance[parent], extras.lit_instance))
    if openings := vertex.work.viewpoint.openings:
        pdf = _opening_pdf(
            parent, samples.wi, is_lit, extras.opening_pdf, position=as_tables(points.position), openings=openings
        )
        extras = extras._replace(opening_pdf=pdf)
    if vertex.crossing:
        sides = take((points.true_normal, vertex.crossing.beyond), parent)
        extras = extras._replace(media=_media_toward(samples.wi, extras.media, *sides))
    return extras


@fused
def _is_caustic(alpha: Array, previous: PreviousVertex) -> Array:
    return (alpha < ROUGH) & ~previous.needs_mis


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
    previous: PreviousVertex
    outer_ior: Array


class _Glass(NamedTuple):
    """By material."""

    ior: Array
    lets_shadows_cross: Array


@fused
def _spawn(
    samples: LobeSamples, limits: Limits, has_caustics: bool, *, parents: _Parents, slots: SlotTable, glass: _Glass
) -> tuple[RayBatch, PathState, PreviousVertex, Array]:
    """The children with their parents' throughput, and the components of their lobes."""
    points, parent_kind, state, before, outer_ior = gather(parents, samples.point)
    component, (ior, is_crossed) = slots.component[samples.slot], gather(glass, points.material)
    is_refracted = component == Component.TRANSMISSION.value

    # Glass that the last shadow rays have crossed does not take the place of their vertex.
    keeps_vertex = ~samples.is_lit & before.shadows_cross_glass
    if has_caustics:
        # Of a pane they cover only the light that comes out ahead.
        stays_covered = np.where(is_refracted, ~before.is_turned_back, points.backfacing)
        keeps_vertex = keeps_vertex & is_crossed & stays_covered
    # Light that is totally reflected in a block of glass goes on, and a straight shadow ray has counted it.
    cosine = dot(samples.wi, points.normal)
    turns_back = ~is_refracted & (np.square(ior) * (1 - cosine * cosine) < 1)
    slot = np.where(keeps_vertex, before.slot, samples.slot)

    can_scatter, counts = limits.allow(before.bounces, component), is_refracted | True
    if outer_ior is not None:
        # A face between two media of one index is no surface, so it uses up no bounce.
        counts = ~(is_refracted & (outer_ior != 1) & (relative_ior(ior, outer_ior, points.backfacing) == 1))
        can_scatter = can_scatter | ~counts
    added = ((counts & (component == each.value)).astype(np.int32) for each in Component)
    previous = before._replace(
        bounces=Bounces(*(count + one for count, one in zip(before.bounces, added, strict=True))),
        can_scatter=can_scatter & slots.reflects_surfaces[slot],
        blur=before.blur + samples.alpha,
        slot=slot,
        pdf=np.where(keeps_vertex, before.pdf, samples.pdf),
        distance=np.where(keeps_vertex, before.distance, 0),
        specular_bounce=np.where(keeps_vertex, before.specular_bounce, ~samples.is_lit),
        shadows_cross_glass=keeps_vertex | (samples.is_lit & ~(is_refracted & is_crossed)),
        is_turned_back=keeps_vertex & (before.is_turned_back ^ turns_back),
    )

    shift = component + np.where(parent_kind > Rays.ALL.value, CATCHER_SHIFT, 0)
    rays = leaving(points, samples.wi, FAR, (component * 0 + Rays.DIFFUSE.value) << shift)
    key = mixed(state.sampler_state.key, samples.slot + _FIRST_SLOT_BRANCH)
    return rays, state._replace(sampler_state=state.sampler_state._replace(key=key)), previous, component

"""Adds the light of lamps, by sampling the lamps and by sampling the glossy lobes, with MIS between the two."""

from collections.abc import Iterator

import numpy as np

from ...scene.settings import Pass
from ..bsdfs.bsdf import LobeSamples
from ..bsdfs.lobe import Component
from ..bsdfs.slots import LightKind
from ..compute import fused, stack
from ..compute.batches import add_at, full, indices, join, look_up, selected, surely_zero, take
from ..compute.vectors import Array, dot, floats
from ..film.palette import Shade, Source
from ..lights.lamp_set import LampEntry, sample_lamp
from ..lights.light import LightSample
from ..sampling.sampler import SAMPLES_PER_STEP, Dimension, SamplerState, mixed
from ..sampling.warps import mis_weight
from .ambient import add_ambient
from .interpolated_shading import InterpolatedShading
from .shadows import Response, add_light_sample, add_shadowed, add_tinted, scattered_light, shades, shadow_query
from .tile import TileWork
from .tile_film import COMPONENT_PASSES
from .vertex import Vertex


def add_lamp_light(vertex: Vertex) -> None:
    work, prepared = vertex.work, vertex.work.prepared
    lamps = prepared.lamps
    if (is_interpolated := vertex.is_interpolated()) is not None:
        for part, entries in _turns(vertex.part(is_interpolated), lamps.entries):
            _add_each(part, entries, InterpolatedShading(part))
        vertex = vertex.part(~is_interpolated)
    if not vertex.paths:
        return
    picks = 0
    if prepared.traces and lamps.tree is not None:
        picks = 1 if vertex.paths.is_scattered and work.prepared.settings.lamps_per_sample else lamps.picks_when_seen
    for part, entries in _turns(vertex, lamps.outside_tree if picks else lamps.entries):
        _add_each(part, entries)
    for found in lamps.sample_li(vertex.lit_points._replace(picks=picks)) if picks else ():
        arrived = add_light_sample(vertex, found, lamps.kind, [each.lamps for each in vertex.rates], vertex.lamp_alpha)
        if arrived is not None:
            _record_shadow(vertex, *arrived)
    _add_by_lobes(vertex, picks)


def _turns(vertex: Vertex, entries: list[LampEntry]) -> Iterator[tuple[Vertex, list[LampEntry]]]:
    """Groups of lamps take turns among a pixel's samples. Each lamp still lights every pixel, so this adds no noise.

    Pixels start with different groups, so a picture that lacks some of its samples is still right on average.
    """
    if not (entries and vertex.paths):
        return
    if (groups := vertex.work.prepared.lamps.groups(len(entries))) == 1:
        yield vertex, entries
        return
    run = np.gcd(vertex.work.prepared.settings.samples, SAMPLES_PER_STEP) // groups
    group = _group(vertex.paths.state.sampler_state, int(run), groups)
    for number in range(groups):
        if (part := vertex.part(group == number, groups)).paths and entries[number::groups]:
            yield part, entries[number::groups]


@fused
def _group(state: SamplerState, run: Array, groups: Array) -> Array:
    return (state.sample // run + (mixed(state.key, Dimension.LAMP_PICK.value) >> 8).astype(np.int32)) & (groups - 1)


def _add_each(vertex: Vertex, entries: list[LampEntry], interpolated: InterpolatedShading | None = None) -> None:
    """One sample of each lamp. Lamps of one colour are summed first, so that their colour is applied once."""
    work, paths, bsdf, points = vertex.work, vertex.paths, vertex.bsdf, vertex.points
    rates, total = [each.lamps for each in vertex.rates], Response()
    for entry, following in zip(entries, [*entries[1:], None], strict=True):
        dimension = Dimension.LAMPS.value + entry.number
        sample, ambient = sample_lamp(
            points.position, paths.state.sampler_state, dimension, lamp=entry.lamp, sampler=work.sampler
        )
        source, is_receiver = lamp_source(work, entry, points.position, sample), vertex.receives(entry.receivers)
        if is_receiver is not None:
            sample = sample.where(is_receiver)
        if interpolated is None:
            response = scattered_light(work, bsdf, rates, sample, LightKind.LAMPS, vertex.lamp_alpha)
        else:
            response, ambient, sample = interpolated.light(entry, dimension, sample, is_receiver)
        if ambient is not None:
            add_ambient(vertex, source, ambient if is_receiver is None else ambient * is_receiver)
        share = arrived = None
        if entry.shadow_mask and response:
            found = work.visibility.transmittance(
                work, shadow_query(vertex, sample, tuple(response.values()), entry.shadow_mask, entry.number)
            )
            arrived, share = (
                found.share,
                add_tinted(work, paths, shades(bsdf, response) if found.is_tinted else [], source, found),
            )
        _record_shadow(vertex, sample, arrived)
        is_last = following is None or following.color != entry.color or entry.light.graph is not None
        if total or not is_last:
            total, share = {key: _added(values, share, total.get(key)) for key, values in response.items()}, None
        if is_last:
            for light_pass, shade in shades(bsdf, total or response):
                work.film.add(paths, light_pass, shade, source, share, extra_bounces=1)
            total = Response()


@fused
def _added(values: Array, share: Array, total: Array) -> Array:
    return values * (1 if share is None else share) + (0 if total is None else total)


def lamp_source(work: TileWork, entry: LampEntry, position: np.ndarray, sample: LightSample) -> Source:
    """The lamp's colour, with what its nodes give toward each point."""
    light = entry.light
    if light.graph is None:
        return Source(entry.color)
    factor = work.prepared.lamps.node_factor(entry, work.view, position, sample.wi, sample.distance)
    return Source(entry.color, _tinted(factor, floats(light.color.rgb)))


@fused
def _tinted(color: Array, tint: tuple[float, ...]) -> Array:
    return color * stack(*tint)


def _add_by_lobes(vertex: Vertex, picks: int) -> None:
    """Looks for lamps along directions that the lobes draw, which is how a large lamp shows cleanly in glossy ones."""
    work, prepared, paths, points = vertex.work, vertex.work.prepared, vertex.paths, vertex.points
    lamps, drawn = prepared.lamps, []
    for batch, rates in zip(vertex.bsdf.lobes, vertex.rates, strict=True):
        if rates.has_lamps and not surely_zero((index := indices(rates.lamps.odds > 0)).size):
            found = vertex.sample(
                batch.take(index), take(rates.lamps, index), Dimension.LOBE_TO_LAMP, vertex.lamp_alpha
            )
            drawn.append(selected(*found))
    if not drawn:
        return
    samples = join(drawn)
    for entry, ray, numbers, sample in lamps.along(take(points.position, samples.point), samples.wi):
        hit: LobeSamples = take(samples, ray)
        position, lamp_pdf = take(points.position, hit.point), sample.pdf
        if picks:
            lamp_pdf = lamp_pdf * lamps.samples_taken(position, take(vertex.lit_normal, hit.point), numbers, picks)
        color, _, receivers = look_up(numbers, table=lamps.table)
        if (is_receiver := vertex.receives(receivers, hit.point)) is not None:
            sample = sample.where(is_receiver)
        component = look_up(hit.slot, table=prepared.materials.slot_table.component)
        radiance = _weighted_radiance(sample.weights, component, hit.pdf, lamp_pdf)
        parts = [(Pass.SPECULAR, Shade(each.weights * radiance, each.basis)) for each in (hit.shade, hit.white) if each]
        source = lamp_source(work, entry, position, sample) if entry and entry.light.graph else Source(color)
        values = tuple(shade.weights for _, shade in parts)
        shadow_mask = look_up(numbers, table=lamps.lobe_shadow_masks)
        query = shadow_query(vertex, sample, values, shadow_mask, numbers, hit.point)
        seeing = paths.take(hit.point)
        seeing = seeing._replace(extras=seeing.extras._replace(clamp_scale=hit.clamp_scale))
        add_shadowed(work, work.film.routed(seeing, COMPONENT_PASSES, component), parts, source, query)


@fused
def _weighted_radiance(radiances: Array, component: Array, pdf: Array, lamp_pdf: Array) -> Array:
    diffuse, glossy, transmission = radiances
    radiance = np.where(component == Component.GLOSSY.value, glossy, transmission)
    return np.where(component == Component.DIFFUSE.value, diffuse, radiance) * mis_weight(pdf, lamp_pdf)


def _record_shadow(vertex: Vertex, sample: LightSample, arrived: np.ndarray | None) -> None:
    film = vertex.work.film
    if Pass.SHADOW in film.data:
        matte_lobes = full(vertex.paths.count, 0)
        for batch in vertex.bsdf.lobes:
            if batch.slot.key.kind == "diffuse":
                add_at(matte_lobes, batch.points, full(batch.points.size, 1))
        film.record(Pass.SHADOW, vertex.paths, _shadow_sums(matte_lobes, vertex.points.normal, sample, arrived))


@fused
def _shadow_sums(matte_lobes: Array, normal: Array, sample: LightSample, arrived: Array) -> Array:
    """The light that arrives on a matte surface, and the light that would if nothing cast a shadow."""
    amount = abs(sample.weights[0]) * np.maximum(dot(normal, sample.wi), 0)
    amount = np.where((matte_lobes > 0) & np.isfinite(amount), amount, 0)
    return stack(amount if arrived is None else amount * arrived, amount)

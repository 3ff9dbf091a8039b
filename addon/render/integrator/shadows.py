"""Takes one light sample from a vertex's lobes to the film, by way of its shadow ray."""

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Pass
from ..bsdfs.bsdf import Bsdf, Incident, Rate
from ..bsdfs.lobe import Component
from ..bsdfs.slots import LightKind, Slot
from ..compute import fused, raise_if_cancelled
from ..compute.batches import add_at, empty, full, indices, look_up, put, surely_zero, take
from ..compute.vectors import Array, dot, largest
from ..film.palette import Shade, Source
from ..film.throughput import ThroughputSpectra
from ..geometry.points import Points, shadow_rays
from ..geometry.rays import CATCHER_SHIFT, RayBatch
from ..lights.light import DirectLight, LightSample
from .paths import Paths
from .tile import ShadowQuery, TileWork, Transmittance
from .tile_film import COMPONENT_PASSES
from .vertex import Vertex

Response = dict[tuple[Pass, Slot | None], np.ndarray]
"""The light that N points scatter toward the viewer, before its colour: (3, N) weights for each light pass, of the
basis of each slot that has measured spectra, and of RGB for all the rest."""


def add_light_sample(
    vertex: Vertex, light: DirectLight, kind: LightKind, rates: list[Rate], min_alpha: np.ndarray | None
) -> tuple[LightSample, np.ndarray] | None:
    """Returns the sample as far as it lights the vertex, and the share of it that arrives. None if no lobe takes it."""
    is_receiver = vertex.receives(light.receivers)
    sample = light.sample if is_receiver is None else light.sample.where(is_receiver)
    if not (response := scattered_light(vertex.work, vertex.bsdf, rates, sample, kind, min_alpha)):
        return None
    query = shadow_query(vertex, sample, tuple(response.values()), light.shadow_mask, light.lamps)
    return sample, add_shadowed(vertex.work, vertex.paths, shades(vertex.bsdf, response), light.source, query)


def scattered_light(
    work: TileWork,
    bsdf: Bsdf,
    rates: list[Rate],
    sample: LightSample,
    kind: LightKind,
    min_alpha: np.ndarray | None,
) -> Response:
    """From the lobes that reflect this kind of light, with their MIS weights."""
    response: Response = {}
    wi = tuple(sample.wi)
    for batch, rate in zip(bsdf.lobes, rates, strict=True):
        slot = batch.slot
        if not slot.reflects.light_of(kind):
            continue
        is_ambient = kind is LightKind.SKY and slot.component is Component.DIFFUSE
        light_pass = Pass.AMBIENT if is_ambient else COMPONENT_PASSES[slot.component]
        light_pass = light_pass if work.film.has_light_passes else Pass.DIFFUSE
        parts = bsdf.eval(batch, rate, Incident(wi, sample.weights[slot.component], sample.pdf), min_alpha)
        for owner, values in zip((slot if slot.is_measured else None, None), parts, strict=True):
            if values is not None and (light_pass, owner) in response:
                add_at(response[light_pass, owner], batch.points, values)
            elif values is not None:
                response[light_pass, owner] = bsdf.spread(batch, values)
    return response


def shadow_query(
    vertex: Vertex,
    sample: LightSample,
    values: tuple[np.ndarray, ...],
    mask: int | np.ndarray,
    lamps: int | np.ndarray | None = None,
    index: np.ndarray | None = None,
) -> ShadowQuery:
    """Shadow rays of the kind `mask` from the points where any of the (3, N) `values` is not zero.

    `index` gives the point of each sample, where those are not simply the vertex's points.
    """
    raise_if_cancelled()
    prepared, paths = vertex.work.prepared, vertex.paths
    materials, crossing = prepared.materials, vertex.crossing
    at = vertex.points, vertex.smooth_normal, paths.rays.kind, paths.extras.media, crossing and crossing.beyond
    points, normal, kind, media, beyond = at if index is None else take(at, index)
    rays, is_behind = _shadow_rays(
        *(points._replace(normal=normal, weights=None, unbumped=None), kind, sample.wi, sample.distance, values, mask),
        is_lit_from_behind=materials.is_lit_from_behind if materials.is_lit_from_behind.any() else None,
    )
    # Beyond the glass that a path is about to enter or leave, its own next vertex samples the light.
    is_crossed = materials.has["transmission"] & materials.lets_shadows_cross
    has_glass = is_behind is not None and "transmission" in materials.terms
    stops_at_glass = is_behind & look_up(points.material, table=is_crossed) if has_glass else None
    if beyond is not None and is_behind is not None:
        media = np.where(is_behind, beyond, media)
    is_coherent = paths.previous is None and isinstance(lamps, int)
    return ShadowQuery(rays, points, lamps, stops_at_glass, media, is_coherent)


@fused
def _shadow_rays(
    points: Points,
    path_kind: Array,
    wi: Array,
    distance: Array,
    values: tuple[Array, ...],
    mask: Array,
    *,
    is_lit_from_behind: Array,
) -> tuple[RayBatch, Array]:
    is_behind = None
    if is_lit_from_behind is not None:
        is_behind = is_lit_from_behind[points.material] & (dot(points.normal, wi) < 0)
    kind = np.where(path_kind > Rays.ALL.value, Rays.SHADOW.value << CATCHER_SHIFT, mask)
    rays = shadow_rays(points, wi, distance, kind, False if is_behind is None else is_behind)
    is_wanted = (sum(largest(abs(each)) for each in values) > 0) & (mask != 0)
    rays = rays._replace(t_max=np.where(is_wanted, rays.t_max, -1))
    return rays, is_behind


def add_tinted(
    work: TileWork, paths: Paths, parts: list[tuple[Pass, Shade]], source: Source, found: Transmittance
) -> np.ndarray:
    """Adds the light that arrives through something coloured to the film. Returns (N,) the share of the other light."""
    if not found.is_tinted:
        return found.share
    is_tinted = full(paths.count, False, bool)
    for ray, *_ in filter(None, (found.filters, *found.stretches)):
        put(is_tinted, ray, full(ray.size, True, bool))
    index, row_of = indices(is_tinted), empty((paths.count,), np.int32)
    if surely_zero(index.size):
        return found.share
    tinted, spectra = paths.take(index), ThroughputSpectra.with_room(work.prepared.palette, index.size)
    everywhere = full(index.size, True, bool)
    throughput, importance = spectra.scattered(tinted.throughput, Shade.grey(found.share[index]), None, everywhere)
    put(row_of, index, throughput.row)
    if found.filters is not None:
        ray, *shades = found.filters
        spectra.filter(row_of[ray], *shades)
    for ray, *stretch in found.stretches:
        spectra.absorb(row_of[ray], work.prepared.materials.extinction, *stretch)
    tinted, source = tinted.with_throughput(throughput, importance), source.take(index)
    for light_pass, shade in parts:
        work.film.add(tinted, light_pass, take(shade, index), source, extra_bounces=1)
    return np.where(is_tinted, 0, found.share)


def shades(bsdf: Bsdf, response: Response) -> list[tuple[Pass, Shade]]:
    return [
        (light_pass, Shade.of_rgb(values) if slot is None else Shade(values, bsdf.basis(slot)))
        for (light_pass, slot), values in response.items()
    ]


def add_shadowed(
    work: TileWork, paths: Paths, parts: list[tuple[Pass, Shade]], source: Source, query: ShadowQuery
) -> np.ndarray:
    """Adds what the shadow rays let through to the film. Returns (N,) the share that arrives, colours aside."""
    found = work.visibility.transmittance(work, query)
    share = add_tinted(work, paths, parts, source, found)
    for light_pass, shade in parts:
        work.film.add(paths, light_pass, shade, source, share, extra_bounces=1)
    return found.share

"""What shadow rays keep of their light. They pass glass and transparent surfaces without bending."""

from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.bsdf import relative_ior
from ..bsdfs.materials import FILTER_FIELDS
from ..bsdfs.media import Media
from ..bsdfs.surface import Surface
from ..bvh.crossings import Crossings
from ..bvh.traversal import trace_shadows
from ..compute import fused
from ..compute.batches import indices, join, take
from ..compute.vectors import Array, dot
from ..film.palette import Shade
from ..film.tints import is_grey
from ..geometry.points import locate
from ..geometry.rays import FAR, NOTHING
from .tile import ShadowQuery, TileWork, Transmittance


def trace_transmittance(work: TileWork, query: ShadowQuery) -> Transmittance:
    prepared = work.prepared
    crossings = trace_shadows(prepared.hierarchy, query.rays, query.is_coherent)
    share, ray, hits = (~crossings.is_blocked).astype(np.float32), crossings.ray, crossings.hits
    surface = eta = stretches = filters = None
    if len(ray):
        rays = take(query.rays, ray)._replace(kind=np.full(len(ray), Rays.SHADOW.value, np.int32))
        points = locate(prepared.geometry, rays, hits)
        surface = work.surface(rays, hits, points, lambda: hits.distance * work.pixel_angle, FILTER_FIELDS)
    if prepared.media is not None:
        eta, stretches = _through_media(prepared.media, query, crossings, surface)
    if surface is not None:
        veil, glass = surface.straight_through(rays.direction, eta)
        if query.stops_at_glass is not None:
            glass.weights[:, query.stops_at_glass[ray]] = 0
        grey, is_colored = _grey_part(veil, glass)
        firsts = np.flatnonzero(np.diff(ray, prepend=NOTHING))
        share[ray[firsts]] = np.multiply.reduceat(grey, firsts)
        if is_colored.any():
            filters = take((ray, veil, glass), np.flatnonzero(is_colored & (share[ray] != 0)))
    if stretches is not None:
        stretches = take(stretches, np.flatnonzero(share[stretches[0]]))
    return Transmittance(share, filters, stretches)


@fused
def _grey_part(veil: Shade, glass: Shade) -> tuple[Array, Array]:
    """What a grey surface passes, with 1 for a coloured one; and which are coloured."""
    is_plain = is_grey(veil) & is_grey(glass)
    return np.where(is_plain, veil.weights[0] + glass.weights[0], 1), ~is_plain


class _Entry(NamedTuple):
    """Where each ray crossed its last surface."""

    distance: np.ndarray
    normal: np.ndarray
    eta: np.ndarray


def _through_media(
    media: Media, query: ShadowQuery, crossings: Crossings, surface: Surface | None
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray, np.ndarray] | None]:
    """Returns the relative index of refraction at each crossing, and `Transmittance.stretches`."""
    assert query.media is not None
    rays, count, stacks, found = query.rays, len(query.rays.t_max), query.media.copy(), []
    entry = _Entry(np.zeros(count, np.float32), np.zeros((3, count), np.float32), np.ones(count, np.float32))
    eta = np.ones(len(crossings.ray), np.float32)
    # Each round takes the next crossing of every ray that has one.
    rank = np.arange(len(eta)) - np.searchsorted(crossings.ray, crossings.ray)
    for layer in range(rank.max(initial=-1) + 1):
        assert surface is not None
        index = np.flatnonzero(rank == layer)
        ray, points, distance = crossings.ray[index], take(surface.points, index), crossings.hits.distance[index]
        before = stacks[:, ray]
        length = _refracted_length(take(entry, ray), distance, points.normal, rays.direction[:, ray])
        found.append((ray, media.absorber(before), length))
        outer_ior, stacks[:, ray] = media.cross(before, points)
        eta[index] = relative_ior(surface["ior"][index], outer_ior, points.backfacing)
        entry.distance[ray], entry.normal[:, ray], entry.eta[ray] = distance, points.normal, eta[index]
    ray = indices((rays.t_max > 0) & (rays.t_max < FAR / 2))
    found.append((ray, media.absorber(stacks[:, ray]), rays.t_max[ray] - entry.distance[ray]))
    stretches = join(found)
    absorbing = np.flatnonzero(stretches[1] != NOTHING)
    ordered = absorbing[np.argsort(stretches[0][absorbing], kind="stable")]
    return eta, take(stretches, ordered) if len(ordered) else None


@fused
def _refracted_length(entry: _Entry, distance: Array, normal: Array, direction: Array) -> Array:
    """The way from the last surface to this one. Between parallel faces it is that of the refracted ray."""
    cosine = abs(dot(entry.normal, direction))
    refracted = np.sqrt(np.maximum(1 - (1 - cosine * cosine) / np.square(np.maximum(entry.eta, 1)), 1e-12))
    parallel = np.clip((abs(dot(entry.normal, normal)) - 0.98) * 50, 0, 1)
    return (distance - entry.distance) * (1 + (cosine / refracted - 1) * parallel)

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
from ..compute.batches import (
    empty,
    full,
    indices,
    look_up,
    may_have_any,
    multiply_at,
    put,
    ranks,
    selected,
    surely_zero,
    take,
)
from ..compute.vectors import Array, dot
from ..film.palette import Shade
from ..film.throughput import is_grey
from ..geometry.points import locate
from ..geometry.rays import FAR, NOTHING
from .tile import ShadowQuery, TileWork, Transmittance

_Stretches = tuple[np.ndarray, np.ndarray, np.ndarray]


def trace_transmittance(work: TileWork, query: ShadowQuery) -> Transmittance:
    prepared = work.prepared
    crossings = trace_shadows(prepared.hierarchy, query.rays, query.is_coherent)
    share, ray, hits = (~crossings.is_blocked).astype(np.float32), crossings.ray, crossings.hits
    surface = eta = filters = None
    stretches: list[_Stretches] = []
    if not surely_zero(ray.size):
        rays = take(query.rays, ray)
        rays = rays._replace(kind=_kind_for_nodes(rays.kind))
        points = locate(prepared.geometry, rays, hits)
        surface = work.surface(rays, hits, points, lambda: hits.distance * work.pixel_angle, FILTER_FIELDS)
    if prepared.media is not None:
        eta, stretches = _through_media(prepared.media, query, crossings, surface)
    if surface is not None:
        veil, glass = surface.straight_through(rays.direction, eta)
        if prepared.has_caustics:
            is_crossed = look_up(points.material, table=prepared.materials.lets_shadows_cross)
            glass = glass._replace(weights=np.where(is_crossed, glass.weights, 0))
        if query.stops_at_glass is not None:
            glass = glass._replace(weights=np.where(query.stops_at_glass[ray], 0, glass.weights))
        grey, is_colored = _grey_part(veil, glass)
        multiply_at(share, ray, grey)
        if may_have_any(is_colored):
            filters = selected((ray, veil, glass), is_colored & (share[ray] != 0))
    if not prepared.materials.absorbs.any():
        return Transmittance(share, filters)
    absorbing = (selected(each, (each[1] != NOTHING) & (share[each[0]] != 0)) for each in stretches)
    return Transmittance(share, filters, tuple(absorbing))


@fused
def _kind_for_nodes(kind: Array) -> Array:
    """Samples toward openings are diffuse rays. All other kinds, as those of shadow linking, are shadow rays."""
    return np.where(kind == Rays.DIFFUSE.value, kind, Rays.SHADOW.value)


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
) -> tuple[np.ndarray | None, list[_Stretches]]:
    """Returns the relative index of refraction at each crossing, and the stretches before the crossings and after."""
    assert query.media is not None
    rays, count, stacks = query.rays, query.rays.t_max.size, query.media.copy()
    entry, eta, stretches = _Entry(full(count, 0), full(count, (0, 0, 0)), full(count, 1)), None, []
    if surface is not None:
        size, ior = crossings.ray.size, surface["ior"]
        eta, absorbers, lengths = empty((size,)), empty((size,), np.int32), empty((size,))
        # Each round takes the next crossing of every ray that has one.
        rank, layers = ranks(crossings.ray)
        for layer in layers:
            index = indices(rank == layer)
            ray, points, distance = take((crossings.ray, surface.points, crossings.hits.distance), index)
            before, last, direction = take((stacks, entry, rays.direction), ray)
            outer_ior, beyond = media.cross(before, points)
            ratio = relative_ior(ior[index], outer_ior, points.backfacing)
            length = _refracted_length(last, distance, points.normal, direction)
            put((eta, absorbers, lengths), index, (ratio, media.absorber(before), length))
            put((stacks, entry), ray, (beyond, _Entry(distance, points.normal, ratio)))
        stretches.append((crossings.ray, absorbers, lengths))
    ray = indices((rays.t_max > 0) & (rays.t_max < FAR / 2))
    return eta, [*stretches, (ray, media.absorber(take(stacks, ray)), rays.t_max[ray] - entry.distance[ray])]


@fused
def _refracted_length(entry: _Entry, distance: Array, normal: Array, direction: Array) -> Array:
    """The way from the last surface to this one. Between parallel faces it is that of the refracted ray."""
    cosine = abs(dot(entry.normal, direction))
    refracted = np.sqrt(np.maximum(1 - (1 - cosine * cosine) / np.square(np.maximum(entry.eta, 1)), 1e-12))
    parallel = np.clip((abs(dot(entry.normal, normal)) - 0.98) * 50, 0, 1)
    return (distance - entry.distance) * (1 + (cosine / refracted - 1) * parallel)

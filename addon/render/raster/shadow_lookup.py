"""Finds from a lamp's shadow maps how much of its light reaches points.

A texel blocks a point if the surface that it shows is nearer the lamp and stands above the point's own plane. A bare
comparison of depths would need a bias that grows with the slant, and would part shadows from their casters.
"""

from typing import NamedTuple

import numpy as np

from ..compute import fused, rows, stack
from ..compute.vectors import Array, dot, length, mix, transform
from ..geometry.points import Points
from ..geometry.rays import RayBatch
from .shadow_maps import ShadowMaps

_BIAS = 0.7
"""In texels: how far a hollow or smooth-shaded surface may rise above its own plane."""
_SEARCH = (0.0, 0.04, 0.15, 0.4)
"""Where along a ray to a wide lamp blockers are looked for, as shares of the way."""


class _Receiver(NamedTuple):
    """In the lamp's space."""

    position: Array
    normal: Array
    true_normal: Array
    margin: Array


class _Place(NamedTuple):
    """Where a position falls on the maps."""

    receiver: _Receiver
    """With its axes turned to the face's: across, up and depth."""
    window: Array
    first: Array
    size: Array
    texel: Array
    """(2, N), counted from the middle of the map's first texel."""
    is_inside: Array


@fused
def unshadowed_share(rays: RayBatch, points: Points, is_soft: bool, *, maps: ShadowMaps) -> Array:
    """With `is_soft`, the map is read where the ray passes the depth of the blockers along it, not at its start."""
    axes = stack(*maps.axes)
    side = np.where(dot(points.normal, rays.direction) < 0, -1.0, 1.0)
    # On a facet that turns away from the lamp, only the smooth normal tells what is above it.
    true_normal = np.where(dot(points.true_normal, rays.direction) * side > 0, points.true_normal, points.normal)
    position, direction = transform(axes, rays.origin - stack(*maps.centre)), transform(axes, rays.direction)
    normal, true_normal = (transform(axes, each * side) for each in (points.normal, true_normal))
    receiver = _Receiver(position, normal, true_normal, 4 * points.margin + length(position) * 2.0**-18)
    probe = position
    if is_soft:
        way, total, count = length(position) if maps.perspective else maps.extent, position[0] * 0, 1e-9
        for share in _SEARCH:
            place = _place(maps, receiver, position + direction * (way * share))
            passing, gap = _texel(maps, place, np.floor(place.texel + 0.5))
            is_blocker = place.is_inside & (passing < 1)
            total, count = total + np.where(is_blocker, gap, 0), count + is_blocker.astype(np.float32)
        probe = position + direction * np.minimum(total / count, way * 0.9)
    place = _place(maps, receiver, probe)
    corner = np.floor(place.texel)
    a, b, c, d = (_texel(maps, place, corner + stack(x, y))[0] for y in (0.0, 1.0) for x in (0.0, 1.0))
    across, up = place.texel - corner
    return np.where(place.is_inside & (rays.t_max > 0), mix(mix(a, b, across), mix(c, d, across), up), 1)


def _place(maps: ShadowMaps, receiver: _Receiver, position: Array) -> _Place:
    face, flat = 4, position[:2]
    if maps.perspective:
        x, y, z = abs(position)
        is_x, is_y = (x > y) & (x > z), (y >= x) & (y > z)
        is_back = np.where(is_x, position[0], np.where(is_y, position[1], position[2])) < 0

        def turned(vector: Array) -> Array:
            x, y, z = vector
            across, up, depth = np.where(is_x, stack(y, z, x), np.where(is_y, stack(z, x, y), vector))
            return stack(across, up, np.where(is_back, -depth, depth))

        face = np.where(is_x, 0, np.where(is_y, 2, 4)) + is_back.astype(np.int32)
        receiver, position = _Receiver._make((*map(turned, receiver[:3]), receiver.margin)), turned(position)
        flat = position[:2] / position[2]
    fine = _on_map(maps, receiver, flat, 2 * face + 1)
    return _on_map(maps, receiver, flat, 2 * face + fine.is_inside.astype(np.int32))


def _on_map(maps: ShadowMaps, receiver: _Receiver, flat: Array, number: Array) -> _Place:
    window, (first, size) = rows(maps.windows, number), rows(maps.layout, number)
    texel = (flat - window[:2]) / window[2:] - 0.5
    is_inside = np.all((texel >= 0) & (texel <= size.astype(np.float32) - 1), axis=0)
    return _Place(receiver, window, first, size, np.where(is_inside, texel, 0), is_inside)


def _texel(maps: ShadowMaps, place: _Place, texel: Array) -> tuple[Array, Array]:
    """The share of light that it lets through to the receiver, and how far from that its first surface is."""
    column, row = np.clip(texel.astype(np.int32), 0, np.maximum(place.size - 1, 0))
    values, receiver = rows(maps.texels, place.first + row * place.size + column), place.receiver
    flat, width = place.window[:2] + (texel + 0.5) * place.window[2:], np.maximum(*place.window[2:])
    bias = _BIAS * width * (abs(receiver.position[2]) if maps.perspective else 1) + receiver.margin

    def blocks(nearness: Array) -> tuple[Array, Array]:
        offset = (stack(*flat, 1.0) / nearness if maps.perspective else stack(*flat, -nearness)) - receiver.position
        height = np.minimum(dot(offset, receiver.normal), dot(offset, receiver.true_normal))
        return (height > bias) & (offset[2] < 0), length(offset)

    is_blocked, gap = blocks(values[0])
    if len(values) == 1:
        return np.where(is_blocked, 0.0, 1.0), gap
    is_veiled, gap = blocks(values[1])
    return np.where(is_blocked, 0, np.where(is_veiled, values[2], 1)), gap

"""Shadow map lookup, with percentage-closer filtering.

A texel shadows a point if its surface is nearer the lamp and lies above the point's tangent plane. A plain depth
comparison would need a slope-scaled bias, which detaches shadows from their casters.
"""

from typing import NamedTuple

import numpy as np

from ..compute import fused, rows, stack
from ..compute.vectors import Array, dot, length, mix, transform
from ..geometry.points import Points
from ..geometry.rays import RayBatch
from .shadow_maps import ShadowMaps

_BIAS = 0.7
"""How far, in texels, a concave or smooth-shaded surface may rise above its tangent plane without shadowing itself."""
_BLOCKER_SEARCH = (0.0, 0.04, 0.15, 0.4)
"""Where blockers are searched along a ray to a lamp with a size, as fractions of the distance."""


class _Receiver(NamedTuple):
    """The shaded point, in the lamp's space."""

    position: Array
    normal: Array
    true_normal: Array
    margin: Array


class _MapPoint(NamedTuple):
    """A position projected onto one of the shadow maps."""

    receiver: _Receiver
    """In the cube face's axes: right, up and depth."""
    window: Array
    first: Array
    size: Array
    texel: Array
    """(2, N) coordinates in texels, from the centre of the map's first texel."""
    is_inside: Array


@fused
def light_visibility(rays: RayBatch, points: Points, is_soft: bool, *, maps: ShadowMaps) -> Array:
    """The fraction (N,) of the lamp's light that reaches each point, from 0 to 1.

    With `is_soft`, the map is read where the shadow ray reaches the blockers' mean distance, which gives penumbrae.
    """
    axes = stack(*maps.axes)
    side = np.where(dot(points.normal, rays.direction) < 0, -1.0, 1.0)
    # On a facet that turns away from the lamp, only the smooth normal tells what is above it.
    true_normal = np.where(dot(points.true_normal, rays.direction) * side > 0, points.true_normal, points.normal)
    position, direction = transform(axes, rays.origin - stack(*maps.centre)), transform(axes, rays.direction)
    normal, true_normal = (transform(axes, each * side) for each in (points.normal, true_normal))
    receiver = _Receiver(position, normal, true_normal, 4 * points.margin + length(position) * 2.0**-18)
    probe = position
    if is_soft:
        distance, total, count = length(position) if maps.perspective else maps.extent, position[0] * 0, 1e-9
        for fraction in _BLOCKER_SEARCH:
            point = _map_point(maps, receiver, position + direction * (distance * fraction))
            transmittance, gap = _texel_transmittance(maps, point, np.floor(point.texel + 0.5))
            is_blocker = point.is_inside & (transmittance < 1)
            total, count = total + np.where(is_blocker, gap, 0), count + is_blocker.astype(np.float32)
        probe = position + direction * np.minimum(total / count, distance * 0.9)
    point = _map_point(maps, receiver, probe)
    corner = np.floor(point.texel)
    a, b, c, d = (_texel_transmittance(maps, point, corner + stack(x, y))[0] for y in (0.0, 1.0) for x in (0.0, 1.0))
    across, up = point.texel - corner
    return np.where(point.is_inside & (rays.t_max > 0), mix(mix(a, b, across), mix(c, d, across), up), 1)


def _map_point(maps: ShadowMaps, receiver: _Receiver, position: Array) -> _MapPoint:
    face, on_face = 4, position[:2]
    if maps.perspective:
        x, y, z = abs(position)
        is_x, is_y = (x > y) & (x > z), (y >= x) & (y > z)
        is_back = np.where(is_x, position[0], np.where(is_y, position[1], position[2])) < 0

        def to_face(vector: Array) -> Array:
            x, y, z = vector
            across, up, depth = np.where(is_x, stack(y, z, x), np.where(is_y, stack(z, x, y), vector))
            return stack(across, up, np.where(is_back, -depth, depth))

        face = np.where(is_x, 0, np.where(is_y, 2, 4)) + is_back.astype(np.int32)
        receiver, position = _Receiver._make((*map(to_face, receiver[:3]), receiver.margin)), to_face(position)
        on_face = position[:2] / position[2]
    fine = _on_map(maps, receiver, on_face, 2 * face + 1)
    return _on_map(maps, receiver, on_face, 2 * face + fine.is_inside.astype(np.int32))


def _on_map(maps: ShadowMaps, receiver: _Receiver, on_face: Array, number: Array) -> _MapPoint:
    window, (first, size) = rows(maps.windows, number), rows(maps.layout, number)
    texel = (on_face - window[:2]) / window[2:] - 0.5
    is_inside = np.all((texel >= 0) & (texel <= size.astype(np.float32) - 1), axis=0)
    return _MapPoint(receiver, window, first, size, np.where(is_inside, texel, 0), is_inside)


def _texel_transmittance(maps: ShadowMaps, point: _MapPoint, texel: Array) -> tuple[Array, Array]:
    """The fraction (N,) of light that a texel passes to the receiver, and the distance (N,) to its first surface."""
    column, row = np.clip(texel.astype(np.int32), 0, np.maximum(point.size - 1, 0))
    values, receiver = rows(maps.texels, point.first + row * point.size + column), point.receiver
    on_face, width = point.window[:2] + (texel + 0.5) * point.window[2:], np.maximum(*point.window[2:])
    bias = _BIAS * width * (abs(receiver.position[2]) if maps.perspective else 1) + receiver.margin

    def blocks(reversed_z: Array) -> tuple[Array, Array]:
        offset = (
            stack(*on_face, 1.0) / reversed_z if maps.perspective else stack(*on_face, -reversed_z)
        ) - receiver.position
        height = np.minimum(dot(offset, receiver.normal), dot(offset, receiver.true_normal))
        return (height > bias) & (offset[2] < 0), length(offset)

    is_blocked, gap = blocks(values[0])
    if len(values) == 1:
        return np.where(is_blocked, 0.0, 1.0), gap
    is_filtered, gap = blocks(values[1])
    return np.where(is_blocked, 0, np.where(is_filtered, values[2], 1)), gap

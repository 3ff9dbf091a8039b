"""The rays that leave a lamp."""

import numpy as np

from ...scene.light import LightShape
from ..compute import stack
from ..compute.vectors import Array, dot
from ..sampling.warps import in_cone, in_disc
from .emitters import EmittedRays, Target, across, cone_toward, from_afar
from .lamps import Lamp, area_radiance, with_pattern


def emit(lamp: Lamp, beam: Array, target: Target, aim: Array, rest: Array, box: tuple[float, ...]) -> EmittedRays:
    """For a white lamp. `beam` is (4, N): the axis of a cone that holds all its light, and 1 less its cosine."""
    if lamp.shape is LightShape.SUN:
        direction, area = in_cone(stack(*lamp.axis), lamp.cone, rest[:2]), np.pi * np.square(target.radius)
        flux = lamp.power * 2 / (2 - lamp.cone) * area
        return EmittedRays(from_afar(direction, target, aim, box), direction, stack(flux, flux, flux), area, 0.0)
    if lamp.shape in (LightShape.POINT, LightShape.SPOT):
        return _from_bulb(lamp, beam, target, aim, rest[:2])
    return _from_area(lamp, beam, target, aim, rest[:2])


def _narrower(beam: Array, axis: Array, depth: Array) -> tuple[Array, Array]:
    return np.where(beam[3] < depth, beam[:3], axis), np.minimum(beam[3], depth)


def _from_bulb(lamp: Lamp, beam: Array, target: Target, aim: Array, square: Array) -> EmittedRays:
    """From every side, an evenly glowing sphere is an even disc."""
    axis, depth = _narrower(beam, *cone_toward(stack(*lamp.centre), target, lamp.radius))
    direction, solid_angle = in_cone(axis, depth, aim), 2 * np.pi * depth
    aside = across(direction, square)
    origin = stack(*lamp.centre) + (aside + direction * np.sqrt(np.maximum(1 - dot(aside, aside), 0))) * lamp.radius
    flux = with_pattern(lamp, lamp.power / (4 * np.pi) * solid_angle, -direction)
    return EmittedRays(origin, direction, stack(flux, flux, flux), solid_angle * np.square(lamp.radius), solid_angle)


def _from_area(lamp: Lamp, beam: Array, target: Target, aim: Array, square: Array) -> EmittedRays:
    # In a beam that is narrower than the target, it is the place on the lamp that decides where a ray arrives.
    is_collimated = (beam[3] < cone_toward(stack(*lamp.centre), target)[1]) & (beam[3] < 0.02)
    aim, square = np.where(is_collimated, square, aim), np.where(is_collimated, aim, square)
    x, y = 2 * square - 1 if lamp.shape is LightShape.RECTANGLE else in_disc(square)
    origin = stack(*lamp.centre) + stack(*lamp.edges[:3]) * x + stack(*lamp.edges[3:]) * y
    axis, depth = _narrower(beam, *cone_toward(origin, target))
    direction, solid_angle = in_cone(axis, depth, aim), 2 * np.pi * depth
    cosine = dot(direction, stack(*lamp.axis))
    cosine = abs(cosine) if lamp.is_luminaire else cosine
    intensity = np.where(cosine > 1e-6, area_radiance(lamp, direction, cosine) * cosine * lamp.area, 0)
    flux = with_pattern(lamp, intensity * solid_angle, -direction)
    area = lamp.area * np.minimum(depth / beam[3], 1)
    return EmittedRays(origin, direction, stack(flux, flux, flux), area, solid_angle)

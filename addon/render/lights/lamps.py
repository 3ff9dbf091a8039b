"""Point, spot, sun and area lamps, at Cycles' brightness."""

import math
from typing import NamedTuple

import numpy as np

from ...scene.light import Light, LightShape
from ...scene.rays import Rays
from ..compute import stack
from ..compute.vectors import TINY, Array, cross, dot, floats, length, normalize, tangents, transform
from ..geometry.rays import FAR
from ..sampling.warps import in_cone, in_disc
from .profiles import LampProfile

_NARROWEST_BEAM = math.radians(0.1)
_SMALLEST = 1e-6


class Lamp(NamedTuple):
    """A light as plain numbers, in the space of a geometry."""

    shape: LightShape
    has_size: bool
    is_sphere: bool
    is_photometric: bool
    """Whether a sphere shines as the point at its centre does. See `Light.is_photometric`."""
    is_beam: bool
    """Whether an area lamp's spread is narrowed."""
    centre: tuple[float, ...]
    axis: tuple[float, ...]
    """The way it shines."""
    to_local: tuple[float, ...]
    """A 3×3 matrix. An area lamp spans -1 to 1 in its local x and y."""
    edges: tuple[float, ...]
    """Half of each of an area lamp's two sides, one vector after the other."""
    power: float
    radius: float
    area: float
    cone: float
    """For a spot, the cosine of half its angle. For a sun, 1 less that cosine. For a beam, the tangent."""
    cone_scale: float
    """What makes a spot's blend reach 1, or keeps a beam's power."""
    exponent: float | None
    attenuation: tuple[float, ...] | None
    diffuse: float
    specular: float
    transmission: float
    """These three scale its light on the lobes of each `Component`."""
    ambient: float | None
    profile: LampProfile | None

    @property
    def is_luminaire(self) -> bool:
        """If so, each point of an area lamp shines as the profile says, also to its back."""
        return self.profile is not None and self.profile.is_whole

    @classmethod
    def of(cls, light: Light, origin: np.ndarray, profile: LampProfile | None = None) -> "Lamp":
        shape, controls, half = light.shape, light.controls, min(light.spread, math.pi) / 2
        is_area = shape in (LightShape.RECTANGLE, LightShape.ELLIPSE)
        columns = light.matrix[:3, :3].T * np.array([*light.size, 2] if is_area else [2, 2, 2])[:, None] / 2
        if abs(np.linalg.det(columns)) <= _SMALLEST**3:
            columns = _with_volume(columns)
        across = np.cross(columns[0], columns[1])
        axis = -np.copysign(1, across @ columns[2]) * across if is_area else -columns[2]
        cone, cone_scale = math.cos(half), 1 / max((1 - math.cos(half)) * light.blend, 1e-12)
        if shape is LightShape.SUN:
            cone = 2 * math.sin(min(light.radius, math.pi / 2) / 2) ** 2
        elif is_area:
            half = min(max(half, _NARROWEST_BEAM), math.pi / 2 - 1e-6)
            cone, cone_scale = math.tan(half), 1 / (math.tan(half) - half)
        is_physical = controls.attenuation == (0, 0, 1) or shape is LightShape.SUN
        has_size = is_area or light.radius > _SMALLEST
        is_bulb = has_size and shape in (LightShape.POINT, LightShape.SPOT)
        return cls(
            shape=shape,
            has_size=bool(has_size),
            is_sphere=bool(is_bulb and (light.is_photometric or not light.soft_falloff)),
            is_photometric=bool(is_bulb and light.is_photometric),
            is_beam=is_area and half < math.pi / 2 - 1e-3,
            centre=floats(light.matrix[:3, 3] - origin),
            axis=floats(axis / np.linalg.norm(axis)),
            to_local=floats(np.linalg.inv(columns.T)),
            edges=floats(columns[:2]),
            power=float(light.power),
            radius=float(light.radius),
            area=float(np.linalg.norm(across)) * (4 if shape is LightShape.RECTANGLE else math.pi),
            cone=cone,
            cone_scale=cone_scale,
            exponent=None if controls.spot_exponent is None else float(controls.spot_exponent),
            attenuation=None if is_physical else floats(controls.attenuation),
            diffuse=float(controls.diffuse),
            specular=float(controls.specular),
            transmission=float(Rays.TRANSMISSION in light.seen_by),
            ambient=float(controls.ambient) or None,
            profile=profile,
        )


def _with_volume(columns: np.ndarray) -> np.ndarray:
    """The axes of a lamp that is scaled flat or to nothing, with the missing ones made up."""
    if not columns.any():
        return np.eye(3) * _SMALLEST
    left, scales, right = np.linalg.svd(columns)
    left[:, 2] *= np.linalg.det(left @ right) if scales[2] == 0 else 1
    return left * np.maximum(scales, _SMALLEST) @ right


class LampHit(NamedTuple):
    """A lamp as seen from N points, each along one direction."""

    distance: Array
    strength: Array
    """Phong's f_att · I_l, as estimated from this direction alone: radiance / (π · pdf)."""
    pdf: Array
    """Over solid angle, of `sample_direction`."""
    is_hit: Array


def sample_direction(lamp: Lamp, position: Array, square: Array) -> Array:
    """(3, N): a unit vector from each position toward the lamp, chosen by a point of the unit square."""
    if lamp.shape is LightShape.SUN:
        return in_cone(-stack(*lamp.axis), lamp.cone, square) if lamp.has_size else -stack(*lamp.axis)
    offset = stack(*lamp.centre) - position
    if lamp.shape in (LightShape.POINT, LightShape.SPOT):
        if not lamp.has_size:
            return normalize(offset)
        if lamp.is_sphere:
            return in_cone(normalize(offset), _sphere_depth(lamp, offset), square)
        return normalize(offset + _across(normalize(offset), square) * lamp.radius)
    x, y = 2 * square - 1 if lamp.shape is LightShape.RECTANGLE else in_disc(square)
    offset = _out_of_plane(lamp, offset)
    direction = offset + stack(*lamp.edges[:3]) * x + stack(*lamp.edges[3:]) * y
    if lamp.is_beam:
        axis = stack(*lamp.axis)
        direction = np.where(_beam_area(lamp, offset) < lamp.area, _across(axis, square) * lamp.cone - axis, direction)
    return normalize(direction)


def intersect(lamp: Lamp, position: Array, direction: Array, is_sampled: bool) -> LampHit:
    """The lamp's light and pdf along rays, with zero strength where they miss it.

    `is_sampled` says that the directions came from `sample_direction`, so rounding must not make them miss.
    """
    offset = stack(*lamp.centre) - position
    if lamp.shape is LightShape.SUN:
        found = _from_sun(lamp, direction)
    elif lamp.shape in (LightShape.POINT, LightShape.SPOT):
        found = _from_sphere(lamp, offset, direction) if lamp.is_sphere else _from_disc(lamp, offset, direction)
    else:
        found = _from_area(lamp, _out_of_plane(lamp, offset), direction)
    strength = with_pattern(lamp, found.strength, normalize(offset) if lamp.is_photometric else direction)
    if lamp.attenuation is not None:
        (constant, linear, quadratic), d = lamp.attenuation, found.distance
        strength = strength * d * d / np.maximum(constant + linear * d + quadratic * d * d, TINY)
    counts = (found.distance > 0) & (abs(strength) < 1e30)
    if not is_sampled or lamp.is_beam:
        counts = counts & found.is_hit
    return found._replace(strength=np.where(counts, strength, 0))


def with_pattern(lamp: Lamp, light: Array, toward_lamp: Array) -> Array:
    """What a spot's cone and a luminaire's distribution leave of the light."""
    if lamp.shape is LightShape.SPOT:
        light = light * spot_falloff(lamp, toward_lamp)
    return light if lamp.profile is None else light * lamp.profile.factor(-toward_lamp)


def _across(axis: Array, square: Array) -> Array:
    (first, second), (x, y) = tangents(axis), in_disc(square)
    return first * x + second * y


def _out_of_plane(lamp: Lamp, offset: Array) -> Array:
    """A luminaire also lights the points in its own plane. Rays from there must cross the plane somewhere."""
    if not lamp.is_luminaire:
        return offset
    axis, least = stack(*lamp.axis), 1e-4 * length(offset)
    height = dot(offset, axis)
    return offset + axis * np.where(abs(height) < least, np.copysign(least, height) - height, 0)


def _squared_radius(lamp: Lamp, offset: Array) -> Array:
    """A photometric lamp shrinks for a point inside it, so that the inverse square law holds there too."""
    squared = lamp.radius * lamp.radius
    return np.minimum(squared, np.square(0.99 * dot(offset, offset)) / squared) if lamp.is_photometric else squared


def _sphere_depth(lamp: Lamp, offset: Array) -> Array:
    """1 less the cosine of the cone that the sphere fills."""
    sine_squared = _squared_radius(lamp, offset) / np.maximum(dot(offset, offset), TINY)
    return np.where(sine_squared < 1, sine_squared / (1 + np.sqrt(np.maximum(1 - sine_squared, 0))), 2)


def _beam_area(lamp: Lamp, offset: Array) -> Array:
    """The part of the lamp's plane that can shine on a point."""
    return np.pi * np.square(dot(offset, stack(*lamp.axis)) * lamp.cone)


def _from_sun(lamp: Lamp, direction: Array) -> LampHit:
    apart = direction + stack(*lamp.axis)
    strength = lamp.power / np.pi * 2 / (2 - lamp.cone)
    return LampHit(FAR, strength, 1 / np.maximum(2 * np.pi * lamp.cone, TINY), dot(apart, apart) <= 2 * lamp.cone)


def _from_disc(lamp: Lamp, offset: Array, direction: Array) -> LampHit:
    """A disc that faces the point, which for radius zero is the point lamp itself."""
    if not lamp.has_size:
        return LampHit(length(offset), lamp.power / (4 * np.pi**2) / dot(offset, offset), FAR, False)
    cosine = dot(direction, normalize(offset))
    distance = length(offset) / cosine
    aside, seen = direction * distance - offset, cosine / (distance * distance)
    pdf = 1 / (np.pi * lamp.radius * lamp.radius * seen)
    return LampHit(distance, lamp.power / (4 * np.pi**2) * seen, pdf, dot(aside, aside) <= lamp.radius * lamp.radius)


def _from_sphere(lamp: Lamp, offset: Array, direction: Array) -> LampHit:
    depth, aside = _sphere_depth(lamp, offset), cross(offset, direction)
    squared_radius = _squared_radius(lamp, offset)
    inside = squared_radius - dot(aside, aside)
    half = np.sqrt(np.maximum(inside, 0))
    radiance = lamp.power / (4 * np.pi**2 * squared_radius)
    distance = dot(offset, direction) + np.where(depth > 1, half, -half)
    return LampHit(distance, radiance * 2 * depth, 1 / (2 * np.pi * depth), inside >= 0)


def _from_area(lamp: Lamp, offset: Array, direction: Array) -> LampHit:
    axis = stack(*lamp.axis)
    cosine = -dot(direction, axis)
    distance = np.where(cosine != 0 if lamp.is_luminaire else cosine > 0, -dot(offset, axis) / cosine, -1)
    x, y, _ = transform(stack(*lamp.to_local), direction * distance - offset)
    is_hit = np.maximum(abs(x), abs(y)) <= 1 if lamp.shape is LightShape.RECTANGLE else x * x + y * y <= 1
    cosine = abs(cosine) if lamp.is_luminaire else cosine
    drawn_from = np.minimum(_beam_area(lamp, offset), lamp.area) if lamp.is_beam else lamp.area
    pdf = distance * distance / (drawn_from * cosine)
    return LampHit(distance, area_radiance(lamp, direction, cosine) / (np.pi * pdf), pdf, is_hit)


def area_radiance(lamp: Lamp, direction: Array, cosine: Array) -> Array:
    """Along a direction with this cosine to the lamp's axis, before any profile."""
    radiance = lamp.power / (np.pi * lamp.area)
    if lamp.is_luminaire:
        radiance = radiance / (4 * cosine)
    if lamp.is_beam:
        tangent = length(cross(direction, stack(*lamp.axis))) / cosine
        radiance = radiance * np.maximum(lamp.cone - tangent, 0) * lamp.cone_scale
    return radiance


def spot_falloff(lamp: Lamp, direction: Array) -> Array:
    cosine = normalize(transform(stack(*lamp.to_local), direction))[2]
    if lamp.exponent is not None:
        return np.where(cosine >= lamp.cone, np.maximum(cosine, 0) ** lamp.exponent, 0)
    ramp = np.clip((cosine - lamp.cone) * lamp.cone_scale, 0, 1)
    return ramp * ramp * (3 - 2 * ramp)

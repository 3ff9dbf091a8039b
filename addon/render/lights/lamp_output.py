"""What a lamp gives for each of its watts, so that it can be set by its flux or by its intensity."""

import math

import numpy as np

from ...scene.light import Light, LightShape
from ..compute.vectors import length
from .lamps import Lamp, spot_falloff

_RINGS, _SPOKES = 128, 24


def flux_per_watt(light: Light) -> float:
    """In watts. Only a spot loses light, since it is a point lamp behind a mask."""
    if light.shape is not LightShape.SPOT or light.profile:
        return 1.0
    lamp = Lamp.of(light, np.zeros(3))
    cosine = 1 - (1 - lamp.cone) * np.repeat((np.arange(_RINGS) + 0.5) / _RINGS, _SPOKES)
    angle, sine = np.tile(np.arange(_SPOKES) * math.tau / _SPOKES, _RINGS), np.sqrt(1 - cosine * cosine)
    # The cone is round in the lamp's own space, which the object's scale may stretch.
    to_world = np.linalg.inv(np.reshape(lamp.to_local, (3, 3)))
    direction = to_world @ np.array([sine * np.cos(angle), sine * np.sin(angle), cosine])
    solid_angle = abs(np.linalg.det(to_world)) / length(direction) ** 3
    return float(np.mean(spot_falloff(lamp, direction) * solid_angle) * (1 - lamp.cone) / 2)


def peak_intensity_per_watt(light: Light) -> float:
    """In watts per steradian, where it is brightest. For a sun, this is its irradiance."""
    if light.shape is LightShape.SUN:
        return 1.0
    is_flat = light.shape in (LightShape.RECTANGLE, LightShape.ELLIPSE)
    if not is_flat or (light.profile and light.profile.is_whole):
        return (light.profile.peak if light.profile else 1.0) / (4 * math.pi)
    lamp = Lamp.of(light, np.zeros(3))
    return (lamp.cone * lamp.cone_scale if lamp.is_beam else 1.0) / math.pi

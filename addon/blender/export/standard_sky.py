"""The overcast and the clear sky of CIE S 011, as worlds. Their ground is black."""

import math
from typing import Any

import numpy as np

from ...color.colorimetry import LUMENS_PER_WATT
from ...color.illuminants import d65, daylight
from ...errors import Warn
from ...scene.light import Light, LightShape, World
from ...scene.material import Color
from ...scene.rays import Rays
from .colors import scaled, spectrum_or_warning
from .lights import sun_matrix
from .nodes.results import emission_graph
from .nodes.values import Value, apply, at_least, dot, normalize, point_data, widened

_SUN_RADIUS, _SUN_KELVIN = math.radians(0.27), 5500
_RINGS, _SPOKES = 128, 256


def read_standard_sky(world: Any, shows_sun: bool, warn: Warn) -> World:
    """For a world whose `sky` is not NODES. Its spectrum is the world's own, or else daylight D65."""
    settings, is_clear = world.tristim, world.tristim.sky == "CIE_CLEAR"
    elevation, bearing = settings.sun_elevation, settings.sun_rotation
    sun = np.array([math.sin(bearing), math.cos(bearing), math.tan(min(elevation, 1.5707))])
    sun /= np.linalg.norm(sun)

    def shape(direction: Value) -> Value:
        height = direction[2]
        return (_clear(height, dot(direction, sun)) if is_clear else 1 + 2 * height) * apply("greater_than", height, 0)

    # Directions that are dense by their cosine, so that the mean luminance over them is the illuminance over π.
    rings, spokes = (np.indices((_RINGS, _SPOKES)).reshape(2, -1) + 0.5) / [[_RINGS], [_SPOKES]]
    places = np.sqrt(rings) * [np.cos(math.tau * spokes), np.sin(math.tau * spokes)]
    mean = float(shape(Value("constant", np.vstack([places, np.sqrt(1 - rings)]).astype(np.float32))).typical.mean())
    luminance = settings.sky_illuminance / (LUMENS_PER_WATT * math.pi)
    emission = scaled(Color(spectrum=spectrum_or_warning(settings, warn) or d65()), luminance)
    graph = emission_graph(widened(shape(normalize(point_data("position"))) * (luminance / mean)))
    if not is_clear:
        return World(emission, graph, overcast_lux=settings.sky_illuminance)
    return World(
        emission, graph, (_sun_lamp(sun, settings.sun_illuminance, shows_sun),) * (settings.sun_illuminance > 0)
    )


def _clear(height: Value, cosine: Value) -> Value:
    """The gradation by the height of a direction, times the indicatrix by its cosine to the sun."""
    gradation = 1 - apply("exponent", -0.32 / at_least(height, 1e-3))
    return gradation * (0.91 + 10 * apply("exponent", -3 * apply("arccosine", cosine)) + 0.45 * cosine * cosine)


def _sun_lamp(direction: np.ndarray, lux: float, is_shown: bool) -> Light:
    matrix = sun_matrix(direction)
    color, seen_by = Color(spectrum=daylight(_SUN_KELVIN)), Rays.TRANSMISSION | Rays.CAMERA * is_shown
    return Light(
        "The sky's sun", LightShape.SUN, matrix, color, lux / LUMENS_PER_WATT, _SUN_RADIUS, seen_by=Rays(seen_by)
    )

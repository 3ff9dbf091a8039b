"""Where lamps are and which way they shine, as the light tree needs it."""

import math
from collections.abc import Sequence

import numpy as np

from ...scene.light import Light, LightShape
from .lamps import Lamp
from .light_tree import Bounds

_MARGIN = 0.004
"""In radians."""


def lamp_bounds(lamps: Sequence[tuple[Lamp, Light]]) -> Bounds:
    axis, cutoff, gain = (np.array(each) for each in zip(*(_beam(*pair) for pair in lamps), strict=True))
    power = [abs(light.power) * np.abs(light.color.rgb).mean() for _, light in lamps]
    return Bounds(
        centre=np.array([lamp.centre for lamp, _ in lamps]).T,
        radius=np.array([reach(lamp) for lamp, _ in lamps]),
        axis=axis.T,
        slack=(~axis.any(axis=1)).astype(float),
        cutoff=cutoff,
        is_two_sided=np.zeros(len(lamps)),
        power=power * gain,
    )


def beam_cone(lamp: Lamp, light: Light) -> tuple[float, ...]:
    """The axis of a cone that holds all the lamp's light, and 1 less its cosine."""
    if lamp.shape is LightShape.SUN or lamp.profile is not None:
        return 0.0, 0.0, -1.0, 2.0
    axis, cutoff, _ = _beam(lamp, light)
    return (*axis.tolist(), 1 - cutoff) if axis.any() else (0.0, 0.0, -1.0, 2.0)


def reach(lamp: Lamp) -> float:
    """The radius of a sphere around the lamp."""
    if lamp.shape in (LightShape.POINT, LightShape.SPOT):
        return lamp.radius
    first, second = np.reshape(lamp.edges, (2, 3))
    return float(max(np.linalg.norm(first + second), np.linalg.norm(first - second)))


def _beam(lamp: Lamp, light: Light) -> tuple[np.ndarray, float, float]:
    """Its axis or zeros, the lowest cosine from that at which it shines, and its intensity over a bare point's."""
    if lamp.shape is LightShape.POINT or lamp.is_luminaire:
        if not (lamp.profile and light.profile and light.profile.way):
            return np.zeros(3), 0.0, 1.0
        down = -np.array(lamp.profile.axes[6:])
        return light.profile.way * down, light.profile.cutoff - _MARGIN, 4.0
    half = min(light.spread, math.pi) / 2
    if lamp.shape is LightShape.SPOT:
        # Uneven scaling widens the cone.
        half = math.atan(math.tan(min(half, 1.57)) * np.linalg.cond(np.reshape(lamp.to_local, (3, 3))))
        return np.array(lamp.axis), math.cos(half + _MARGIN), 1.0
    cutoff = math.cos(half + _MARGIN)
    return np.array(lamp.axis), cutoff, 4 / max(1 - cutoff * cutoff, 0.01)

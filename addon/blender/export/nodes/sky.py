"""The Sky Texture, with its sun as a lamp."""

import math
from functools import lru_cache

import numpy as np

from ....render.nodes.atmosphere import Atmosphere, daylight
from ....render.nodes.mipmaps import build_texture
from ....scene.texture import FIRST_TILE, Texture
from .textures import coordinates
from .values import Value, apply, dot, normalize, saturate
from .walk import NodeView, Sun, translates

_OLD_SCALES = {"PREETHAM": 0.17, "HOSEK_WILKIE": 0.023}
"""Cycles' older models are this much dimmer."""
_RESCATTERED, _THIN_HAZE = 0.7, 0.4
"""Fitted to Cycles' multiple scattering."""
_GROUND_FADE = 2.5


@lru_cache(maxsize=8)
def _baked(atmosphere: Atmosphere, space: str) -> tuple[Texture, np.ndarray]:
    sky, sun = daylight(atmosphere, space)
    rgba = np.dstack([sky, np.ones(sky.shape[:2])]).astype(np.float32)
    return build_texture({FIRST_TILE: rgba}, is_srgb=False, is_tiled=False, mipmapped=False), sun


def _atmosphere(view: NodeView) -> tuple[Atmosphere, float]:
    """And the sun's bearing, clockwise from +Y."""
    node = view.node
    if node.sky_type in _OLD_SCALES:
        view.approximate("its sky is that of another model, with other colors. Choose a newer Sky Type")
        x, y, z = node.sun_direction
        return Atmosphere(math.atan2(z, math.hypot(x, y)), haze=node.turbidity / 3), math.atan2(x, y)
    haze = node.aerosol_density if hasattr(node, "aerosol_density") else node.dust_density
    atmosphere = Atmosphere(node.sun_elevation, node.altitude, node.air_density, haze, node.ozone_density)
    if node.sky_type == "MULTIPLE_SCATTERING":
        atmosphere = atmosphere._replace(haze=haze * _THIN_HAZE, rescattered=_RESCATTERED)
    return atmosphere, node.sun_rotation


@translates("TexSky")
def _sky(view: NodeView) -> Value:
    node, (atmosphere, bearing) = view.node, _atmosphere(view)
    texture, sunlight = _baked(atmosphere, view.setting.color_space)
    direction = normalize(coordinates(view))
    ahead = np.array((math.sin(bearing), math.cos(bearing), 0))
    turn = apply("arccosine", dot(normalize(direction * (1, 1, 0)), ahead)) / math.pi
    height = apply("sqrt", apply("arcsine", direction[2]) / (math.pi / 2))
    place = apply("combine", turn, height, 0)
    sky = apply("image", place, texture=texture, interpolation="Linear", extension="EXTEND")[:3]
    if node.sky_type in _OLD_SCALES:
        return sky * _OLD_SCALES[node.sky_type]
    fade = saturate(1 + direction[2] * _GROUND_FADE)
    sky *= fade * fade * fade
    if node.sun_disc and view.setting.is_world and sunlight.any():
        elevation = atmosphere.sun_elevation
        toward = ahead * math.cos(elevation) + (0, 0, math.sin(elevation))
        view.walk.suns.append(Sun(node.name, sky, toward, node.sun_size / 2, sunlight * node.sun_intensity))
    return sky

"""A clear sky: sunlight scattered by air and haze (Nishita et al. 1993), with Bruneton's (2017) constants.

Lengths are in metres. Radiance is on the scale of Cycles' Sky Texture: ∫ ȳ L dλ with L in W / (m² sr nm).
"""

from typing import NamedTuple

import numpy as np

from ...color import illuminants
from ...color.model import ColorModel

_GROUND, _TOP = 6360e3, 6420e3
_AIR_HEIGHT, _HAZE_HEIGHT, _OZONE_HEIGHT, _OZONE_HALF_WIDTH = 8e3, 1.2e3, 25e3, 15e3
_AIR_AT_550_NM, _HAZE, _HAZE_ALBEDO, _HAZE_ASYMMETRY = 13.5e-6, 2e-5, 0.9, 0.76
_OZONE_PEAK, _OZONE_NM, _OZONE_SPREAD_NM = 2.6e-6, 592, 55
"""A bell curve through the Chappuis band."""
_SUN_KELVIN, _SUN_ILLUMINANCE = 5750, 167.0
_COLUMNS, _ROWS, _STEPS, _STEPS_TO_SUN = 48, 32, 24, 8


class Atmosphere(NamedTuple):
    sun_elevation: float
    altitude: float = 0.0
    air: float = 1.0
    haze: float = 1.0
    ozone: float = 1.0
    rescattered: float = 0.0
    """Multiple scattering, taken as isotropic: its strength at 550 nm relative to single scattering."""


def _march(start: np.ndarray, direction: np.ndarray, count: int = _STEPS) -> tuple[np.ndarray, np.ndarray]:
    """The midpoints (..., S, 3) and lengths (..., S) of steps to the top of the atmosphere, shortest at the start."""
    along = (start * direction).sum(axis=-1, keepdims=True)
    t_max = np.sqrt(along**2 - (start**2).sum(axis=-1, keepdims=True) + _TOP**2) - along
    edges = t_max * np.linspace(0, 1, count + 1) ** 3
    middles = (edges[..., 1:] + edges[..., :-1]) / 2
    return start[..., None, :] + direction[..., None, :] * middles[..., None], np.diff(edges)


def _column_densities(points: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Relative density times length (..., S, 3) of air, haze and ozone. Below the ground, the air is opaque."""
    height = np.maximum(np.sqrt((points**2).sum(axis=-1)) - _GROUND, -50e3)
    ozone = np.maximum(1 - abs(height - _OZONE_HEIGHT) / _OZONE_HALF_WIDTH, 0)
    return np.stack([np.exp(-height / _AIR_HEIGHT), np.exp(-height / _HAZE_HEIGHT), ozone], -1) * lengths[..., None]


def _direction(elevation: np.ndarray | float, azimuth: np.ndarray | float) -> np.ndarray:
    level = np.cos(elevation)
    return np.stack(np.broadcast_arrays(level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)), -1)


def daylight(sky: Atmosphere, space: str) -> tuple[np.ndarray, np.ndarray]:
    """The sky's radiance (rows, columns, 3) and the sun's irradiance (3,), as linear RGB in `space`.

    Rows run from the horizon to the zenith, evenly in the square root of the elevation. Columns run from the sun's
    azimuth to the opposite one.
    """
    model = ColorModel(space=space)
    nm = model.wavelengths
    sunlight = illuminants.planck_law(nm, _SUN_KELVIN)
    to_rgb = (model.to_rgb * sunlight * (_SUN_ILLUMINANCE / (model.to_xyz[1] @ sunlight))).T
    air, haze = sky.air * _AIR_AT_550_NM * (550 / nm) ** 4, np.full(len(nm), sky.haze * _HAZE)
    ozone = sky.ozone * _OZONE_PEAK * np.exp(-(((nm - _OZONE_NM) / _OZONE_SPREAD_NM) ** 2) / 2)
    extinction = np.array([air, haze / _HAZE_ALBEDO, ozone])

    eye, sun = np.array([0, 0, _GROUND + np.clip(sky.altitude, 1, 59e3)]), _direction(sky.sun_elevation, 0.0)
    rows, columns = ((np.arange(count) + 0.5) / count for count in (_ROWS, _COLUMNS))
    views = _direction(rows[:, None] ** 2 * np.pi / 2, columns * np.pi)
    points, lengths = _march(eye, views)
    densities = _column_densities(points, lengths)
    along_path = (
        densities.cumsum(axis=-2) - densities / 2 + _column_densities(*_march(points, sun, _STEPS_TO_SUN)).sum(axis=-2)
    )
    by_air, by_haze = np.einsum("rcsm,rcsw->mrcw", densities[..., :2], np.exp(-along_path @ extinction))

    cosine, g = (views @ sun)[..., None], _HAZE_ASYMMETRY
    air_phase = 3 / (16 * np.pi) * (1 + cosine**2)
    haze_phase = air_phase * 2 * (1 - g * g) / ((2 + g * g) * (1 + g * g - 2 * g * cosine) ** 1.5)
    isotropic = sky.rescattered * (550 / nm) ** 3 / (4 * np.pi)
    radiance = by_air * air * (air_phase + isotropic) + by_haze * haze * (haze_phase + isotropic)
    direct = np.exp(-_column_densities(*_march(eye, sun)).sum(axis=0) @ extinction)
    return np.maximum(radiance @ to_rgb, 0), np.maximum(direct @ to_rgb, 0)

"""The figures on a lamp's data sheet: chromaticity, colour temperature and colour rendering (CIE 13.3)."""

from dataclasses import dataclass

import numpy as np

from . import data
from .colorimetry import light_xyz, measuring_model, xyz_to_uv, xyz_to_xy
from .illuminants import DAYLIGHT_KELVIN, black_body, daylight, planck_law
from .observers import observer
from .spectrum import Spectrum, grid

CCT_KELVIN = (1000.0, 100_000.0)
LARGEST_DUV = 0.05
"""Further from the Planckian locus, CIE 015 gives a light no colour temperature."""


@dataclass(frozen=True)
class LightFigures:
    """A light's xy chromaticity, CCT in kelvin, Duv and colour rendering. Far from white, only xy is defined."""

    name: str
    x: float
    y: float
    cct: float | None
    duv: float | None
    cri_ra: float | None
    cri_r: tuple[float, ...] | None
    """R1 to R14."""


def measure_light(light: Spectrum) -> LightFigures:
    xyz = light_xyz(light)
    x, y = xyz_to_xy(xyz).tolist()
    temperature = correlated_temperature(xyz)
    if temperature is None:
        return LightFigures(light.name, x, y, None, None, None, None)
    kelvin, duv = temperature
    indices = _rendering_indices(light, kelvin)
    return LightFigures(light.name, x, y, kelvin, duv, float(indices[:8].mean()), tuple(indices.tolist()))


def planckian_xyz(kelvin: np.ndarray) -> np.ndarray:
    """The unnormalized XYZ (n, 3) of black bodies at temperatures (n,)."""
    return planck_law(grid(1), kelvin[:, None]) @ observer().curves.T


def correlated_temperature(xyz: np.ndarray) -> tuple[float, float] | None:
    """The CCT in kelvin and Duv, or None if the colour is too far from the Planckian locus.

    Duv is the distance to the nearest black body in CIE 1960 u, v, positive toward green.
    """
    uv = xyz_to_uv(xyz)
    low, high = 0.99e6 / CCT_KELVIN[1], 1.01e6 / CCT_KELVIN[0]
    for _ in range(7):
        mireds = np.linspace(low, high, 21)
        offsets = uv - xyz_to_uv(planckian_xyz(1e6 / mireds))
        nearest = int(np.hypot(*offsets.T).argmin())
        low, high = mireds[max(nearest - 1, 0)], mireds[min(nearest + 1, len(mireds) - 1)]
    kelvin, duv = float(1e6 / mireds[nearest]), float(np.copysign(np.hypot(*offsets[nearest]), offsets[nearest, 1]))
    return (kelvin, duv) if CCT_KELVIN[0] <= round(kelvin) <= CCT_KELVIN[1] and abs(duv) <= LARGEST_DUV else None


def _rendering_indices(light: Spectrum, kelvin: float) -> np.ndarray:
    """The special colour rendering indices R1 to R14, against the reference light of this CCT."""
    reference = black_body(kelvin) if kelvin < 5000 else daylight(min(kelvin, DAYLIGHT_KELVIN[1]))
    model = measuring_model(light)
    # The last sample is a perfect white, which shows the light itself.
    samples = np.array([*map(model.reflectance, data.curves("test_colours")), np.ones(len(model.wavelengths))])
    tested, wanted = ((samples * model.emission(source)) @ model.to_xyz.T for source in (light, reference))
    wanted_uv = xyz_to_uv(wanted)
    adapted_uv = _von_kries_adapted(xyz_to_uv(tested), wanted_uv[-1])
    shifts = _uvw(adapted_uv, tested[:, 1], wanted_uv[-1]) - _uvw(wanted_uv, wanted[:, 1], wanted_uv[-1])
    return 100 - 4.6 * np.linalg.norm(shifts[:-1], axis=1)


def _von_kries_adapted(uv: np.ndarray, reference_uv: np.ndarray) -> np.ndarray:
    """The chromaticities (n, 2) after CIE 13.3's von Kries shift, which takes the last row to `reference_uv`."""
    c, d = (_cone_ratios(uv) * _cone_ratios(reference_uv) / _cone_ratios(uv[-1])).T
    return np.stack([10.872 + 0.404 * c - 4 * d, np.full_like(c, 5.52)], axis=-1) / (16.518 + 1.481 * c - d)[:, None]


def _cone_ratios(uv: np.ndarray) -> np.ndarray:
    """CIE 13.3's coefficients c and d, (..., 2)."""
    u, v = uv.T
    return np.stack([(4 - u - 10 * v) / v, (1.708 * v + 0.404 - 1.481 * u) / v], axis=-1)


def _uvw(uv: np.ndarray, luminance: np.ndarray, white_uv: np.ndarray) -> np.ndarray:
    """CIE 1964 U*V*W* (n, 3), for luminances where white is 1."""
    w = 25 * np.cbrt(100 * luminance)[:, None] - 17
    return np.hstack([13 * w * (uv - white_uv), w])

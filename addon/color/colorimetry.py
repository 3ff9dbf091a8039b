"""CIE colorimetry. Colours are (..., 3) arrays, and a white of luminance 1 has Y = 1."""

import numpy as np
from numpy.typing import ArrayLike

from .illuminants import d65
from .model import ColorModel
from .observers import Observer
from .observers import observer as standard_observer
from .spaces import D65_XY, D65_XYZ, cone_matrix
from .spectrum import Spectrum, grid, is_finer_than

CIE_RGB_TO_XYZ = np.array([[0.49, 0.31, 0.2], [0.17697, 0.8124, 0.01063], [0.0, 0.01, 0.99]]) / 0.17697
"""For the 1931 primaries of 700, 546.1 and 435.8 nm."""
LUMENS_PER_WATT = 683.0
"""The peak luminous efficacy. Blender's watts count as light of 555 nm, so this turns them into lumens."""
_LAST_DISTINCT_NM = 700
"""Longer wavelengths all have one chromaticity."""


def measuring_model(*spectra: Spectrum, observer: Observer | None = None) -> ColorModel:
    """A spectral model to integrate these spectra with: at the CIE's 5 nm, or at 1 nm if any of them is finer."""
    step = 1 if any(is_finer_than(spectrum, 5) for spectrum in spectra) else 5
    return ColorModel(step=step, observer=observer or standard_observer())


def light_xyz(light: Spectrum, observer: Observer | None = None) -> np.ndarray:
    """The light's XYZ (3,), scaled to Y = 1."""
    model = measuring_model(light, observer=observer)
    xyz = model.to_xyz @ model.emission(light)
    return xyz / xyz[1]


def surface_xyz(reflectance: Spectrum, light: Spectrum | None = None, observer: Observer | None = None) -> np.ndarray:
    """The surface's XYZ (3,) under the light, D65 by default. A perfect white has Y = 1."""
    light = light or d65()
    model = measuring_model(reflectance, light, observer=observer)
    weights = model.to_xyz * model.emission(light)
    return weights @ model.reflectance(reflectance) / weights[1].sum()


def xyz_to_xy(xyz: ArrayLike, black: ArrayLike = D65_XY) -> np.ndarray:
    """Chromaticities (..., 2). Black has none, and gets the xy given as `black`."""
    xyz = np.asarray(xyz, dtype=np.float64)
    total = xyz.sum(axis=-1, keepdims=True)
    return np.where(total != 0, xyz[..., :2] / np.where(total != 0, total, 1), black)


def xyz_to_uv(xyz: ArrayLike) -> np.ndarray:
    """CIE 1960 chromaticities u, v (..., 2). The 1976 u′, v′ are u and 1.5 v."""
    xyz = np.asarray(xyz, dtype=np.float64)
    total = (xyz @ [1, 15, 3])[..., None]
    return xyz[..., :2] * [4, 6] / np.where(total != 0, total, 1)


def xyz_to_lab(xyz: ArrayLike, white: ArrayLike = D65_XYZ) -> np.ndarray:
    """CIELAB (..., 3), in which `white` has L* = 100."""
    x, y, z = np.moveaxis(_lab_nonlinearity(np.asarray(xyz) / white), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def xyz_to_luv(xyz: ArrayLike, white: ArrayLike = D65_XYZ) -> np.ndarray:
    """CIELUV (..., 3), in which `white` has L* = 100."""
    lightness = xyz_to_lab(xyz, white)[..., :1]
    return np.concatenate([lightness, 13 * lightness * (xyz_to_uv(xyz) - xyz_to_uv(white)) * [1, 1.5]], axis=-1)


def xyz_to_lms(xyz: ArrayLike) -> np.ndarray:
    """Cone responses (..., 3), by the Hunt-Pointer-Estévez matrix."""
    return np.asarray(xyz) @ cone_matrix("VON_KRIES").T


def xyz_to_cie_rgb(xyz: ArrayLike) -> np.ndarray:
    return np.asarray(xyz) @ np.linalg.inv(CIE_RGB_TO_XYZ).T


def spectral_locus(observer: Observer | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Wavelengths (n,) in nm, and their xy chromaticities (n, 2)."""
    curves = (observer or standard_observer()).curves.T
    seen = (grid(1) <= _LAST_DISTINCT_NM) & (curves.sum(axis=1) > 0)
    return grid(1)[seen], xyz_to_xy(curves[seen])


def dominant_wavelength(
    xy: ArrayLike, white_xy: ArrayLike = D65_XY, observer: Observer | None = None
) -> tuple[float | None, float]:
    """The dominant wavelength in nm, and the excitation purity.

    A purple gets its complementary wavelength, negated. White gets None.
    """
    wavelengths, locus = spectral_locus(observer)
    direction = np.asarray(xy) - white_xy
    if np.hypot(*direction) < 1e-4:
        return None, 0.0
    corners = np.vstack([locus, locus[:1]]) - white_xy
    side = corners @ [direction[1], -direction[0]]
    edges = np.flatnonzero((side[:-1] > 0) != (side[1:] > 0))
    if not len(edges):
        return None, 0.0
    fractions = side[edges] / (side[edges] - side[edges + 1])
    crossings = corners[edges] + fractions[:, None] * (corners[edges + 1] - corners[edges])
    distances = crossings @ direction / (direction @ direction)
    ahead, behind = distances.argmax(), distances.argmin()
    is_purple = edges[ahead] == len(locus) - 1
    hit = behind if is_purple else ahead
    wavelength = float(wavelengths[edges[hit]] + fractions[hit])
    return -wavelength if is_purple else wavelength, float(1 / max(distances[ahead], 1e-12))


def _lab_nonlinearity(ratio: np.ndarray) -> np.ndarray:
    return np.where(ratio > (6 / 29) ** 3, np.cbrt(ratio), ratio * (29 / 6) ** 2 / 3 + 4 / 29)

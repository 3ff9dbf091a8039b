"""Colour rendition by ANSI/IES TM-30-18: the fidelity index Rf, the gamut index Rg and the colour vectors."""

from functools import cache
from typing import NamedTuple

import numpy as np

from . import data
from .colorimetry import measuring_model
from .illuminants import DAYLIGHT_KELVIN, black_body, daylight
from .model import ColorModel
from .observers import observer
from .spaces import cone_matrix
from .spectrum import Spectrum, grid

HUE_BINS = 16
Vectors = tuple[tuple[float, float, float, float], ...]
"""For each hue bin, an arrow (x, y, x, y): from the reference light, on the unit circle, to the tested light."""

_FIDELITY_SCALE = 6.73
_ADAPTING_LUMINANCE = 100.0
"""In cd/m². This, the background and the average surround are the viewing conditions that TM-30 fixes."""
_BACKGROUND = 0.2
_SURROUND_EXPONENT = 0.69
_HUNT_POINTER_ESTEVEZ = np.array([[0.38971, 0.68898, -0.07868], [-0.22981, 1.1834, 0.04641], [0.0, 0.0, 1.0]])
"""From XYZ to cones, scaled so that equal energy gives equal responses."""


class ColorRendition(NamedTuple):
    """Rg and the vectors are None if a hue bin has no sample, as under the reddest lights."""

    rf: float
    rg: float | None
    vectors: Vectors | None


def color_rendition(light: Spectrum, kelvin: float) -> ColorRendition:
    """How the light renders the 99 samples, against the reference light of its CCT, `kelvin`."""
    model = measuring_model(light)
    tested, reference = (
        _sample_colors(power, model.step) for power in (model.emission(light), _reference_light(kelvin, model))
    )
    mean_shift = np.linalg.norm(tested - reference, axis=1).mean()
    rf = float(10 * np.logaddexp(0, (100 - _FIDELITY_SCALE * mean_shift) / 10))

    hues = np.arctan2(reference[:, 2], reference[:, 1]) % (2 * np.pi)
    in_bin = (hues * HUE_BINS / (2 * np.pi)).astype(int) % HUE_BINS == np.arange(HUE_BINS)[:, None]
    if not in_bin.any(axis=1).all():
        return ColorRendition(rf, None, None)
    bin_mean = in_bin / in_bin.sum(axis=1, keepdims=True)
    tested_ab, reference_ab, angles = bin_mean @ tested[:, 1:], bin_mean @ reference[:, 1:], bin_mean @ hues
    starts = np.column_stack([np.cos(angles), np.sin(angles)])
    ends = starts + (tested_ab - reference_ab) / np.linalg.norm(reference_ab, axis=1, keepdims=True)
    vectors = tuple(map(tuple, np.hstack([starts, ends]).tolist()))
    return ColorRendition(rf, 100 * _polygon_area(tested_ab) / _polygon_area(reference_ab), vectors)


def _reference_light(kelvin: float, model: ColorModel) -> np.ndarray:
    """The emission (C,) of a black body up to 4000 K, of daylight from 5000 K, and of a blend between them."""
    share = np.clip((kelvin - 4000) / 1000, 0, 1)
    sky = daylight(float(np.clip(kelvin, *DAYLIGHT_KELVIN)))
    return (1 - share) * model.emission(black_body(kelvin)) + share * model.emission(sky)


@cache
def _sample_weights(step: int) -> np.ndarray:
    """The (100, 3, C) weights from a light to the CIE 1964 XYZ of each sample, and last of a perfect white."""
    samples = [_cubic_resampled(sample, step) for sample in data.curves("tm30_samples")]
    return np.array([*samples, np.ones_like(samples[0])])[:, None] * observer("CIE_1964_10").sampled(step)


def _cubic_resampled(sample: Spectrum, step: int) -> np.ndarray:
    """A sample's reflectance (C,) on the grid. A cubic between its 5 nm steps saves shipping the 1 nm table."""
    nm = grid(step)
    curvature = np.pad(np.diff(sample.values, 2), 1, mode="edge")
    share = nm % 5 / 5
    # The cubic through four points is the straight line, less a parabola with the curvature of a point between them.
    curvature_nm = nm - 5 * share + 5 * (1 + share) / 3
    sag = share * (1 - share) / 2 * np.interp(curvature_nm, sample.wavelengths, curvature)
    return np.interp(nm, sample.wavelengths, sample.values) - sag


def _sample_colors(power: np.ndarray, step: int) -> np.ndarray:
    """The samples' J′, a′, b′ (99, 3) in CAM02-UCS (Luo, Cui and Li 2006), under a light (C,)."""
    lightness, colorfulness, hue = _ciecam02(_sample_weights(step) @ power)
    radius = np.log1p(0.0228 * colorfulness) / 0.0228
    return np.column_stack([1.7 * lightness / (1 + 0.007 * lightness), radius * np.cos(hue), radius * np.sin(hue)])[:-1]


def _ciecam02(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """CIECAM02's J, M and h in radians, each (n,), of XYZ (n, 3). The eye is fully adapted to the last row."""
    k4 = (5 * _ADAPTING_LUMINANCE + 1) ** -4
    luminance_level = k4 * _ADAPTING_LUMINANCE + 0.1 * (1 - k4) ** 2 * np.cbrt(5 * _ADAPTING_LUMINANCE)
    induction = 0.725 * _BACKGROUND**-0.2

    sharpened = xyz @ cone_matrix("CAT02").T
    cones = (sharpened / sharpened[-1]) @ (_HUNT_POINTER_ESTEVEZ @ np.linalg.inv(cone_matrix("CAT02"))).T
    compressed = (luminance_level * abs(cones)) ** 0.42
    red, green, blue = (400 * np.sign(cones) * compressed / (27.13 + compressed) + 0.1).T

    a, b = red - 12 * green / 11 + blue / 11, (red + green - 2 * blue) / 9
    hue = np.arctan2(b, a)
    achromatic = np.maximum(2 * red + green + blue / 20 - 0.305, 0)
    lightness = 100 * (achromatic / achromatic[-1]) ** (_SURROUND_EXPONENT * (1.48 + _BACKGROUND**0.5))
    eccentricity = (np.cos(hue + 2) + 3.8) / 4
    t = 50000 / 13 * induction * eccentricity * np.hypot(a, b) / (red + green + 21 / 20 * blue)
    chroma = np.maximum(t, 0) ** 0.9 * np.sqrt(lightness / 100) * (1.64 - 0.29**_BACKGROUND) ** 0.73
    return lightness, chroma * luminance_level**0.25, hue


def _polygon_area(corners: np.ndarray) -> float:
    x, y = corners.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2

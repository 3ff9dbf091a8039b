"""The figures on a lamp's data sheet: chromaticity, colour temperature, colour rendering and spectral ratios."""

from dataclasses import dataclass, replace

import numpy as np

from . import data, tm30
from .colorimetry import LUMENS_PER_WATT, light_xyz, measuring_model, xyz_to_uv, xyz_to_xy
from .illuminants import DAYLIGHT_KELVIN, black_body, d65, daylight, planck_law
from .model import ColorModel
from .observers import observer
from .spectrum import Spectrum, grid

CCT_KELVIN = (1000.0, 100_000.0)
LARGEST_DUV = 0.05
"""Further from the Planckian locus, CIE 015 gives a light no colour temperature."""
_SCOTOPIC_LUMENS_PER_WATT = 1700.0


@dataclass(frozen=True)
class LightFigures:
    """A light's figures. Far from white, it has no CCT, Duv or colour rendering."""

    name: str
    x: float
    y: float
    melanopic_der: float
    sp_ratio: float
    cct: float | None = None
    """In kelvin."""
    duv: float | None = None
    cri_ra: float | None = None
    cri_r: tuple[float, ...] | None = None
    """R1 to R14 of CIE 13.3."""
    tm30_rf: float | None = None
    tm30_rg: float | None = None
    tm30_vectors: tm30.Vectors | None = None

    def tm30_text(self, decimals: int = 0) -> str:
        """Such as "Rf 86  Rg 97", leaving out what is not defined."""
        indices = {"Rf": self.tm30_rf, "Rg": self.tm30_rg}
        return "  ".join(f"{name} {value:.{decimals}f}" for name, value in indices.items() if value is not None)


def measure_light(light: Spectrum) -> LightFigures:
    xyz = light_xyz(light)
    x, y = xyz_to_xy(xyz).tolist()
    figures = LightFigures(light.name, x, y, melanopic_der(light), sp_ratio(light))
    temperature = correlated_temperature(xyz)
    if temperature is None:
        return figures
    kelvin, duv = temperature
    indices = _rendering_indices(light, kelvin)
    rendition = tm30.color_rendition(light, kelvin)
    return replace(
        figures,
        cct=kelvin,
        duv=duv,
        cri_ra=float(indices[:8].mean()),
        cri_r=tuple(indices.tolist()),
        tm30_rf=rendition.rf,
        tm30_rg=rendition.rg,
        tm30_vectors=rendition.vectors,
    )


def melanopic_der(light: Spectrum) -> float:
    """The melanopic daylight efficacy ratio of CIE S 026, which is 1 for D65. Times lux, it is the melanopic EDI."""
    return _relative_to_photopic(light, "melanopic") / _relative_to_photopic(d65(), "melanopic")


def melanopic_weights(model: ColorModel) -> np.ndarray:
    """Like the luminance row of a spectral model's `to_xyz`, but for the melanopic equivalent of daylight."""
    weights, daylight_power = data.curves("melanopic")[0].values[:: model.step], model.emission(d65())
    return weights / (weights @ daylight_power)


def sp_ratio(light: Spectrum) -> float:
    """Scotopic lumens for each photopic lumen."""
    return _SCOTOPIC_LUMENS_PER_WATT / LUMENS_PER_WATT * _relative_to_photopic(light, "scotopic")


def _relative_to_photopic(light: Spectrum, action_spectrum: str) -> float:
    """The light's power weighted by this curve of the base data, over its power weighted by V(λ)."""
    model = measuring_model(light)
    # Both curves are read at the grid's wavelengths, as the CIE's sums do.
    weights, photopic = data.curves(action_spectrum)[0].values[:: model.step], observer().curves[1, :: model.step]
    power = model.emission(light)
    return float(weights @ power / (photopic @ power))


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

"""Estimates a lamp's spectrum from the figures on its data sheet."""

from functools import cache

import numpy as np

from ..color.colorimetry import light_xyz
from ..color.illuminants import black_body, planck_law
from ..color.light_quality import LightFigures, correlated_temperature, measure_light
from ..color.spectrum import Spectrum
from .catalog import scan
from .spectra import preset_light

_CANDIDATES = {
    "LED": (*(f"cie_led_{name}" for name in ("b1", "b2", "b3", "b4", "b5", "bh1", "v2")), "led_phosphor_1"),
    "FLUORESCENT": tuple(f"cie_f3_{number}" for number in (1, 2, 3, 7, 8, 9, 11, 12, 13, 14, 15)),
    "METAL_HALIDE": ("metal_halide", "metal_halide_neutral", "metal_halide_warm", "cie_hp3", "cie_hp4"),
    "SODIUM": ("cie_hp1", "sodium_deluxe", "cie_hp2"),
}
_USUAL_KELVIN = {"TUNGSTEN": 2900.0, "SODIUM": 2000.0}
"""These lamps have much the same colour whoever makes them."""
_USUAL_RA = {"SODIUM": 20.0}
_MIREDS_PER_RA = 8.0
"""In choosing the nearest lamp, so many mireds weigh as much as one point of Ra."""


def estimated_spectrum(cct: float | None, cri: float | None, technology: str | None) -> Spectrum | None:
    """The nearest built-in lamp of the technology, tilted to the temperature. None if that is unknown.

    A lamp whose technology is unknown is taken for an LED, and one whose Ra is unknown for Ra 80.
    """
    technology = technology or "LED"
    if not (kelvin := cct or _USUAL_KELVIN.get(technology)):
        return None
    if technology not in _CANDIDATES:
        nearest = spectrum = black_body(kelvin)
    else:
        # Makers state the least Ra, and lamps lie a little above it.
        ra = (cri or _USUAL_RA.get(technology, 80.0)) + 2
        nearest, _ = min(map(_lamp, _CANDIDATES[technology]), key=lambda lamp: _distance(lamp[1], kelvin, ra))
        spectrum = _tilted(nearest, kelvin)
    return Spectrum(f"Estimate: {kelvin:.0f} K from {nearest.name}", spectrum.wavelengths, spectrum.values, "LIGHT")


@cache
def _lamp(preset_id: str) -> tuple[Spectrum, LightFigures]:
    spectrum = preset_light(scan(None).presets[preset_id])
    return spectrum, measure_light(spectrum)


def _distance(figures: LightFigures, kelvin: float, ra: float) -> float:
    assert figures.cct and figures.cri_ra is not None
    return float(np.hypot((1e6 / figures.cct - 1e6 / kelvin) / _MIREDS_PER_RA, figures.cri_ra - ra))


def _tilted(spectrum: Spectrum, kelvin: float) -> Spectrum:
    """As through a conversion filter, which is the ratio of two black bodies."""
    nm = spectrum.wavelengths
    for _ in range(6):
        if (present := correlated_temperature(light_xyz(spectrum))) is None:
            break
        values = spectrum.values * planck_law(nm, kelvin) / planck_law(nm, present[0])
        spectrum = Spectrum(spectrum.name, nm, values / values.max())
    return spectrum

"""D65, and the lights that follow from a formula: black bodies, daylight and Gaussian peaks."""

import numpy as np

from ..errors import TristimError
from . import data
from .spectrum import FIRST_NM, LAST_NM, Spectrum, grid

SECOND_RADIATION_CONSTANT = 1.4388e7
"""In nm·K, as CIE 015 fixes it."""
BLACK_BODY_KELVIN = (100.0, 1e6)
DAYLIGHT_KELVIN = (4000.0, 25000.0)
PEAK_WIDTH_NM = (0.01, 1000.0)


def d65() -> Spectrum:
    return data.curves("d65")[0]


def planck_law(wavelengths: np.ndarray, kelvin: float | np.ndarray) -> np.ndarray:
    """A black body's relative power per nanometre, at wavelengths in nm."""
    return wavelengths**-5.0 / np.expm1(SECOND_RADIATION_CONSTANT / (wavelengths * kelvin))


def black_body(kelvin: float) -> Spectrum:
    """A Planckian radiator, scaled to a largest value of 1."""
    _require_within("The temperature of a black body", kelvin, BLACK_BODY_KELVIN, "K")
    power = planck_law(grid(1), kelvin)
    return Spectrum(f"Black body {kelvin:g} K", grid(1), power / power.max())


def daylight(kelvin: float) -> Spectrum:
    """CIE daylight of a correlated colour temperature (CIE 015), 100 at 560 nm."""
    _require_within("The temperature of daylight", kelvin, DAYLIGHT_KELVIN, "K")
    cubic = (-4.607, 2.9678, 0.09911, 0.244063) if kelvin <= 7000 else (-2.0064, 1.9018, 0.24748, 0.23704)
    x = float(np.polyval(cubic, 1000 / kelvin))
    y = -3 * x**2 + 2.87 * x - 0.275
    m = 0.0241 + 0.2562 * x - 0.7341 * y
    m1 = round((-1.3515 - 1.7703 * x + 5.9114 * y) / m, 3)
    m2 = round((0.03 - 31.4424 * x + 30.0717 * y) / m, 3)
    s0, s1, s2 = data.curves("daylight_components")
    return Spectrum(f"Daylight {kelvin:g} K", s0.wavelengths, s0.values + m1 * s1.values + m2 * s2.values)


def peak(centre_nm: float, width_nm: float) -> Spectrum:
    """A Gaussian of height 1. `width_nm` is its full width at half that height."""
    _require_within("The centre of a peak", centre_nm, (FIRST_NM, LAST_NM), "nm")
    _require_within("The width of a peak", width_nm, PEAK_WIDTH_NM, "nm")
    nm = grid(1) if width_nm >= 10 else centre_nm + width_nm * np.linspace(-3, 3, 121)
    return Spectrum(f"Peak {centre_nm:g} nm", nm, 0.5 ** ((2 * (nm - centre_nm) / width_nm) ** 2))


def _require_within(what: str, value: float, limits: tuple[float, float], unit: str) -> None:
    if not limits[0] <= value <= limits[1]:
        raise TristimError(f"{what} is {value:g} {unit}. Choose from {limits[0]:.10g} to {limits[1]:.10g} {unit}.")

"""A tabulated spectrum, and its resampling to the wavelength grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TristimError

FIRST_NM, LAST_NM = 380, 780
STEPS = (5, 2, 1)
NOISE_FLOOR = 0.1
"""The most negative value accepted as an instrument's noise, as a fraction of the largest value."""
LARGEST_REFLECTANCE = 2.0
"""Fluorescent and glossy samples measure above 1. Anything above this is on another scale, such as per cent."""
LARGEST_VALUE = 1e30
"""Blender stores values as 32-bit floats."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    name: str
    wavelengths: np.ndarray
    """Nanometres, rising."""
    values: np.ndarray
    kind: str | None = None
    """LIGHT or REFLECTANCE, where its source says which."""


def checked_spectrum(name: str, wavelengths: ArrayLike, values: ArrayLike) -> Spectrum:
    """A spectrum from a user's arrays: copied, sorted by wavelength, with noise below zero set to zero."""
    subject = f'Spectrum "{name}"'
    nm, amounts = _numbers(subject, "wavelengths", wavelengths), _numbers(subject, "values", values)
    if len(nm) != len(amounts):
        raise TristimError(f"{subject} has {len(nm)} wavelengths and {len(amounts)} values. Give one value for each.")
    order = np.argsort(nm, kind="stable")
    nm, amounts = nm[order], amounts[order]
    repeated = np.flatnonzero(np.diff(nm) == 0)
    clashes = repeated[amounts[repeated] != amounts[repeated + 1]]
    if len(clashes):
        raise TristimError(f"{subject} has two different values at {nm[clashes[0]]:g} nm. Keep one of them.")
    nm, amounts = np.delete(nm, repeated), np.delete(amounts, repeated)
    if len(nm) < 2:
        raise TristimError(f"{subject} needs values at two or more wavelengths, and has {len(nm)}.")
    if nm[0] <= 0 or nm[-1] <= FIRST_NM or nm[0] >= LAST_NM:
        raise TristimError(
            f"{subject} runs from {nm[0]:g} to {nm[-1]:g}. "
            f"Give wavelengths in nanometres, above zero and reaching into {FIRST_NM} to {LAST_NM}."
        )
    lowest = amounts.argmin()
    if amounts[lowest] < -NOISE_FLOOR * max(amounts.max(), 0):
        raise TristimError(
            f"{subject} is negative ({amounts[lowest]:g}) at {nm[lowest]:g} nm, by more than noise. "
            "Give power or reflectance on a linear scale, from zero up."
        )
    return Spectrum(name, nm, np.maximum(amounts, 0))


def _numbers(subject: str, what: str, given: ArrayLike) -> np.ndarray:
    try:
        array = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise TristimError(f"{subject}: the {what} must be a list of numbers.") from None
    if array.ndim != 1:
        raise TristimError(f"{subject}: the {what} must be a flat list of numbers, not of shape {array.shape}.")
    usable = np.abs(array) <= LARGEST_VALUE
    if not usable.all():
        index = usable.argmin()
        raise TristimError(
            f"{subject}: item {index + 1} of the {what} is {array[index]:g}. "
            f"Give finite numbers up to {LARGEST_VALUE:g}."
        )
    return array


def grid(step: int = 5) -> np.ndarray:
    """The wavelengths (C,) from 380 to 780 nm, every `step` nm."""
    if step not in STEPS:
        raise TristimError(f"The spectral step is {step!r}. Choose 5, 2 or 1 nm.")
    return np.arange(FIRST_NM, LAST_NM + 1, step, dtype=np.float64)


def resample_light(spectrum: Spectrum, step: int = 5) -> np.ndarray:
    """Power per nanometre (C,) on the grid. It is zero beyond the spectrum's ends."""
    return _resample(spectrum, step, beyond=0.0)


def resample_reflectance(spectrum: Spectrum, step: int = 5) -> np.ndarray:
    """Reflectance (C,) on the grid. The first and last values extend beyond the spectrum's ends."""
    return _resample(spectrum, step, beyond=None).clip(np.min(spectrum.values), np.max(spectrum.values))


def is_finer_than(spectrum: Spectrum, step: int) -> bool:
    """Whether any two neighbouring samples in the visible range are less than `step` nm apart."""
    nm = np.asarray(spectrum.wavelengths)
    visible_gaps = np.diff(nm)[(nm[1:] > FIRST_NM) & (nm[:-1] < LAST_NM)]
    # The margin lets through wavelengths that were stored as 32-bit floats.
    return bool((visible_gaps < step - 1e-3).any())


def _resample(spectrum: Spectrum, step: int, beyond: float | None) -> np.ndarray:
    nm = np.asarray(spectrum.wavelengths, dtype=np.float64)
    if is_finer_than(spectrum, step):
        return _sharpened(_binned(nm, spectrum.values, step, beyond))
    return np.interp(grid(step), nm, spectrum.values, left=beyond, right=beyond)


def _binned(nm: np.ndarray, values: np.ndarray, step: int, beyond: float | None) -> np.ndarray:
    """The spectrum (C,) averaged onto the grid with a tent filter, which keeps a narrow line's energy and centre."""
    samples = grid(step)
    knots = np.union1d(samples, nm.clip(FIRST_NM, LAST_NM))
    widths = np.diff(knots)
    cells = ((knots[:-1] - FIRST_NM) // step).astype(np.intp)
    binned = np.zeros(len(samples))
    # Between knots the integrand is quadratic, for which two Gauss points are exact.
    for fraction in (0.5 - 12**-0.5, 0.5 + 12**-0.5):
        points = knots[:-1] + fraction * widths
        energy = np.interp(points, nm, values, left=beyond, right=beyond) * widths / 2
        upper_share = (points - samples[cells]) / step
        binned += np.bincount(cells, energy * (1 - upper_share), len(samples))
        binned += np.bincount(cells + 1, energy * upper_share, len(samples))
    binned[[0, -1]] *= 2  # the end samples gather from one side only
    return binned / step


def _sharpened(binned: np.ndarray) -> np.ndarray:
    """The values (C,) with the tent filter's blur undone where they are smooth. Keeps their sum, and their sign."""
    padded = np.pad(binned, 1, mode="edge")
    smooth_part = np.minimum(binned, np.minimum(padded[:-2], padded[2:]))
    return binned - np.diff(np.pad(smooth_part, 1, mode="edge"), 2) / 12

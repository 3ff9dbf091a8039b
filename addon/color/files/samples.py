"""Judges the samples of a reading. Only those from 380 to 780 nm are used, so only those can be at fault."""

from typing import NamedTuple

import numpy as np

from ...errors import TristimError
from ..spectrum import FIRST_NM, LARGEST_REFLECTANCE, LARGEST_VALUE, LAST_NM, NOISE_FLOOR
from .cells import is_missing, not_a_number
from .readings import Reading
from .text import line_error, quoted


class Samples(NamedTuple):
    """Finite values at rising wavelengths, each wavelength once."""

    reading: Reading
    wavelengths: np.ndarray
    values: np.ndarray
    origins: np.ndarray
    """The index of each in the reading."""

    @property
    def used(self) -> slice:
        """The samples from 380 to 780 nm, or all if none lies there."""
        first, stop = self.wavelengths.searchsorted(FIRST_NM), self.wavelengths.searchsorted(LAST_NM, "right")
        return slice(int(first), int(stop)) if stop > first else slice(0, len(self.wavelengths))

    def where(self, keep: np.ndarray) -> "Samples":
        return Samples(self.reading, self.wavelengths[keep], self.values[keep], self.origins[keep])

    def text(self, index: int) -> str:
        cells = self.reading.cells
        return cells.texts[self.origins[index]] if cells else f"{self.values[index]:g}"

    def error(self, index: int, problem: str) -> TristimError:
        cells = self.reading.cells
        if cells and cells.lines[self.origins[index]]:
            return line_error(cells.lines[self.origins[index]], problem)
        return TristimError(f"at {self.wavelengths[index]:g} nm: {problem}")


def usable_samples(reading: Reading) -> Samples:
    """The reading in order, without the cells that hold no number where none is needed."""
    if reading.fault:
        raise TristimError(reading.fault)
    order = reading.wavelengths.argsort(kind="stable")
    samples = _without_repeats(
        _without_gaps(Samples(reading, reading.wavelengths[order], reading.values[order], order))
    )
    nm = samples.wavelengths
    if len(nm) < 2:
        raise TristimError(f"a spectrum needs values at two or more wavelengths, and this has {len(nm)}.")
    if nm[-1] <= FIRST_NM or nm[0] >= LAST_NM:
        raise TristimError(
            f"the values run from {nm[0]:g} to {nm[-1]:g} nm, and do not reach into {FIRST_NM} to {LAST_NM} nm."
        )
    return samples


def require_positive(samples: Samples) -> None:
    used = samples.used
    lowest = used.start + int(samples.values[used].argmin())
    if samples.values[lowest] < -NOISE_FLOOR * max(samples.values.max(), 0):
        problem = f"{quoted(samples.text(lowest))} is negative by more than noise. Export linear values."
        raise samples.error(lowest, problem)


def looks_like_percent(samples: Samples) -> bool:
    """Whether a reflectance is too large for a fraction, and not for per cent. Noise beyond the visible has no say."""
    used = samples.used
    largest = samples.values[used].max()
    if largest > LARGEST_REFLECTANCE:
        return bool(largest <= 100 * LARGEST_REFLECTANCE)
    return _is_pass_band(samples.values[: used.start]) or _is_pass_band(samples.values[used.stop :])


def _is_pass_band(values: np.ndarray) -> bool:
    """A black filter shows its scale only in the ultraviolet or the infrared, by a smooth curve above 2."""
    high = values[values > LARGEST_REFLECTANCE]
    if len(high) < 2 or high.max() > 110 or values.min() < -LARGEST_REFLECTANCE:
        return False
    return bool(np.median(np.abs(np.diff(high)) / high[1:]) < 0.15)


def _without_gaps(samples: Samples) -> Samples:
    """A curve may start late, end early or be evenly coarser than its table. Any other gap is a fault."""
    good = np.abs(samples.values) <= LARGEST_VALUE
    if good.all():
        return samples
    used = samples.used
    filled = used.start + np.flatnonzero(good[used])
    is_even = len(filled) > 2 and np.ptp(np.diff(samples.wavelengths[filled])) < 1e-6
    first, last = (filled[0], filled[-1]) if len(filled) and not is_even else (0, 0)
    for index in (used.start + np.flatnonzero(~good[used])).tolist():
        text = samples.text(index)
        if first < index < last or not is_missing(text):
            too_large = f"{quoted(text)} is too large. Correct it, or delete the line."
            raise samples.error(index, not_a_number(text) if np.isnan(samples.values[index]) else too_large)
    return samples.where(good)


def _without_repeats(samples: Samples) -> Samples:
    nm, values = samples.wavelengths, samples.values
    repeats = nm[1:] == nm[:-1]
    if not repeats.any():
        return samples
    used = samples.used
    for index in (np.flatnonzero(repeats & (values[1:] != values[:-1])) + 1).tolist():
        if used.start <= index < used.stop:
            raise samples.error(index, f"{nm[index]:g} nm comes twice, with different values. Keep one of them.")
    return samples.where(np.append(True, ~repeats))

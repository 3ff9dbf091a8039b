"""What every reader hands over, and the one place where that becomes checked spectra."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import TristimError
from ..spectrum import LARGEST_REFLECTANCE, LARGEST_VALUE, NOISE_FLOOR, Spectrum, checked_spectrum
from .cells import Cell, number, plain, wavelength_digits
from .options import NANOMETRES_PER, ReadOptions
from .text import line_error, quoted

MAX_SPECTRA = 10_000
_LONGEST_NAME = 200

# A sign after a number belongs to a name, as in "18% grey".
_PERCENT = re.compile(r"(?<![\d ])[ ]*%|^ *%|per ?cent|prozent|\bpct\b|_pct\b", re.I)
_REFLECTANCE = re.compile(r"reflectance|reflectivity|transmittance|transmission|reflexion|albedo|% ?[RT]\b", re.I)
_PERCENT_SIGNS = ("%", "％", "﹪")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_LIGHT = re.compile(r"radiance|power|intensity|emission|flux|\bspd\b|W ?/", re.I)


@dataclass(frozen=True)
class Reading:
    """One spectrum as the file has it."""

    name: str
    wavelengths: np.ndarray
    """Nanometres, in the file's order."""
    cells: Sequence[Cell]
    mark: str | None
    kind: str | None = None
    full_scale: float | None = None
    """What the file says stands for 1, such as 100."""


def kind_named_in(text: str) -> str | None:
    return "REFLECTANCE" if _REFLECTANCE.search(text) else "LIGHT" if _LIGHT.search(text) else None


def full_scale_named_in(text: str) -> float | None:
    return 100.0 if _PERCENT.search(plain(text)) else None


def nanometres(cells: Sequence[Cell], mark: str | None, unit: str) -> np.ndarray:
    written = [number(Cell(cell.line, wavelength_digits(cell.text) or cell.text), mark) for cell in cells]
    for cell, value in zip(cells, written, strict=True):
        if not 0 < value < 1e9:
            raise line_error(cell.line, f"{quoted(cell.text)} is not a wavelength. Correct it, or delete the line.")
    # Rounded so that 0.385 µm lands on the grid.
    return np.round(np.array(written) * NANOMETRES_PER[unit], 6)


def require_few(count: int) -> None:
    if count > MAX_SPECTRA:
        raise TristimError(f"the file holds over {MAX_SPECTRA} spectra, which is the limit. Split it.")


def to_spectra(readings: Sequence[Reading], file_name: str, options: ReadOptions) -> list[Spectrum]:
    if not readings:
        raise TristimError("the file has wavelengths but no values. Export it again with its spectral data.")
    require_few(len(readings))
    if options.kind != "AUTO":
        readings = [replace(reading, kind=options.kind) for reading in readings]
    values = [_checked_values(reading) for reading in readings]
    # One decision for the file, or a black patch of 1.5 per cent would be read as 150.
    in_percent = any(
        reading.kind == "REFLECTANCE" and not reading.full_scale and written.max(initial=0) > LARGEST_REFLECTANCE
        for reading, written in zip(readings, values, strict=True)
    )
    spectra = []
    for index, (reading, written) in enumerate(zip(readings, values, strict=True), 1):
        name = _printable(reading.name) or _printable(file_name if len(readings) == 1 else f"{file_name} {index}")
        scaled = written / _full_scale(reading, options.scale, in_percent)
        if reading.kind == "REFLECTANCE" and options.scale == "AUTO" and scaled.max(initial=0) > LARGEST_REFLECTANCE:
            cell = reading.cells[int(scaled.argmax())]
            raise line_error(cell.line, f"{quoted(cell.text)} is too large for a reflectance. Set kind or scale.")
        spectra.append(replace(checked_spectrum(name, reading.wavelengths, scaled), kind=reading.kind))
    return spectra


def _full_scale(reading: Reading, scale: str, in_percent: bool) -> float:
    if scale != "AUTO":
        return 100.0 if scale == "PERCENT" else 1.0
    if any(cell.text.endswith(_PERCENT_SIGNS) for cell in reading.cells):
        return 100.0
    return reading.full_scale or (100.0 if in_percent and reading.kind == "REFLECTANCE" else 1.0)


def _checked_values(reading: Reading) -> np.ndarray:
    """Finds what `checked_spectrum` would, while the lines are still known."""
    values = np.array([number(cell, reading.mark) for cell in reading.cells])
    floor = -NOISE_FLOOR * values.max(initial=0)
    signed = [cell.text.endswith(_PERCENT_SIGNS) for cell in reading.cells]
    some_signed = any(signed)
    seen: dict[float, float] = {}
    for cell, nm, value, has_sign in zip(
        reading.cells, reading.wavelengths.tolist(), values.tolist(), signed, strict=True
    ):
        if abs(value) > LARGEST_VALUE:
            raise line_error(cell.line, f"{quoted(cell.text)} is too large. Correct it, or delete the line.")
        if value < floor and np.isfinite(floor):
            raise line_error(cell.line, f"{quoted(cell.text)} is negative by more than noise. Export linear values.")
        if some_signed and value and not has_sign:
            raise line_error(cell.line, f"{quoted(cell.text)} lacks the % that other values have. Write all alike.")
        if seen.setdefault(nm, value) != value:
            raise line_error(cell.line, f"{nm:g} nm comes twice, with different values. Keep one of them.")
    return values


def _printable(name: str) -> str:
    return _CONTROLS.sub("", " ".join(name.split()))[:_LONGEST_NAME]

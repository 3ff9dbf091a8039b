"""What every format hands over: spectra as the file has them, before they are judged and converted."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...errors import TristimError
from ..spectrum import FIRST_NM, LAST_NM
from .cells import Cells, numbers
from .text import line_error, quoted

MAX_SPECTRA = 10_000
EXTINCTION = "EXTINCTION"
"""The quantity of a reading of k. It belongs to the reading of n before it."""
_PERCENT_SIGNS = ("%", "％", "﹪")


@dataclass(frozen=True, eq=False)
class Reading:
    name: str
    wavelengths: np.ndarray = field(default_factory=lambda: np.empty(0))
    """Nanometres, in the file's order."""
    values: np.ndarray = field(default_factory=lambda: np.empty(0))
    """As written, with NaN where a cell holds no number."""
    cells: Cells | None = None
    """Where the values stand, for messages."""
    quantity: str | None = None
    """A key of `KIND_OF`, or EXTINCTION. None if the file does not say."""
    full_scale: float | None = None
    """What the file says stands for 1, such as 100."""
    assumption: str = ""
    """A sentence on what the file leaves open and how it was taken."""
    fault: str = ""
    """Why this one cannot be read. The file's other spectra still can."""
    sheet: str = ""
    """Of a workbook."""

    def visible_values(self) -> np.ndarray:
        """Its numbers from 380 to 780 nm."""
        return self.values[(self.wavelengths >= FIRST_NM) & (self.wavelengths <= LAST_NM) & np.isfinite(self.values)]


def read_cells(
    name: str,
    wavelengths: np.ndarray,
    cells: Cells,
    mark: str | None,
    quantity: str | None = None,
    full_scale: float | None = None,
) -> Reading:
    """A reading with one value for each cell. Per cent signs in the cells set its scale."""
    reading = Reading(name, wavelengths, numbers(cells, mark), cells, quantity, full_scale)
    joined = "".join(cells.texts)
    if not any(sign in joined for sign in _PERCENT_SIGNS):
        return reading
    signed = np.array([text.endswith(_PERCENT_SIGNS) for text in cells.texts]) & ~np.isnan(reading.values)
    if not signed.any():
        return reading
    for index in np.flatnonzero(~signed & (np.abs(reading.values) > 0))[:1]:
        line, text = cells.at(index)
        return faulty(name, line, f"{quoted(text)} lacks the % that other values have. Write all alike.")
    return replace(reading, full_scale=100.0)


def faulty(name: str, line: int, problem: str) -> Reading:
    return Reading(name, fault=str(line_error(line, problem)))


def even_steps(first: float, step: float, count: int, line: int) -> np.ndarray:
    """(count,) wavelengths in nanometres, for formats that state only where they start and how they step."""
    if not (0 < first < 1e9 and 0 < step < 1e9):
        raise line_error(line, f"wavelengths cannot start at {first:g} nm and step by {step:g}. Correct them.")
    return np.round(first + step * np.arange(count), 6)


def require_few(count: int) -> None:
    if count > MAX_SPECTRA:
        raise TristimError(f"the file holds over {MAX_SPECTRA} spectra, which is the limit. Split it.")

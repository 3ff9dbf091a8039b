"""The Spectral Materials Database's CSV: a material a row, with a spectrum such as {400: 12.5, 410: 13} in one cell."""

import csv
import io
import re

from ..cells import Cells, nanometres
from ..options import ReadOptions
from ..readings import Reading, faulty, read_cells, require_few
from ..text import HEAD, line_error

_SPECTRA = ("SCIMeasures", "SCEMeasures")
"""With and without the specular reflection. A material takes the first that it has."""


def recognises(text: str) -> bool:
    return re.match(r"[^\n]*\bSC[IE]Measures\b", text[:HEAD]) is not None


def read(text: str, _options: ReadOptions) -> list[Reading]:
    rows = csv.DictReader(io.StringIO(text), delimiter=max(",;\t", key=text[: text.find("\n")].count))
    readings = []
    try:
        for row in rows:
            cells = (row.get(column) or "" for column in _SPECTRA)
            if cell := next((cell for cell in cells if ":" in cell), None):
                readings.append(_reading(row.get("Name") or "", cell, rows.line_num))
                require_few(len(readings))
    except csv.Error:
        raise line_error(rows.line_num, "a cell is too long, or its quotes are not closed. Check this line.") from None
    return readings


def _reading(name: str, cell: str, line: int) -> Reading:
    pairs = [pair.partition(":") for pair in cell.strip("{}, ").split(",")]
    wavelengths, values = (Cells.on_line(line, [pair[at].strip(" '\"") for pair in pairs]) for at in (0, 2))
    if not all(text.replace(".", "", 1).isdecimal() for text in wavelengths.texts):
        return faulty(name, line, "the spectrum is not written as {400: 12.5, 410: 13}. Correct it.")
    return read_cells(name, nanometres(wavelengths, ".", "NM"), values, ".", "REFLECTANCE", 100.0)

"""The Spectral Materials Database's CSV: a material a row, with a spectrum such as {400: 12.5, 410: 13} in one cell."""

import csv
import io
import re
from dataclasses import replace

from ..cells import Cells, nanometres
from ..options import ReadOptions
from ..readings import Reading, faulty, read_cells, require_few
from ..text import HEAD, line_error

_SPECTRA = {
    "scimeasures": "It includes the specular reflection (SCI).",
    "scemeasures": "It excludes the specular reflection (SCE).",
}
_HEADING = re.compile(r'(?:^|[,;\t]) *"?SC[IE]Measures"? *(?:[,;\t]|$)', re.I | re.M)


def recognises(text: str) -> bool:
    return _HEADING.search(text[:HEAD]) is not None


def read(text: str, _options: ReadOptions) -> list[Reading]:
    """Each material's first spectrum under its own name, and then the SCE spectra of those that have both."""
    lines = text.split("\n")
    above = next(number for number, line in enumerate(lines) if _HEADING.search(line) or number == len(lines) - 1)
    table = io.StringIO("\n".join([lines[above].casefold(), *lines[above + 1 :]]))
    rows = csv.DictReader(table, delimiter=max(",;\t", key=lines[above].count), skipinitialspace=True)
    firsts: list[Reading] = []
    seconds: list[Reading] = []
    try:
        rows.fieldnames = [name.strip() for name in rows.fieldnames or ()]
        for row in rows:
            found = [
                replace(_reading(row.get("name") or "", cell, above + rows.line_num), assumption=note)
                for column, note in _SPECTRA.items()
                if ":" in (cell := row.get(column) or "")
            ]
            firsts += found[:1]
            seconds += [replace(each, name=f"{each.name} (SCE)") for each in found[1:]]
            require_few(len(firsts) + len(seconds))
    except csv.Error:
        raise line_error(
            above + rows.line_num, "a cell is too long, or its quotes are not closed. Check this line."
        ) from None
    return firsts + seconds


def _reading(name: str, cell: str, line: int) -> Reading:
    pairs = [pair.partition(":") for pair in cell.strip("{}, ").split(",")]
    wavelengths, values = (Cells.on_line(line, [pair[at].strip(" '\"") for pair in pairs]) for at in (0, 2))
    if not all(text.replace(".", "", 1).isdecimal() for text in wavelengths.texts):
        return faulty(name, line, "the spectrum is not written as {400: 12.5, 410: 13}. Correct it.")
    return read_cells(name, nanometres(wavelengths, ".", "NM"), values, ".", "REFLECTANCE", 100.0)

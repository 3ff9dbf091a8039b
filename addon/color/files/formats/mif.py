"""X-Rite Color Master's MIF. It states no wavelengths, so only the usual 31 values from 400 to 700 nm are read."""

import re
from dataclasses import replace

from ....errors import TristimError
from ..cells import Cells, decimal_mark
from ..options import ReadOptions
from ..readings import Reading, even_steps, faulty, read_cells, require_few
from ..text import HEAD

_COUNT = 31
_ASSUMPTION = "The file states no wavelengths, so its 31 values were taken for 400 to 700 nm."


def recognises(text: str) -> bool:
    head = text[:HEAD].upper()
    return "[FILE INFO]" in head and ("X-RITE" in head or "ANGL=" in head)


def read(text: str, options: ReadOptions) -> list[Reading]:
    groups: list[tuple[str, list[tuple[int, list[str]]]]] = [("", [])]
    for line, content in enumerate(text.split("\n"), 1):
        key, _, value = content.strip().partition("=")
        if key.upper() == "NAME":
            groups.append((value, []))
        elif re.fullmatch(r"ANGL\d*", key, re.I) and value.split():
            groups[-1][1].append((line, value.split()))
    require_few(sum(len(measurements) for _, measurements in groups))
    readings = [
        _reading(f"{name} {geometry}" if len(measurements) > 1 else name, Cells.on_line(line, texts), options)
        for name, measurements in groups
        for line, (geometry, *texts) in measurements
        if texts
    ]
    if not readings:
        raise TristimError("this X-Rite MIF file has no ANGL lines of reflectances. Export it as CxF3 or CGATS.")
    return readings


def _reading(name: str, cells: Cells, options: ReadOptions) -> Reading:
    line = cells.lines[0]
    if len(cells.texts) != _COUNT:
        problem = f"this X-Rite MIF file has {len(cells.texts)} values and no wavelengths. Export it as CxF3 or CGATS."
        return faulty(name, line, problem)
    mark = decimal_mark(cells.texts, options.decimal)
    reading = read_cells(name, even_steps(400, 10, _COUNT, line), cells, mark, "REFLECTANCE", 100.0)
    return replace(reading, assumption=_ASSUMPTION)

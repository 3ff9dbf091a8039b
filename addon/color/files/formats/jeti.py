"""JETI's captures (.cap): one measurement a line, with its range of wavelengths in the cell before the values."""

import re
from dataclasses import replace

from ..cells import Cells, decimal_mark
from ..options import ReadOptions
from ..readings import Reading, even_steps, faulty, read_cells, require_few
from ..text import HEAD

_RANGE = re.compile(r"Spectral Values \((\d{3,4}) ?nm ?- ?(\d{3,4}) ?nm\)[^;\n]{0,40};", re.I)
_TIME = re.compile(r"Date and Time:?;([^;]*);([^;]*);", re.I)


def recognises(text: str) -> bool:
    return _RANGE.search(text[:HEAD]) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    readings = []
    for line, content in enumerate(text.split("\n"), 1):
        if stated := _RANGE.search(content):
            time = _TIME.match(content)
            texts = [text.strip() for text in content[stated.end() :].rstrip("; \t").split(";")]
            reading = _reading(int(stated[1]), int(stated[2]), Cells.on_line(line, texts), options)
            readings.append(replace(reading, name=f"{time[1]} {time[2]}" if time else ""))
            require_few(len(readings))
    return readings


def _reading(first: int, last: int, cells: Cells, options: ReadOptions) -> Reading:
    count, line = len(cells.texts), cells.lines[0]
    step = (last - first) / max(count - 1, 1)
    if step not in (0.1, 0.2, 0.5, 1, 2, 5, 10):
        problem = f"{count} values do not fill {first} to {last} nm in this JETI capture. Check this line."
        return faulty("", line, problem)
    mark = decimal_mark(cells.texts[:20], options.decimal, ",")
    return read_cells("", even_steps(first, step, count, line), cells, mark, "POWER")

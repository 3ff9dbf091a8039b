"""Logs of Konica Minolta's CL-500A, whose columns Spectrum[0] to Spectrum[420] stand for 360 to 780 nm."""

import re
from dataclasses import replace

from .. import table
from ..options import ReadOptions
from ..readings import Reading
from ..text import HEAD, line_at, line_error

_COLUMN = re.compile(r"Spectrum ?\[(\d{1,4})\]", re.I)
_FIRST_NM, _COUNT = 360, 421


def recognises(text: str) -> bool:
    return re.search(r"Spectrum ?\[0\]\W+Spectrum ?\[1\]", text[:HEAD], re.I) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    columns = list(_COLUMN.finditer(text))
    if (count := len({column[1] for column in columns})) != _COUNT:
        raise line_error(
            line_at(text, columns[0].start()),
            f"this log numbers {count} spectral columns, where a Konica Minolta CL-500A has {_COUNT}. "
            "Head them with their wavelengths.",
        )
    headed = _COLUMN.sub(lambda column: f"{_FIRST_NM + int(column[1])}nm", text)
    readings = table.read(headed, replace(options, layout="ROWS", unit="NM"))
    return [replace(reading, quantity="POWER", full_scale=1.0, assumption="") for reading in readings]

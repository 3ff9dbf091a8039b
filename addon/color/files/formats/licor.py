"""LI-COR's LI-1800 (.prn): quoted lines above a table. Its remark ends in (QNTM) if the values count photons."""

import re
from dataclasses import replace

from .. import table
from ..options import ReadOptions
from ..readings import Reading
from ..text import HEAD


def recognises(text: str) -> bool:
    return re.match(r'\s*"?FILE:.*\n"?REM:', text[:HEAD]) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    readings = table.read(text, options)
    if "(QNTM)" not in text[:HEAD]:
        return readings
    return [replace(reading, quantity="PHOTONS", assumption="") for reading in readings]

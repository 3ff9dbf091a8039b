"""Sekonic's exports: a long list of figures, and then each measurement twice, by 5 nm and by 1 nm."""

import re
from dataclasses import replace

from .. import table
from ..options import ReadOptions
from ..readings import Reading
from ..table.grid import split_grid
from ..text import HEAD


def recognises(text: str) -> bool:
    return re.search(r"Spectral Data \d.*\n[\W\d]*Spectral Data \d", text[:HEAD], re.I) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    readings = table.read(text, options)
    # The meter's own figures follow from the list by 5 nm.
    fewest = min((len(reading.values) for reading in readings if not reading.fault), default=0)
    readings = [reading for reading in readings if len(reading.values) <= fewest]
    figures = (list(filter(None, texts)) for texts in split_grid(text[:HEAD]).rows)
    title = next((" ".join(texts[1:]) for texts in figures if texts[0].casefold() == "title"), "")
    name = title if len(readings) == 1 else ""
    return [replace(reading, name=name, quantity="POWER", full_scale=1.0, assumption="") for reading in readings]

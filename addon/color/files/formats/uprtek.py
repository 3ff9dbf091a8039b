"""Exports of UPRtek's meters and of LI-COR's LI-180: figures such as LUX and CCT, and a spectrum of power."""

import re
from dataclasses import replace

from .. import table
from ..options import ReadOptions
from ..readings import Reading
from ..text import HEAD


def recognises(text: str) -> bool:
    figures = re.findall(r'^[ \t,;"]*(lux|cct|ppfd)"?[\t,;| ]', text[:HEAD].lower(), re.M)
    return "lux" in figures and len(set(figures)) > 1


def read(text: str, options: ReadOptions) -> list[Reading]:
    return [
        reading if reading.quantity == "PHOTONS" else replace(reading, quantity="POWER", assumption="")
        for reading in table.read(text, options)
    ]

"""PerkinElmer's ASCII spectra (.asc): one setting a line, the two units after #GR, and a table after #DATA."""

import re
from dataclasses import replace

from ....errors import TristimError
from .. import table
from ..options import ReadOptions
from ..readings import Reading

_UNITS = {"A": "Absorbance", "INT": "Intensity"}


def recognises(text: str) -> bool:
    return re.match(r"\s*PE [A-Z]{2}\b.{0,60}\bPEDS\b", text[:200]) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    lines = [line.strip() for line in text.split("\n")]
    if "#DATA" not in lines:
        raise TristimError("this PerkinElmer file has no #DATA line. Export it again as ASCII.")
    data = lines.index("#DATA")
    units = lines[lines.index("#GR") + 1 : data][:2] if "#GR" in lines[:data] else []
    header = "\t".join(_UNITS.get(unit.upper(), unit) for unit in units)
    rows = ("\t".join(line.split()) for line in lines[data + 1 :])
    # Blank lines stand in for the settings, so that messages give the file's own line numbers.
    readings = table.read("\n" * data + "\n".join([header, *rows]), options)
    return [replace(reading, name="") for reading in readings]

"""Tables with any separator. Sekonic and UPRtek exports are such tables, under a long list of other figures."""

import re
from collections.abc import Sequence
from dataclasses import replace

from .axis import find_axis
from .cells import decimal_mark, is_number
from .columns import read_columns
from .options import ReadOptions
from .readings import Reading
from .records import read_records
from .rows import SPACES, Row, split_rows

_SEKONIC_ROW = re.compile(r"Spectral Data \d", re.I)


def read(text: str, options: ReadOptions) -> list[Reading]:
    rows, separator = split_rows(text)
    axis = find_axis(rows, options)
    numeric_rows = (row for row in rows if not row.is_comment and any(map(is_number, row.texts)))
    # Spreadsheets turn to semicolons where the comma marks decimals.
    usual = "," if separator == ";" and not re.search(r"\d\.\d{3}(?:[;\n]|$)", text) else None
    mark = decimal_mark((text for row in numeric_rows for text in row.texts), options.decimal, usual)
    if axis.layout == "ROWS":
        return read_records(rows, axis, mark, aligned=separator != SPACES)
    readings = read_columns(rows, axis, mark, aligned=separator != SPACES)
    return _as_light_meter_export(rows, axis.index, readings)


def _as_light_meter_export(rows: Sequence[Row], column: int, readings: list[Reading]) -> list[Reading]:
    figures = {row.text(column).casefold(): row.text(column + 1) or row.text(column - 1) for row in rows}
    if readings and any(map(_SEKONIC_ROW.match, figures)):
        # It lists each measurement twice, by 5 nm and by 1 nm. Its own figures follow from the first.
        fewest = min(len(reading.cells) for reading in readings)
        readings = [reading for reading in readings if len(reading.cells) == fewest]
        title = figures.get("title", "") if len(readings) == 1 else ""
        return [replace(reading, name=title, kind="LIGHT", full_scale=1.0) for reading in readings]
    if {"cct", "lux"} <= figures.keys():
        return [replace(reading, kind="LIGHT") for reading in readings]
    return readings

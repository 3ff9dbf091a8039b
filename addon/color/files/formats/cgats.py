"""CGATS.17 text files, and Argyll's .sp, .ti3 and .ccss, which follow it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from ....errors import TristimError
from ..cells import (
    Cell,
    Cells,
    decimal_mark,
    is_mistyped_wavelength,
    is_plausible,
    nanometres,
    number,
    rough_wavelength,
)
from ..headings import quantity_named_in
from ..options import ReadOptions
from ..readings import Reading, read_cells, require_few
from ..table.grid import words
from ..text import line_error, quoted

_NAME_FIELDS = ("SAMPLE_NAME", "SAMPLE_LOC", "SAMPLE_ID", "SAMPLEID")
_LIGHT_TYPES = ("EMISSION", "AMBIENT", "DISPLAY", "EMISINPUT")
_COMMENT = re.compile(r'("[^"]*")|(?:^|(?<=\s))#.*')


@dataclass
class _Table:
    keywords: dict[str, Cell]
    fields: list[Cell] = field(default_factory=list)
    lines: list[Cell] = field(default_factory=list)


def recognises(text: str) -> bool:
    return "begin_data_format" in text.lower() and bool(re.search(r"^[ \t]*BEGIN_DATA_FORMAT\b", text, re.M | re.I))


def read(text: str, options: ReadOptions) -> list[Reading]:
    readings = [reading for table in _tables(text) for reading in _readings(table, options)]
    if not readings:
        raise TristimError(
            "this CGATS file has no spectral data in fields such as SPECTRAL_380 or nm380. Export it with spectra."
        )
    return readings


def _tables(text: str) -> Iterator[_Table]:
    table, section, line = _Table({}), None, 0
    for line, content in enumerate(text.split("\n"), 1):
        content = (_COMMENT.sub(lambda match: match[1] or "", content) if "#" in content else content).strip()
        first, *rest = words(content) or [""]
        keyword = first.upper()
        if keyword in ("BEGIN_DATA_FORMAT", "BEGIN_DATA"):
            section = keyword
        elif keyword == "END_DATA_FORMAT":
            section = None
        elif keyword == "END_DATA":
            yield table
            table, section = _Table({}), None
        elif section == "BEGIN_DATA_FORMAT":
            table.fields += [Cell(line, word.upper()) for word in words(content)]
        elif section and content:
            table.lines.append(Cell(line, content))
        elif content:
            table.keywords[keyword] = Cell(line, " ".join(rest))
    if section or table.fields:
        raise line_error(line, "the file ends before END_DATA, so it was cut short. Export it again.")


def _readings(table: _Table, options: ReadOptions) -> Iterator[Reading]:
    unit = "NM" if options.unit == "AUTO" else options.unit
    columns = [index for index, cell in enumerate(table.fields) if is_plausible(rough_wavelength(cell.text), unit)]
    if not columns:
        return
    for cell in table.fields[max(columns[0] - 1, 0) : columns[-1] + 2]:
        if not is_plausible(rough_wavelength(cell.text), unit) and is_mistyped_wavelength(cell.text, unit):
            raise line_error(cell.line, f"the field {quoted(cell.text)} is not a wavelength. Correct it.")
    records = _records(table)
    mark = decimal_mark(chain.from_iterable(record.texts for record in records), options.decimal)
    fields = Cells([table.fields[at].line for at in columns], [table.fields[at].text for at in columns])
    wavelengths = _unrounded(nanometres(fields, ".", unit), table.keywords, mark)
    full_scale = None
    if norm := table.keywords.get("SPECTRAL_NORM"):
        full_scale = number(norm, mark)
        if not 1e-30 < full_scale < 1e30:
            raise line_error(norm.line, "SPECTRAL_NORM must be above zero, such as 1 or 100.")
    names = [cell.text for cell in table.fields]
    name_column = next((names.index(name) for name in _NAME_FIELDS if name in names), None)
    quantity = _quantity(table.keywords)
    for lines, texts in records:
        cells = Cells([lines[at] for at in columns], [texts[at] for at in columns])
        yield read_cells(
            "" if name_column is None else texts[name_column], wavelengths, cells, mark, quantity, full_scale
        )


def _records(table: _Table) -> list[Cells]:
    """A record starts on a new line, and may run over several."""
    width = len(table.fields)
    records: list[tuple[list[int], list[str]]] = []
    for line, content in table.lines:
        by_tabs = content.split("\t")
        texts = [text.strip(' "') for text in by_tabs] if len(by_tabs) == width else words(content)
        if not records or len(records[-1][1]) + len(texts) > width:
            records.append(([], []))
            require_few(len(records))
        records[-1][0].extend([line] * len(texts))
        records[-1][1].extend(texts)
    for lines, texts in records:
        if len(texts) != width:
            raise line_error(lines[0], f"there are {len(texts)} values for {width} fields. Check this line.")
    stated = table.keywords.get("NUMBER_OF_SETS")
    if stated and number(stated, ".") != len(records):
        raise line_error(stated.line, f"NUMBER_OF_SETS is {stated.text}, but {len(records)} follow. Correct either.")
    return [Cells(*record) for record in records]


def _unrounded(wavelengths: np.ndarray, keywords: Mapping[str, Cell], mark: str | None) -> np.ndarray:
    """Argyll rounds its 3⅓ nm steps in the field names, and states the true range apart."""
    first, last = keywords.get("SPECTRAL_START_NM"), keywords.get("SPECTRAL_END_NM")
    if first and last:
        ends = np.clip([number(first, mark), number(last, mark)], 0, 1e9)
        even = np.linspace(ends[0], ends[1], len(wavelengths))
        if np.abs(even - wavelengths).max() <= 0.5:
            return even
    return wavelengths


def _quantity(keywords: Mapping[str, Cell]) -> str | None:
    stated = keywords.get("MEAS_TYPE") or keywords.get("DEVICE_CLASS")
    if "QUANTITY" in keywords and (quantity := quantity_named_in(keywords["QUANTITY"].text)):
        return quantity
    if "CCSS" in keywords or (stated and stated.text.upper().startswith(_LIGHT_TYPES)):
        return "POWER"
    if stated and stated.text.upper().startswith("TRANSMISS"):
        return "TRANSMITTANCE"
    # Argyll writes illuminants and reflectances alike as SPECT. Other CGATS files come from print and paint.
    return None if "SPECT" in keywords and not stated else "REFLECTANCE"

"""JCAMP-DX: blocks of labelled records, each with a spectrum as pairs, or as lines of values that may be compressed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ....errors import TristimError
from ...spectrum import LARGEST_REFLECTANCE
from ..cells import Cell, Cells, number, numbers, unit_named_in
from ..headings import interpreted
from ..options import NANOMETRES_PER, ReadOptions
from ..readings import Reading, faulty, require_few
from ..text import HEAD, MAX_BYTES, line_error, quoted
from .jcamp_compression import ordinates

_MOST_POINTS = MAX_BYTES // 4
"""In a file, once unpacked: as many as a plain table within the limit of size could hold."""
_TABLES = ("XYDATA", "XYPOINTS")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


@dataclass
class _Block:
    records: dict[str, Cell] = field(default_factory=dict)
    table: str = ""
    """The label of the record that heads the data."""
    data: list[Cell] = field(default_factory=list)

    def text(self, label: str) -> str:
        return self.records[label].text if label in self.records else ""

    def number(self, label: str, default: float | None = None) -> float:
        if self.text(label):
            value = number(self.records[label], "," if "," in self.text(label) else ".")
            if abs(value) < 1e100:
                return value
        elif default is not None:
            return default
        raise line_error(self.records[self.table].line, f"the block lacks a usable ##{label}. Export the file again.")


def recognises(text: str) -> bool:
    head = text[:HEAD]
    return bool(re.search(r"^\s{0,20}## ?TITLE ?=", head, re.M | re.I) and re.search(r"## ?(?:JCAMP|XUNITS|XY)", head))


def read(text: str, options: ReadOptions) -> list[Reading]:
    columns: list[tuple[Reading, list[str]]] = []
    room = _MOST_POINTS
    for block in _blocks(text):
        title = block.text("TITLE")
        try:
            reading = _reading(block, options, room)
        except TristimError as error:
            reading = Reading(title, fault=str(error))
            room -= min(room, MAX_BYTES // 40)  # so that many broken blocks take no longer than one
        room -= len(reading.values)
        columns.append((reading, [title.rpartition(":")[2].strip(), block.text("YUNITS")]))
        require_few(len(columns))
    if not columns:
        raise TristimError(
            "this JCAMP-DX file has no XYDATA or XYPOINTS. Peak tables and NTUPLES are not read: export the spectrum."
        )
    return [_as_ratio(result, columns) for result in interpreted(columns, options)]


def _blocks(text: str) -> Iterator[_Block]:
    block, in_table = _Block(), False
    for line, content in enumerate([*text.split("\n"), "##END="], 1):
        content = content.partition("$$")[0].strip()
        if not content.startswith("##"):
            if in_table and content:
                block.data.append(Cell(line, content))
            continue
        label, _, value = content[2:].partition("=")
        label = re.sub(r"[ /_-]", "", label).upper()
        if label in ("TITLE", "END"):
            if block.table:
                yield block
            block = _Block()
        block.records[label] = Cell(line, value.strip())
        in_table = label in _TABLES and not block.table
        block.table = label if in_table else block.table


def _reading(block: _Block, options: ReadOptions, room: int) -> Reading:
    title, (line, form) = block.text("TITLE"), block.records[block.table]
    stated = block.text("XUNITS")
    unit = options.unit if options.unit != "AUTO" else unit_named_in(stated or "nm")
    if unit is None:
        return faulty(
            title, block.records["XUNITS"].line, f"{quoted(stated)} is not a wavelength. Convert it to nanometres."
        )
    # Against the standard, some programs write numbers as their locale does.
    has_commas = any(_DECIMAL_COMMA.search(block.text(label)) for label in ("FIRSTX", "LASTX", "FIRSTY", "MAXY"))
    data = block.data
    if options.decimal == "COMMA" or (options.decimal == "AUTO" and has_commas):
        data = [Cell(line, _DECIMAL_COMMA.sub(".", text)) for line, text in data]
    if "++" in form:
        x, y, cells = _even_table(block, data, room)
    else:
        x, y, cells = _pairs(block, data, 3 if re.search("XY[WMZ]", form) else 2)
    if block.number("NPOINTS", len(y)) != len(y):
        return faulty(title, line, f"NPOINTS is {block.text('NPOINTS')}, but {len(y)} follow. Export the file again.")
    if not ((x >= 0) & (x < 1e9)).all():
        return faulty(title, line, "not all of these points have a wavelength. Export the file again.")
    values = y.clip(-1e100, 1e100) * block.number("YFACTOR", 1.0)
    return Reading(title, np.round(x * NANOMETRES_PER[unit], 6), values, cells)


def _even_table(block: _Block, data: list[Cell], room: int) -> tuple[np.ndarray, np.ndarray, None]:
    """Each line has one abscissa and several ordinates. The abscissas follow from the first and the last."""
    y = np.array(ordinates(data, room))
    return np.linspace(block.number("FIRSTX"), block.number("LASTX"), len(y)), y, None


def _pairs(block: _Block, data: list[Cell], size: int) -> tuple[np.ndarray, np.ndarray, Cells]:
    lines: list[int] = []
    texts: list[str] = []
    for line, text in data:
        words = text.replace(",", " ").replace(";", " ").split()
        if len(words) % size:
            raise line_error(line, "the numbers do not come in pairs. Check this line, or set decimal.")
        texts += words
        lines += [line] * (len(words) // size)
    x, cells = numbers(Cells(lines, texts[::size]), "."), Cells(lines, texts[1::size])
    return x.clip(-1e100, 1e100) * block.number("XFACTOR", 1.0), numbers(cells, "."), cells


def _as_ratio(result: Reading, columns: list[tuple[Reading, list[str]]]) -> Reading:
    """Some programs label the sample's raw counts as per cent, and save the dark and the reference beside them."""
    visible = result.visible_values()
    is_ratio = result.quantity in ("REFLECTANCE", "TRANSMITTANCE")
    if not is_ratio or not len(visible) or np.median(visible) <= 100 * LARGEST_REFLECTANCE:
        return result
    signals = {
        name.casefold().split(" ")[0]: reading.values
        for reading, (name, _) in columns[:10]
        if np.array_equal(reading.wavelengths, result.wavelengths)
    }
    if not {"dark", "reference"} <= signals.keys():
        return result
    with np.errstate(all="ignore"):
        ratio = (result.values - signals["dark"]) / (signals["reference"] - signals["dark"])
    assumption = "The values are raw counts, so the dark was subtracted and they were divided by the reference."
    return replace(result, values=ratio, cells=None, full_scale=1.0, assumption=assumption)

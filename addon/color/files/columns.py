"""Tables in which each column is a spectrum, beside a column of wavelengths."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from .axis import Axis, is_wavelength_label
from .cells import Cell, is_mistyped_wavelength, is_number, is_plausible, plain, rough_wavelength
from .readings import Reading, full_scale_named_in, kind_named_in, nanometres, require_few
from .rows import Row
from .text import line_error, quoted

AS_WRITTEN = " [linear]"
"""After a column's name, it says that the name is only a name."""
_UNIT_ALONE = re.compile(r"[(\[]?(?:nm|[uμ]m|å)[)\]]?", re.I)
_PERCENT_UNIT = re.compile(r"(?<![\d ]) *(?:[(\[] ?% ?[)\]]|%)$| [(\[]%[)\]]$")
_NOT_A_SPECTRUM = re.compile(r"absorbance|optical density|\bdB", re.I)
_LIKE_A_VALUE = re.compile(r"\d+[.,]\w+|\w[.,]\d+")
_SPLIT_DECIMALS = re.compile(r"0\d+")


@dataclass
class _Block:
    """One run through the wavelengths, and the rows of text above it."""

    above: list[Row]
    rows: list[Row] = field(default_factory=list)


def read_columns(rows: Sequence[Row], axis: Axis, mark: str | None, aligned: bool) -> list[Reading]:
    """`aligned` is false where spaces separate the cells, so that an empty cell leaves no trace."""
    readings: list[Reading] = []
    for part, column in _side_by_side(rows, axis):
        for block in _blocks(part, column, axis.unit):
            _require_even_width(block, column, aligned)
            readings += _read_block(block, column, axis.unit, mark, aligned)
            require_few(len(readings))
    return readings


def says_how_to_read(name: str) -> bool:
    """Whether a column with this name could be read otherwise than as written."""
    is_special = _NOT_A_SPECTRUM.search(name) or _PERCENT_UNIT.search(name) or is_wavelength_label(name)
    return bool(is_special or full_scale_named_in(name) or name.endswith(AS_WRITTEN))


def _side_by_side(rows: Sequence[Row], axis: Axis) -> Iterator[tuple[Sequence[Row], int]]:
    """Splits a table that repeats its wavelength column for each group of spectra."""
    header = next((row for row in rows if is_wavelength_label(row.text(axis.index))), None)
    starts = [column for column, text in enumerate(header.texts) if text == header.texts[axis.index]] if header else []
    if len(starts) < 2:
        yield rows, axis.index
        return
    require_few(len(starts))
    for start, stop in pairwise([*starts, None]):
        part = (row._replace(texts=row.texts[start:stop]) for row in rows)
        yield [row for row in part if any(row.texts)], 0


def _blocks(rows: Sequence[Row], column: int, unit: str) -> list[_Block]:
    blocks: list[_Block] = []
    between: list[Row] = []
    first = latest = 0.0
    for row in rows:
        wavelength = None if row.is_comment else rough_wavelength(row.text(column))
        if wavelength is None or not (blocks or _opens_table(row, column, unit)):
            between.append(row)
            continue
        if not is_plausible(wavelength, unit):
            raise _not_a_wavelength(row, column)
        turns_back = (wavelength - latest) * (latest - first) < 0
        if not blocks or (turns_back and (wavelength == first or any(not other.is_comment for other in between))):
            _require_no_lost_data(between[-1:] + between[:1] * bool(blocks), column, unit, row)
            blocks.append(_Block(between))
            first = wavelength
        else:
            repeated_header = [other.texts for other in blocks[-1].above[-2:]]
            for other in between:
                if not other.is_comment and other.texts not in repeated_header:
                    raise _not_a_wavelength(other, column)
        blocks[-1].rows.append(row)
        between, latest = [], wavelength
    if blocks:
        _require_no_lost_data(between[:1], column, unit, blocks[-1].rows[-1])
    return blocks


def _opens_table(row: Row, column: int, unit: str) -> bool:
    others = [text for index, text in enumerate(row.texts) if text and index != column]
    is_figure = any(row.texts[:column]) and not any(is_number(text) or _LIKE_A_VALUE.fullmatch(text) for text in others)
    return is_plausible(rough_wavelength(row.text(column)), unit) and bool(others) and not is_figure


def _require_no_lost_data(neighbours: Sequence[Row], column: int, unit: str, data: Row) -> None:
    """A mistyped first or last wavelength must not pass for a title or a footer."""
    for row in neighbours:
        text = row.text(column)
        has_data = any(is_number(other) for index, other in enumerate(row.texts) if index != column)
        is_alike = len(row.texts) == len(data.texts) and not row.is_comment
        if has_data and is_alike and text != "0" and (text[:1].isdigit() or is_mistyped_wavelength(text, unit)):
            raise _not_a_wavelength(row, column)


def _not_a_wavelength(row: Row, column: int) -> Exception:
    problem = f"{quoted(row.text(column))} is not a wavelength" if row.text(column) else "the wavelength is missing"
    return line_error(row.line, f"{problem}. Correct it, or delete the line.")


def _require_even_width(block: _Block, column: int, aligned: bool) -> None:
    widths = Counter(len(row.texts) for row in block.rows)
    usual = widths.most_common(1)[0][0]
    header = _header(block, column)
    if aligned and header and is_wavelength_label(header.text(column)) and len(header.texts) > 1:
        usual = len(header.texts)
    for row in block.rows:
        width = len(row.texts)
        is_cut = width < usual and (not aligned or (widths[width] == 1 and len(block.rows) > 2))
        if is_cut or any(map(is_number, row.texts[usual:])):
            raise line_error(
                row.line,
                f"there are {width} cells where the table has {usual}. "
                "Check this line. With decimal commas, separate cells by semicolons or tabs.",
            )


def _header(block: _Block, column: int) -> Row | None:
    """The row that names the columns. A row of units may lie under it."""
    if not block.above:
        return None
    nearest = block.above[-1]
    if len(block.above) > 1 and is_wavelength_label(block.above[-2].text(column)):
        corner = plain(nearest.text(column))
        if not corner or _UNIT_ALONE.fullmatch(corner) or not is_wavelength_label(corner):
            return block.above[-2]
    if is_wavelength_label(nearest.text(column)) or not nearest.text(column):
        return nearest
    # Under a list of figures, as a light meter writes, the last figure is no header.
    is_figure = len(nearest.texts) == 2 and is_number(nearest.texts[1])
    return nearest if len(nearest.texts) == len(block.rows[0].texts) and not is_figure else None


def _read_block(block: _Block, column: int, unit: str, mark: str | None, aligned: bool) -> list[Reading]:
    wavelengths = nanometres([row.cell(column) for row in block.rows], mark, unit)
    width = max(len(row.texts) for row in block.rows)
    require_few(width - 1)
    header = _header(block, column)
    headings = [row for row in block.above[-2:] if header and row.line >= header.line]
    notes = [" ".join(row.texts) for row in block.above if row not in headings]
    notes = [note for note in notes if kind_named_in(note) == "REFLECTANCE" or note.casefold().startswith("unit")]
    if header and not aligned and len(header.texts) != width:
        notes, header, headings = [*notes, *(" ".join(row.texts) for row in headings)], None, []
    table = {index: [row.cell(index) for row in block.rows] for index in range(width) if index != column}
    numeric = {index: cells for index, cells in table.items() if any(is_number(cell.text) for cell in cells)}
    if not numeric:
        cell = next((cells[0] for cells in table.values() if cells[0].text), None)
        problem = f"{quoted(cell.text)} is not a number" if cell else "there is no value beside the wavelength"
        raise line_error(block.rows[0].line, f"{problem}. Give a column of plain numbers.")
    spectral = {
        index: cells for index, cells in numeric.items() if not _is_bookkeeping(cells, block, column, index)
    } or numeric
    constant = (cells[0].text for index, cells in table.items() if index < column and index not in numeric)
    block_name = next(constant, "") if len(spectral) == 1 else ""
    readings = []
    for index, cells in spectral.items():
        filled = _filled(cells, wavelengths)
        samples = wavelengths[filled], [cells[at] for at in filled]
        heading = " ".join(row.text(index) for row in headings)
        if heading.endswith(AS_WRITTEN):
            readings.append(Reading(heading.removesuffix(AS_WRITTEN), *samples, mark, full_scale=1.0))
            continue
        if header and _NOT_A_SPECTRUM.search(heading):
            raise line_error(header.line, f"{quoted(heading)} is logarithmic. Export transmittance or linear power.")
        _require_whole_numbers(cells, header)
        name = block_name or _PERCENT_UNIT.sub("", header.text(index) if header else "")
        kind = kind_named_in(heading) or kind_named_in(" ".join(notes))
        full_scale = next(
            filter(None, map(full_scale_named_in, [*(row.text(index) for row in headings), *notes])), None
        )
        readings.append(Reading(name, *samples, mark, kind, full_scale))
    return readings


def _is_bookkeeping(cells: Sequence[Cell], block: _Block, column: int, index: int) -> bool:
    """Row numbers, or the wavelengths once more."""
    if cells[0].text not in ("0", "1", block.rows[0].text(column)):
        return False
    texts = [cell.text for cell in cells]
    counts = (list(map(str, range(start, start + len(texts)))) for start in (0, 1))
    is_outermost = index < column or index == len(block.rows[0].texts) - 1
    return (len(texts) > 2 and is_outermost and texts in counts) or texts == [row.text(column) for row in block.rows]


def _require_whole_numbers(cells: Sequence[Cell], header: Row | None) -> None:
    """380,0,048 without a header would read as two spectra."""
    for cell in [] if header else cells:
        if _SPLIT_DECIMALS.fullmatch(cell.text):
            raise line_error(
                cell.line, f"{quoted(cell.text)} looks like the decimals of a number. Separate cells by semicolons."
            )


def _filled(cells: Sequence[Cell], wavelengths: np.ndarray) -> list[int]:
    """A spectrum may be shorter or evenly coarser than its table. Any other gap stays in, to be reported."""
    filled = [index for index, cell in enumerate(cells) if cell.text]
    is_coarser = len(filled) > 2 and np.ptp(np.diff(wavelengths[filled])) < 1e-6
    return filled if is_coarser else list(range(filled[0], filled[-1] + 1))

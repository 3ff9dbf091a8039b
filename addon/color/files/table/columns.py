"""Tables in which each column is a spectrum, beside a column of wavelengths."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from ..cells import Cells, decimal_mark, is_missing, is_number, nanometres, plain, rough_wavelengths
from ..headings import AS_WRITTEN, PERCENT_UNIT, interpreted, is_only_a_unit, telling_notes, unnumbered
from ..options import ReadOptions
from ..readings import Reading, read_cells, require_few
from ..text import line_error, quoted
from .axis import HEADER_ROWS, Axis, is_wavelength_label, labelled_columns
from .blocks import Block, BlockFinder, not_a_wavelength
from .grid import Grid, Row, require_dense

_UNIT_ALONE = re.compile(r"[(\[]?(?:nm|[uμ]m|å)[)\]]?", re.I)
_NAMES_LABEL = re.compile(r"|(?:sample|file)?[ _]?(?:name|id|label|title|sample)s?:?", re.I)
_SPLIT_DECIMALS = re.compile(r"\n(0\d+)(?=\n)")


class _Header(NamedTuple):
    rows: list[Row]
    """The row that heads the columns, and any row of units under it."""
    names: Row | None = None
    """A row above them that may name the columns, where they give only units."""
    shared: str = ""
    """A header that cannot be split into the columns."""


def read_columns(grid: Grid, axis: Axis, mark: str | None, options: ReadOptions) -> list[Reading]:
    # Blocks under the same notes were measured together, so one may be the dark or the reference of another.
    groups: list[tuple[tuple[list[str], str], list[tuple[Reading, list[str]]]]] = []
    count = 0
    for part, column in _side_by_side(grid, axis):
        for block in BlockFinder(part, column, axis.unit).blocks():
            header = _header(part, block, column)
            notes = telling_notes(part.note(row) for row in block.above if row not in header.rows)
            context = notes or (groups[0][0][0] if groups else []), header.shared
            if not groups or groups[-1][0] != context:
                groups.append((context, []))
            rows = _rows_of_even_width(part, block, header, column)
            columns = _read_block(part, rows, header, column, axis.unit, mark)
            groups[-1][1].extend(columns)
            require_few(count := count + len(columns))
    return [reading for context, columns in groups for reading in interpreted(columns, options, *context)]


def _side_by_side(grid: Grid, axis: Axis) -> Iterator[tuple[Grid, int]]:
    """Splits a table that has a column of wavelengths for each group of spectra."""
    starts: list[int] = []
    for index, texts in enumerate(grid.rows[:HEADER_ROWS]):
        if axis.index < len(texts) and is_wavelength_label(texts[axis.index]):
            labelled = labelled_columns(texts)
            require_few(len(labelled))
            alike = [
                at
                for at in labelled
                if texts[at] == texts[axis.index] or _is_another_axis(grid, index, at, texts[axis.index])
            ]
            # Of neighbours, such as nanometres and micrometres, only one is needed.
            starts = [at for at in alike if at == axis.index or (abs(at - axis.index) > 1 and at - 1 not in alike)]
            if len(starts) > 1:
                break
    if len(starts) < 2:
        yield grid, axis.index
        return
    require_dense(len(grid.rows), len(starts))
    if any(texts[: starts[0]]) and not any(texts[starts[-1] + 1 :]):  # the values stand left of their wavelengths
        for before, last in pairwise([-1, *starts]):
            yield grid.part(before + 1, last + 1), last - before - 1
    else:
        for start, stop in pairwise([*starts, None]):
            yield grid.part(start or 0, stop), 0


def _is_another_axis(grid: Grid, header: int, column: int, first_label: str) -> bool:
    """Whether a column with a label such as "Wavelength 2" has rising or falling wavelengths under it."""
    values = rough_wavelengths([texts[column] for texts in grid.rows[header + 1 : header + 20] if column < len(texts)])
    steps = np.diff(values[np.isfinite(values)])
    is_ordered = len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())
    name = grid.rows[header][column]
    is_named = unnumbered(name) == unnumbered(first_label) or re.match(r"\W*(?:wavel|wl|λ|lambda)", name, re.I)
    return is_ordered and not name.endswith(AS_WRITTEN) and bool(is_named)


def _header(grid: Grid, block: Block, column: int) -> _Header:
    above, width = block.above, grid.widths[block.rows[0]]
    if not above:
        return _Header([])
    # A row of numbers without a wavelength, such as each sample's thickness, must not hide the header above it.
    if len(above) > 1 and is_wavelength_label(above[-2].text(column)) and _lacks_only_wavelength(above[-1], column):
        text = above[-1].text(column)
        if block.visible[0] and (is_missing(text) or above[-1].is_comment or re.search(r"\d{3}|^inf", text)):
            raise not_a_wavelength(above[-1], column)
        above = above[:-1] if not any(map(is_number, above[-2].texts)) else above
    nearest, corner = above[-1], plain(above[-1].text(column))
    # Under a list of figures, as a light meter writes, the last figure is no header.
    is_figure = len(nearest.texts) == 2 and is_number(nearest.texts[1])
    is_units = not corner or _UNIT_ALONE.fullmatch(corner) or not (is_wavelength_label(corner) or is_figure)
    if len(above) > 1 and is_wavelength_label(above[-2].text(column)) and is_units:
        rows = above[-2:]
    elif is_wavelength_label(corner) or not corner or (len(nearest.texts) == width and not is_figure):
        rows = above[-1:]
    else:
        return _Header([])
    if not grid.is_aligned and len(rows[0].texts) != width:
        return _Header([], shared=" ".join(text for row in rows for text in row.texts))
    return _Header(rows, above[-len(rows) - 1] if len(above) > len(rows) else None)


def _lacks_only_wavelength(row: Row, column: int) -> bool:
    others = [text for at, text in enumerate(row.texts) if text and at != column]
    return bool(others) and all(map(is_number, others)) and not is_wavelength_label(row.text(column))


def _rows_of_even_width(grid: Grid, block: Block, header: _Header, column: int) -> list[int]:
    """The block's rows. One that is cut short or too long is left out beyond the visible range, and a fault in it."""
    widths = grid.widths[block.rows]
    counts = np.bincount(widths)
    usual = int(counts.argmax())
    if grid.is_aligned and header.rows and is_wavelength_label(header.rows[0].text(column)):
        headed = len(header.rows[0].texts)
        # A header may be narrower than its table, unless commas have split the numbers.
        sample = chain.from_iterable(grid.rows[index] for index in block.rows[:: len(widths) // 100 + 1])
        if headed > usual or (1 < headed < usual and grid.separator == "," and "." not in "".join(sample)):
            usual = headed
    keep = np.ones(len(widths), bool)
    for at in np.flatnonzero(widths != usual).tolist():
        row, width = grid.row(block.rows[at]), widths[at]
        is_cut = width < usual and (not grid.is_aligned or (counts[width] == 1 and len(widths) > 2))
        keep[at] = not (is_cut or any(map(is_number, row.texts[usual:])))
        if not keep[at] and (block.visible[at] or not block.visible.any()):
            raise line_error(
                row.line,
                f"there are {width} cells where the table has {usual}. "
                "Check this line. With decimal commas, separate cells by semicolons or tabs.",
            )
    return block.rows[keep].tolist()


def _read_block(
    grid: Grid, rows: list[int], header: _Header, column: int, unit: str, mark: str | None
) -> list[tuple[Reading, list[str]]]:
    """Each column of numbers, with its headings."""
    width = int(grid.widths[rows].max())
    require_few(width - 1)
    require_dense(len(rows), width)
    lines, cells = [grid.lines[index] for index in rows], [grid.rows[index] for index in rows]
    if width > 8:
        table: list[Sequence[str]] = list(zip_longest(*cells, fillvalue=""))
    else:  # quicker for a long, narrow table
        table = [[texts[at] if at < len(texts) else "" for texts in cells] for at in range(width)]
    # Figures above the table may have another decimal mark.
    mark = mark or decimal_mark(chain.from_iterable(table), "AUTO")
    wavelengths = nanometres(Cells(lines, table[column]), mark, unit)
    every = {at: read_cells("", wavelengths, Cells(lines, table[at]), mark) for at in range(width) if at != column}
    numeric = [at for at, reading in every.items() if reading.fault or not np.isnan(reading.values).all()]
    if not numeric:
        text = next((table[at][0] for at in every if table[at][0]), None)
        problem = f"{quoted(text)} is not a number" if text else "there is no value beside the wavelength"
        raise line_error(lines[0], f"{problem}. Give a column of plain numbers.")
    spectral = [at for at in numeric if not _is_bookkeeping(every[at], table, header, column, at)] or numeric
    labels = (table[at][0] for at in range(column) if at not in spectral and _is_constant(table[at]))
    block_name = next(labels, "") if len(spectral) == 1 else ""
    is_doubtful = header.shared and len(spectral) > 1
    doubt = "The header does not split into the columns, so it was applied to all." if is_doubtful else ""
    columns = []
    for at in spectral:
        if not header.rows and grid.separator == ",":
            _require_whole_numbers(Cells(lines, table[at]))
        headings = _headings(header, column, at, is_alone=len(spectral) == 1)
        name = block_name or PERCENT_UNIT.sub("", headings[0][:1000] if headings else "")
        columns.append((replace(every[at], name=name, assumption=doubt), headings))
    return columns


def _headings(header: _Header, column: int, at: int, is_alone: bool) -> list[str]:
    """A column's name, and then its unit."""
    headings = [row.text(at) for row in header.rows]
    names = header.names
    if names is None or not is_only_a_unit(headings[0]):
        return headings
    if names.text(at) and _NAMES_LABEL.fullmatch(names.text(column)):
        return [names.text(at), *headings]
    # The name of a pair of columns stands over the first of them.
    is_over_pair = is_alone and len(names.texts) > 1 and [text for text in names.texts if text] == [names.text(column)]
    return [names.text(column), *headings] if is_over_pair else headings


def _is_bookkeeping(reading: Reading, table: list[Sequence[str]], header: _Header, column: int, at: int) -> bool:
    """Row numbers, a sample's number, the wavelengths once more, or prose with a number in it."""
    texts = table[at]
    if reading.fault:
        return False
    missing = np.isnan(reading.values)
    if missing.mean() > 0.5 and sum(not is_missing(text) for text in texts) > 2 * (~missing).sum():
        return True
    for unit in (1.0, 1000.0):
        expected = reading.wavelengths / unit
        if abs(reading.values[0] - expected[0]) < 1e-6 and np.allclose(reading.values, expected):
            return unit == 1.0 or any(is_wavelength_label(row.text(at)) for row in header.rows)
    if at < column and len(texts) > 2 and texts[0].isdigit() and _is_constant(texts):
        return True
    is_outermost = at < column or at == len(table) - 1
    if texts[0] not in ("0", "1") or len(texts) <= 2 or not is_outermost:
        return False
    return bool((np.diff(reading.values) == 1).all())


def _is_constant(texts: Sequence[str]) -> bool:
    return texts.count(texts[0]) == len(texts)


def _require_whole_numbers(cells: Cells) -> None:
    """380,0,048 without a header would read as two spectra."""
    if match := _SPLIT_DECIMALS.search("\n".join(["", *cells.texts, ""])):
        line = cells.lines[cells.texts.index(match[1])]
        raise line_error(line, f"{quoted(match[1])} looks like the decimals of a number. Separate cells by semicolons.")

"""Finds the column or the row of a table that holds its wavelengths."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....errors import TristimError
from ...spectrum import FIRST_NM, LAST_NM
from ..cells import PLAUSIBLE_NM, is_number, plain, rough_wavelength, rough_wavelengths, unit_named_in
from ..options import NANOMETRES_PER, ReadOptions
from ..text import line_error, quoted
from .grid import Grid, Row

HEADER_ROWS = 200
_LABEL = re.compile(
    r"wave[ _.-]?l|w\.length|wellenl|longueur|longitud|lunghezza|golflengte|длина|波[長长]|파장"
    r"|^\W*(?:lambda|λ|wl|wvl|wave|nm|nanomet(?:er|re)s?|[uμ]m|microns?)(?![^\W\d_])",
    re.I,
)
_FIGURE_OF_A_LIGHT = re.compile(
    r"\b(?:dom(?:inant\w*)?|peak|centroid|complementary)[. _-]*(?:wave|wellenl|wl\b|λ|lambda)"
    r"|^(?:λ|lambda)[ _]?(?:[dp]|dom|peak|max)\b|[主峰]值?波[長长]",
    re.I,
)
_OTHER_QUANTITY = re.compile(r"\bTHz\b|\beV\b|wave ?number|cm\^?-1|1/cm", re.I)
_LEADING_COLUMNS = 8
_LONGEST_LABEL = 300
_LONG_RUN = 5


class NoTableError(TristimError):
    """The text holds no wavelengths at all, as a workbook's sheet of notes does."""


@dataclass(frozen=True)
class Axis:
    layout: str
    index: int
    """Of the wavelengths' column in the COLUMNS layout, of their row in the ROWS layout."""
    unit: str
    labelled: bool
    ordered: bool
    count: int
    even: bool

    @property
    def merit(self) -> tuple[bool, bool, int, bool, bool]:
        return self.labelled, self.ordered, self.count, self.even, self.unit == "NM"


def is_wavelength_label(text: str) -> bool:
    text = plain(text[:_LONGEST_LABEL])
    return bool(_LABEL.search(text)) and not _FIGURE_OF_A_LIGHT.search(text) and rough_wavelength(text) is None


def labelled_columns(texts: Sequence[str]) -> list[int]:
    """Which cells of a row name wavelengths."""
    # Most rows hold only numbers, and every label has some other character.
    if not re.search(r"[^\deE.,+\- ]", "".join(texts)):
        return []
    return [column for column, text in enumerate(texts) if text and not is_number(text) and is_wavelength_label(text)]


def find_axis(grid: Grid, options: ReadOptions) -> Axis:
    down = _best(_column_axes(grid, options.unit)) if options.layout != "ROWS" else None
    across = _best(_row_axes(grid, options.unit)) if options.layout != "COLUMNS" else None
    if options.layout != "ROWS" and not (down and down.labelled and down.index > 0):
        _refuse_other_quantity(grid)
    if down and across:
        return _either(down, across, grid.row(across.index))
    if axis := down or across:
        return axis
    raise NoTableError(
        f"no column or row holds wavelengths that reach into {FIRST_NM} to {LAST_NM} nm. A table needs two or more, "
        "with values beside them. If they are in neither nanometres nor micrometres, set unit."
    )


def _best(axes: Iterator[Axis | None]) -> Axis | None:
    found = list(filter(None, axes))
    # A few settings under a word such as "nanometers" do not outweigh a long table without a label.
    longest = max((axis.count for axis in found if axis.ordered and axis.unit == "NM"), default=0)
    return max((axis for axis in found if 4 * axis.count >= longest), key=lambda axis: axis.merit, default=None)


def _either(down: Axis, across: Axis, header: Row) -> Axis:
    corner = header.text(down.index)
    if not down.ordered or (across.unit == "NM" and down.unit != "NM" and not down.labelled):
        return across
    if is_number(corner) or across.unit != down.unit:
        return max(down, across, key=lambda axis: axis.merit)
    if down.labelled != across.labelled:
        return down if down.labelled else across
    if corner and across.even and not down.even and not down.labelled:
        return across  # a log, in which some figure happens to rise
    raise line_error(header.line, "both this row and a column could be the wavelengths. Set layout to COLUMNS or ROWS.")


def _refuse_other_quantity(grid: Grid) -> None:
    for start, _ in _runs(grid.wavelengths(0)):
        for row in _heading(grid, start):
            text = plain(row.text(0)[:_LONGEST_LABEL])
            if _OTHER_QUANTITY.search(text) and not _is_figure(row):
                raise line_error(row.line, f"{quoted(row.text(0))} is not a wavelength. Convert it to nanometres.")


def _column_axes(grid: Grid, unit: str) -> Iterator[Axis | None]:
    last = int(np.delete(grid.widths, list(grid.comments)).max(initial=1)) - 1
    labels = dict.fromkeys(column for texts in grid.rows[:HEADER_ROWS] for column in labelled_columns(texts))
    leading = range(min(_LEADING_COLUMNS, last))
    for column in sorted({*leading, max(last - 1, 0), last, *list(labels)[:_LEADING_COLUMNS]}):
        if (grid.widths > max(column, 1)).sum() < 2:
            continue
        values = np.where(grid.widths > 1, grid.wavelengths(column), np.nan)
        runs = _runs(values)
        # The whole column, and then each long run alone, in case other numbers stand above or below it.
        whole = [(runs[0][0] if runs else 0, 0, len(values))]
        long = [(start, start, stop) for start, stop in runs if _LONG_RUN <= stop - start < np.isfinite(values).sum()]
        for head, start, stop in whole + long:
            rows = _heading(grid, head)
            if any(_FIGURE_OF_A_LIGHT.search(plain(row.text(column))) and not _is_figure(row) for row in rows):
                continue
            if any(_is_setting(row, column) for row in rows) and not np.isfinite(grid.wavelengths(0)[head]):
                continue
            found = start + np.flatnonzero(np.isfinite(values[start:stop]))
            first = grid.rows[found[0]][column] if len(found) else ""
            axis = _axis("COLUMNS", column, values[found], first, [row.text(column) for row in rows], unit)
            # Shuffled wavelengths are believed only where one expects wavelengths.
            if axis and (axis.ordered or axis.labelled or (column == 0 and axis.unit == "NM")):
                yield axis
                is_plain = axis.labelled or (axis.ordered and axis.even and not labels)
                if is_plain and axis.unit == "NM" and axis.count > max(0.9 * len(values), HEADER_ROWS):
                    return  # nothing better is to be found, and a long table is slow to search


def _runs(values: np.ndarray) -> list[tuple[int, int]]:
    """The start and stop of the first run of two or more numbers, and of the three longest."""
    edges = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False)).reshape(-1, 2)
    edges = edges[edges[:, 1] - edges[:, 0] >= 2]
    longest = np.argsort(edges[:, 0] - edges[:, 1], kind="stable")[:3].tolist()
    return [(int(edges[at, 0]), int(edges[at, 1])) for at in sorted({0, *longest})] if len(edges) else []


def _heading(grid: Grid, start: int) -> list[Row]:
    return [grid.row(index) for index in range(max(start - 2, 0), start)]


def _is_figure(row: Row) -> bool:
    """Whether a row is one name and its number, as a meter lists them above the table."""
    return len(row.texts) > 1 and is_number(row.texts[1]) and not any(row.texts[2:]) and not row.is_comment


def _is_setting(row: Row, column: int) -> bool:
    """Whether a row only states the unit, as in XUNITS, NANOMETERS, so that the numbers under it are settings too."""
    return column == 1 and "unit" in row.text(0).casefold() and not any(row.texts[2:])


def _row_axes(grid: Grid, unit: str) -> Iterator[Axis | None]:
    numbers_above = 0
    for index, texts in enumerate(grid.rows[: min(HEADER_ROWS, len(grid.rows) - 1)]):
        if numbers_above > HEADER_ROWS and len(texts) <= 2 * numbers_above:
            continue  # within a wide table, which is slow to search
        values = rough_wavelengths(texts)
        found = np.flatnonzero(np.isfinite(values))
        if len(found) >= 3 and len(found) > 2 * numbers_above:
            labels = [texts[column] for column in labelled_columns(texts)]
            axis = _axis("ROWS", index, values[found], texts[found[0]], labels, unit)
            if axis and axis.ordered and axis.count == len(found):
                yield axis
        numbers_above = len(found)


def _axis(layout: str, index: int, values: np.ndarray, first: str, heading: Sequence[str], unit: str) -> Axis | None:
    """`values` are the numbers in a column or a row, and `first` is how the first is written."""
    if len(values) < 2:
        return None
    labels = list(filter(is_wavelength_label, heading))
    stated = unit if unit != "AUTO" else unit_named_in(" ".join([first, *(heading if labels else [])]))
    if not labels and not stated and np.isin([1, 2, 3, 4, 5], values[:200]).all():
        return None  # it counts pixels or rows
    values = values.clip(-1e12, 1e12)
    for candidate in [stated] if stated else ["NM", "UM"]:
        nm = values * NANOMETRES_PER[candidate]
        too_short = (nm < PLAUSIBLE_NM[0]).sum()
        nm = nm[(nm >= PLAUSIBLE_NM[0]) & (nm <= PLAUSIBLE_NM[1])]
        if len(nm) < 2 or nm.min() >= LAST_NM or nm.max() <= FIRST_NM:
            continue
        steps = np.diff(nm)
        ordered = max((steps > 0).mean(), (steps < 0).mean()) >= 0.9
        # Tables of optical constants run from X-rays to radio waves. It takes a label to believe that.
        is_wide = labels and ordered and (stated or candidate == "UM" or too_short <= 0.1 * len(values))
        if len(nm) < 0.9 * len(values) - 1 and not is_wide:
            continue
        # A column of values rarely repeats its step, or spans the visible range in order.
        even = np.isclose(steps, np.median(steps)).mean() >= 0.9
        if candidate == "NM" or stated or labels or (ordered and (even or index == 0)):
            labelled = bool(labels) or not is_number(first)
            return Axis(layout, index, candidate, labelled, bool(ordered), len(nm), bool(even))
    return None

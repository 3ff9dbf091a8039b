"""Finds the column or the row of a table that holds its wavelengths."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import TristimError
from ..spectrum import FIRST_NM, LAST_NM
from .cells import is_number, is_plausible, plain, rough_wavelength, unit_named_in
from .options import NANOMETRES_PER, ReadOptions
from .rows import Row
from .text import line_error, quoted

_LABEL = re.compile(
    r"wave[ _-]?l|wellenl|longueur|longitud|lunghezza|golflengte|длина|波[長长]|파장"
    r"|^\W*(?:lambda|λ|wl|wave|nm|[uμ]m|microns?)(?![^\W\d_])",
    re.I,
)
_OTHER_QUANTITY = re.compile(r"\bTHz\b|\beV\b|wave ?number|cm\^?-1|1/cm", re.I)
_HEADER_ROWS = 200
_LEADING_COLUMNS = 8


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
    return _LABEL.search(plain(text)) is not None and rough_wavelength(text) is None


def find_axis(rows: Sequence[Row], options: ReadOptions) -> Axis:
    down = _best(_column_axes(rows, options.unit)) if options.layout != "ROWS" else None
    across = _best(_row_axes(rows, options.unit)) if options.layout != "COLUMNS" else None
    if down and across:
        return _either(down, across, rows)
    if axis := down or across:
        return axis
    raise TristimError(
        f"no column or row holds wavelengths that reach into {FIRST_NM} to {LAST_NM} nm. A table needs two or more, "
        "with values beside them. If they are in neither nanometres nor micrometres, set unit."
    )


def _best(axes: Iterator[Axis | None]) -> Axis | None:
    return max(filter(None, axes), key=lambda axis: axis.merit, default=None)


def _either(down: Axis, across: Axis, rows: Sequence[Row]) -> Axis:
    header = rows[across.index]
    corner = header.text(down.index)
    if not down.ordered or (across.unit == "NM" and down.unit != "NM" and not down.labelled):
        return across
    if is_number(corner) or across.unit != down.unit:
        return max(down, across, key=lambda axis: axis.merit)
    if down.labelled != across.labelled:
        return down if down.labelled else across
    raise line_error(header.line, "both this row and a column could be the wavelengths. Set layout to COLUMNS or ROWS.")


def _column_axes(rows: Sequence[Row], unit: str) -> Iterator[Axis | None]:
    data = [row for row in rows if not row.is_comment]
    last = max((len(row.texts) - 1 for row in data), default=0)
    labels = {
        column: row.cell(column)
        for row in rows[:_HEADER_ROWS]
        for column, text in enumerate(row.texts)
        if is_wavelength_label(text)
    }
    for column in sorted({*range(_LEADING_COLUMNS), max(last - 1, 0), last, *list(labels)[:_LEADING_COLUMNS]}):
        texts = [row.text(column) for row in data if sum(map(bool, row.texts)) > 1]
        heading = _heading(rows, column)
        for row in heading:
            if _OTHER_QUANTITY.search(row.text(column)) and column == 0:
                raise line_error(row.line, f"{quoted(row.text(column))} is not a wavelength. Convert it to nanometres.")
        axis = _axis("COLUMNS", column, texts, [row.text(column) for row in heading], unit)
        # Shuffled wavelengths are believed only where one expects wavelengths.
        if axis and (axis.ordered or axis.labelled or (column == 0 and axis.unit == "NM")):
            yield axis


def _heading(rows: Sequence[Row], column: int) -> Sequence[Row]:
    """The two rows above the first two wavelength-like cells in a column."""
    previous = False
    for index, row in enumerate(rows):
        current = not row.is_comment and rough_wavelength(row.text(column)) is not None
        if previous and current:
            return rows[max(index - 3, 0) : index - 1]
        previous = current
    return []


def _row_axes(rows: Sequence[Row], unit: str) -> Iterator[Axis | None]:
    numbers_above = 0
    for index, row in enumerate(rows[: min(_HEADER_ROWS, len(rows) - 1)]):
        numbers = sum(rough_wavelength(text) is not None for text in row.texts)
        if numbers >= 3 and numbers > 2 * numbers_above:
            axis = _axis("ROWS", index, row.texts, list(filter(is_wavelength_label, row.texts)), unit)
            if axis and axis.ordered and axis.count == numbers:
                yield axis
        numbers_above = numbers


def _axis(layout: str, index: int, texts: Sequence[str], heading: Sequence[str], unit: str) -> Axis | None:
    found = [(text, value) for text in texts if (value := rough_wavelength(text)) is not None]
    if len(found) < 2:
        return None
    labels = list(filter(is_wavelength_label, heading))
    stated = unit if unit != "AUTO" else unit_named_in(" ".join([found[0][0], *(heading if labels else [])]))
    for candidate in [stated] if stated else ["NM", "UM"]:
        nm = np.array([value for _, value in found if is_plausible(value, candidate)]) * NANOMETRES_PER[candidate]
        if len(nm) < max(2, 0.9 * len(found) - 1) or nm.min() >= LAST_NM or nm.max() <= FIRST_NM:
            continue
        steps = np.diff(nm)
        ordered = max((steps > 0).mean(), (steps < 0).mean()) >= 0.9
        # A column of values rarely repeats its step, or spans the visible range in order.
        even = np.isclose(steps, np.median(steps)).mean() >= 0.9
        if candidate == "NM" or stated or labels or (ordered and (even or index == 0)):
            labelled = bool(labels) or not is_number(found[0][0])
            return Axis(layout, index, candidate, labelled, bool(ordered), len(nm), bool(even))
    return None

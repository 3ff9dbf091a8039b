"""Tables in which each row is a spectrum, under a row of wavelengths."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

import numpy as np

from ..cells import Cells, is_mistyped_wavelength, is_number, nanometres, rough_wavelengths
from ..headings import interpreted, quantity_named_in, specular_mode, telling_notes
from ..options import ReadOptions
from ..readings import MAX_SPECTRA, Reading, faulty, read_cells, require_few
from ..text import line_error, quoted
from .axis import Axis
from .grid import Grid, Row

_TOTAL = re.compile(r"(?:grand )?(?:total|sum)s?:?", re.I)
_NAME = re.compile(r"(?:sample|data|colou?r)?[ _]?name|label|title|tag", re.I)
_SPOILT_NUMBER = re.compile(r"\d{3}|^(?:#.+|nan?|n/a|inf)$", re.I)


def read_records(grid: Grid, axis: Axis, mark: str | None, options: ReadOptions) -> list[Reading]:
    header = grid.row(axis.index)
    is_wavelength = np.isfinite(rough_wavelengths(header.texts))
    columns, others = np.flatnonzero(is_wavelength).tolist(), np.flatnonzero(~is_wavelength).tolist()
    wavelengths = nanometres(Cells.on_line(header.line, [header.texts[at] for at in columns]), mark, axis.unit)
    records = _records(grid, axis.index, columns)
    if not records:
        return []
    runs = _runs(grid, axis.index, columns, wavelengths)
    require_few(len(runs) * len(records))
    for run in runs.values():
        _require_no_lost_column(header, records[0], columns[run], others, axis.unit)
    name_column = next((at for at in others if _NAME.fullmatch(header.texts[at])), -1)
    found: list[tuple[Reading, Sequence[str]]] = []
    for row in records:
        shift = 0 if grid.is_aligned else len(row.texts) - len(header.texts)
        labels = [" ".join(row.texts[: columns[0] + shift])] if shift else [row.text(at) for at in others[:50]]
        words = [label for label in labels if label and not is_number(label)]
        name = ("" if shift else row.text(name_column)) or next(iter(words + labels), "")
        if specular := next((word for word in words if word != name and specular_mode(word) == word), None):
            name = f"{name} ({specular})"
        if problem := _misfit(row, records[0], header, columns, shift):
            found.append((faulty(name, row.line, problem), [name]))
            continue
        # A log may say in each row what it measured.
        modes = [word for word in words if word != name and len(word) < 30 and quantity_named_in(word)]
        for suffix, run in runs.items():
            cells = Cells.on_line(row.line, [row.texts[at + shift] for at in columns[run]])
            found.append((read_cells(name + suffix, wavelengths[run], cells, mark), [name + suffix, *modes]))
    # Other headings belong to columns of figures, such as Purity [%].
    shared = [header.texts[at] for at in others if not is_number(records[0].text(at)) or _heads_table(header, at)]
    notes = telling_notes(grid.note(grid.row(index)) for index in range(axis.index))
    return interpreted(found, options, notes, " ".join(shared))


def _runs(grid: Grid, header: int, columns: Sequence[int], wavelengths: np.ndarray) -> dict[str, slice]:
    """The parts of a row whose wavelengths start again, as for SCI and then SCE, by what each adds to a name."""
    starts = np.flatnonzero(wavelengths == wavelengths[0]).tolist()
    if len(starts) == 1 or min(np.diff([*starts, len(columns)])) < 3:
        return {"": slice(None)}
    own, above = grid.row(header), grid.row(header - 1) if header else Row(0, [])
    labels = [specular_mode(own.text(columns[at])) or above.text(columns[at]) for at in starts]
    if not all(labels) or len(set(labels)) < len(labels):
        labels = [str(number + 1) for number in range(len(starts))]
    return {f" ({label})": slice(*ends) for label, ends in zip(labels, pairwise([*starts, None]), strict=True)}


def _heads_table(header: Row, column: int) -> bool:
    return column == 0 and quantity_named_in(header.texts[0]) in ("REFLECTANCE", "TRANSMITTANCE", "ABSORBANCE")


def _records(grid: Grid, header: int, columns: Sequence[int]) -> list[Row]:
    """The rows under the header that have values. Those less than half as wide are a block of other figures."""
    below = header + 1 + np.flatnonzero(grid.widths[header + 1 :] > columns[0] + len(columns) // 2)
    rows = (grid.row(index) for index in below.tolist() if grid.rows[index] != grid.rows[header])
    filled = (row for row in rows if not row.is_comment and _has_two_numbers(row.texts[columns[0] :]))
    records = list(islice(filled, MAX_SPECTRA + 2))
    if len(records) > 1 and any(map(_TOTAL.fullmatch, records[-1].texts)):
        records.pop()
    require_few(len(records))
    return records


def _has_two_numbers(texts: Sequence[str]) -> bool:
    return len(list(islice(filter(is_number, filter(None, texts)), 2))) == 2


def _require_no_lost_column(header: Row, first: Row, columns: Sequence[int], others: Sequence[int], unit: str) -> None:
    for column in others:
        if not (columns[0] - 1 <= column <= columns[-1] + 1 and is_number(first.text(column))):
            continue
        text = header.text(column)
        is_spoilt = _SPOILT_NUMBER.search(text) or is_mistyped_wavelength(text, unit) or (column > 0 and not text)
        if is_spoilt or columns[0] < column < columns[-1]:
            raise line_error(header.line, f"{quoted(text)} in column {column + 1} is not a wavelength. Correct it.")


def _misfit(row: Row, first: Row, header: Row, columns: Sequence[int], shift: int) -> str:
    """Why a row's values do not lie under the wavelengths. `shift` counts the further words of its name."""
    if shift < 0 or (shift and len(row.texts) != len(first.texts) and is_number(row.texts[0])):
        return "there is not one value for each wavelength. Check this line."
    if shift > 1 and all(map(is_number, row.texts[1:shift])):
        return "there are more values than wavelengths. Check this line, or quote its name."
    if len(row.texts) <= columns[-1] + shift:
        return "a value is missing. Correct it, or delete the line."
    if any(map(is_number, row.texts[len(header.texts) + shift :])):
        return f"there are more values than the {len(columns)} wavelengths. Check this line."
    return ""

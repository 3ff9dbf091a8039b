"""From text to a grid of cells: finds the separator."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ....errors import TristimError
from ..cells import is_number, rough_wavelengths, wavelength_digits
from ..text import MAX_BYTES, line_error

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.I)
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_UNIT_AFTER_WORD = re.compile(r"[(\[]|(?:%|nm|[uµμ]m)$")
_COMMENT_AFTER_NUMBER = re.compile(r"(?<=\d)[ \t]+(?:#|//) .*")
_NOT_WORDS = ('"', "(", "[", *(space + unit for space in " \t" for unit in ("%", "nm", "um")))
_CHUNK = 256
_SAMPLED_CHARACTERS = 60_000


class Row(NamedTuple):
    line: int
    texts: list[str]
    is_comment: bool = False

    def text(self, column: int) -> str:
        return self.texts[column] if 0 <= column < len(self.texts) else ""


@dataclass
class Grid:
    """The rows that hold anything. They are plain lists, since a file may have a million."""

    rows: list[list[str]]
    lines: list[int]
    comments: set[int]
    """Indices of rows."""
    separator: str
    _wavelengths: dict[int, np.ndarray] = field(default_factory=dict)

    @property
    def is_aligned(self) -> bool:
        """False where spaces separate the cells, so that an empty cell leaves no trace and a name may be several."""
        return self.separator != SPACES

    @cached_property
    def widths(self) -> np.ndarray:
        return np.fromiter(map(len, self.rows), int, len(self.rows))

    def row(self, index: int) -> Row:
        return Row(self.lines[index], self.rows[index], index in self.comments)

    def note(self, row: Row) -> str:
        """A row as a line of prose."""
        return ("\t" if self.is_aligned else " ").join(filter(None, row.texts))

    def wavelengths(self, column: int) -> np.ndarray:
        """(rows,) each cell of a column as a wavelength in the table's unit, or NaN."""
        if column not in self._wavelengths:
            found = rough_wavelengths([texts[column] if column < len(texts) else "" for texts in self.rows])
            found[list(self.comments)] = np.nan
            self._wavelengths[column] = found
        return self._wavelengths[column]

    def part(self, start: int, stop: int | None) -> "Grid":
        """Some of the columns."""
        return _grid([texts[start:stop] for texts in self.rows], self.lines, self.comments, self.separator)


def split_grid(text: str) -> Grid:
    lines = text.split("\n")
    first = next((index for index, line in enumerate(lines) if line.strip()), 0)
    hint = _EXCEL_HINT.fullmatch(lines[first].strip(" "))
    if hint and hint[1] in _SEPARATORS:
        separator, lines[first] = hint[1], ""
    else:
        separator = _best_separator(lines)
    rows: list[list[str]] = []
    comments = set()
    for start in range(0, len(lines), _CHUNK):
        chunk = lines[start : start + _CHUNK]
        if plain_rows := _plain_rows(chunk, separator):
            rows += plain_rows
            continue
        for index, line in enumerate(chunk, start):
            row = _row(index + 1, line, separator)
            rows.append(row.texts)
            if row.is_comment:
                comments.add(index)
    return _grid(rows, range(1, len(rows) + 1), comments, separator)


def words(line: str) -> list[str]:
    """Split at spaces and tabs, except between double quotes."""
    if line.isascii() and '"' not in line:
        return line.split()
    return [in_quotes or bare for in_quotes, bare in _WORD.findall(line)]


def require_dense(rows: int, columns: int) -> None:
    """A few long rows among many short ones would make a table far larger than its file."""
    if rows * columns > MAX_BYTES:
        raise TristimError(f"a table of {rows} rows by {columns} columns is over the limit of size. Split it.")


def _grid(rows: list[list[str]], lines: Sequence[int], comments: set[int], separator: str) -> Grid:
    filled = list(map(any, rows))
    if comments:
        comments = {new for new, old in enumerate(compress(range(len(rows)), filled)) if old in comments}
    return Grid(list(compress(rows, filled)), list(compress(lines, filled)), comments, separator)


def _best_separator(lines: Sequence[str]) -> str:
    filled = [line for line in lines if line]
    sample = [line[:2000] for line in filled[:: len(filled) // 200 + 1]]
    sample = sample[:: sum(map(len, sample)) // _SAMPLED_CHARACTERS + 1]

    fits = {
        separator: [_fit(_row(0, line, separator)) for line in sample if separator in line or separator == SPACES]
        for separator in _SEPARATORS
    }
    best = max(_SEPARATORS, key=lambda separator: sum(fits[separator]))
    # Whatever tabs split, spaces split too, so numbers in the prose would tip the balance.
    return "\t" if best == SPACES and fits["\t"].count(1) > 0.75 * fits[SPACES].count(1) - 1 > 0 else best


def _plain_rows(lines: list[str], separator: str) -> list[list[str]] | None:
    """What `_row` gives for each line, but quickly. None if some line needs a closer look."""
    joined = " ".join(lines)
    if "#" in joined or "//" in joined:
        return None
    if separator == SPACES:
        return [line.split() for line in lines] if joined.isascii() and not any(map(joined.count, _NOT_WORDS)) else None
    if '"' in joined:
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return None
        # An open quote swallows the next line.
        return [list(map(str.strip, texts)) for texts in rows] if len(rows) == len(lines) else None
    if joined.isascii() and joined.count(" ") < len(lines) and (separator == "\t" or "\t" not in joined):
        return [line.split(separator) for line in lines]
    return [list(map(str.strip, line.split(separator))) for line in lines]


def _row(number: int, line: str, separator: str) -> Row:
    is_comment = line.lstrip().startswith(("#", "//"))
    line = line.lstrip("#/ ") if is_comment else _COMMENT_AFTER_NUMBER.sub("", line)
    if separator == SPACES:
        return Row(number, spaced_cells(line), is_comment)
    try:
        texts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise line_error(number, "a cell is too long for a table. Check that this is a spectrum file.") from None
    return Row(number, [text.strip() for text in texts], is_comment)


def spaced_cells(line: str) -> list[str]:
    """Its words, each with the unit that follows it."""
    texts = words(line)
    if all(_UNIT_AFTER_WORD.match(text) for text in texts[:2]):
        return texts
    joined: list[list[str]] = []
    for text in texts:
        if joined and _UNIT_AFTER_WORD.match(text):
            joined[-1].append(text)
        else:
            joined.append([text])
    return [" ".join(parts) for parts in joined]


def _fit(row: Row) -> float:
    """How much a row looks like data. Cells with digits that are not numbers hint at the wrong separator."""
    with_digits = [text for text in row.texts if any(map(str.isdigit, text))]
    numbers = sum(is_number(text) or wavelength_digits(text) is not None for text in with_digits)
    return numbers / len(with_digits) if numbers >= 2 else 0

"""From text to rows of cells: finds the separator."""

import csv
import re
from typing import NamedTuple

from .cells import Cell, is_number, wavelength_digits
from .text import line_error

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*', re.I)
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_UNIT_AFTER_WORD = re.compile(r"[(\[]|(?:%|nm|[uµμ]m)$")
_COMMENT_AFTER_NUMBER = re.compile(r"(?<=\d)[ \t]+(?:#|//) .*")


class Row(NamedTuple):
    line: int
    texts: list[str]
    is_comment: bool = False

    def text(self, column: int) -> str:
        return self.texts[column] if 0 <= column < len(self.texts) else ""

    def cell(self, column: int) -> Cell:
        return Cell(self.line, self.text(column))


def split_rows(text: str) -> tuple[list[Row], str]:
    """The rows that hold anything, and their separator."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    hint = _EXCEL_HINT.fullmatch(lines[0][1].strip(" "))
    if hint and hint[1] in _SEPARATORS:
        separator, lines = hint[1], lines[1:]
    else:
        sample = [(number, line[:2000]) for number, line in lines[:: len(lines) // 200 + 1]]
        separator = max(_SEPARATORS, key=lambda separator: sum(_fit(_row(*line, separator)) for line in sample))
    rows = (_row(number, line, separator) for number, line in lines)
    return [row for row in rows if any(row.texts)], separator


def words(line: str) -> list[str]:
    """Split at spaces and tabs, except between double quotes."""
    return [in_quotes or bare for in_quotes, bare in _WORD.findall(line)]


def _row(number: int, line: str, separator: str) -> Row:
    is_comment = line.lstrip().startswith(("#", "//"))
    line = line.lstrip("#/ ") if is_comment else _COMMENT_AFTER_NUMBER.sub("", line)
    if separator == SPACES:
        return Row(number, _with_units_attached(words(line)), is_comment)
    try:
        texts = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise line_error(number, "a cell is too long for a table. Check that this is a spectrum file.") from None
    return Row(number, [text.strip() for text in texts], is_comment)


def _with_units_attached(texts: list[str]) -> list[str]:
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
    with_digits = [text for text in row.texts if any(character.isdigit() for character in text)]
    numbers = sum(is_number(text) or wavelength_digits(text) is not None for text in with_digits)
    return numbers / len(with_digits) if numbers >= 2 else 0

"""Finds the runs through the wavelengths in a column, among prose, figures and other lists."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....errors import TristimError
from ...spectrum import FIRST_NM, LAST_NM
from ..cells import PLAUSIBLE_NM, is_mistyped_wavelength, is_number
from ..options import NANOMETRES_PER
from ..readings import require_few
from ..text import line_error, quoted
from .axis import HEADER_ROWS, is_wavelength_label
from .grid import Grid, Row

_LIKE_A_VALUE = re.compile(r"\d+[.,]\w+|\w[.,]\d+")
_SHORT_LIST = 10
"""Fewer rows than this, beside a much longer table, are a list of settings or peaks."""


class Block(NamedTuple):
    """One run through the wavelengths."""

    above: list[Row]
    """The text between the block before and this one."""
    rows: np.ndarray
    """Indices into the grid."""
    visible: np.ndarray
    """Whether each row lies from 380 to 780 nm."""


class BlockFinder:
    """A run is an array of the indices of rows that have wavelengths, with nothing but comments between them."""

    def __init__(self, grid: Grid, column: int, unit: str) -> None:
        self.grid, self.column, self.unit = grid, column, unit
        self.nm = grid.wavelengths(column).clip(-1e12, 1e12) * NANOMETRES_PER[unit]

    def blocks(self) -> Iterator[Block]:
        runs = self._runs()
        longest = max(map(len, runs), default=0)
        runs = self._joined(runs, longest)
        longest = max(map(len, runs), default=0)
        tables = [run for run in runs if not self._is_stray(run, longest)] or runs
        tables = [run for run in tables if self._reaches_visible(run)] or tables
        end = 0
        for table in tables:
            self._require_no_lost_row(table[0] - 1, table[:2])
            self._require_no_lost_row(table[-1] + 1, table[:-3:-1])
            nm = self.nm[table]
            restarts = np.flatnonzero((nm[1:] == nm[0]) & (nm[:-1] != nm[0])) + 1
            require_few(len(restarts))
            for rows in np.split(table, restarts) if len(restarts) else [table]:
                visible = (self.nm[rows] >= FIRST_NM) & (self.nm[rows] <= LAST_NM)
                yield Block(self._text_between(end, rows[0]), rows, visible)
                end = rows[-1] + 1

    def _runs(self) -> list[np.ndarray]:
        is_data = (self.nm >= PLAUSIBLE_NM[0]) & (self.nm <= PLAUSIBLE_NM[1])
        is_text = ~is_data
        is_text[list(self.grid.comments)] = False
        rows = np.flatnonzero(is_data)
        breaks = np.flatnonzero(np.diff(np.cumsum(is_text)[rows])) + 1
        require_few(len(breaks) // 2)
        runs = (self._without_preamble(run) for run in np.split(rows, breaks))
        return [run for run in runs if len(run)]

    def _without_preamble(self, run: np.ndarray) -> np.ndarray:
        """Without leading rows that have no value, or that fit neither the table's width nor its order."""
        run = run[np.maximum.accumulate(self.grid.widths[run] > 1)]
        for at in range(min(len(run), HEADER_ROWS)):
            texts = self.grid.rows[run[at]]
            others = texts[: self.column] + texts[self.column + 1 :]
            has_value = any(is_number(text) or _LIKE_A_VALUE.fullmatch(text) for text in others)
            is_figure = any(texts[: self.column]) and not has_value
            is_misfit = False
            if len(run) - at > 2 and len(texts) != self.grid.widths[run[(at + len(run)) // 2]]:
                is_misfit = (self.nm[run[at + 1]] - self.nm[run[at]]) * (self.nm[run[-1]] - self.nm[run[-2]]) <= 0
            if not is_figure and not is_misfit:
                return run[at:]
        return run[HEADER_ROWS:]

    def _joined(self, runs: list[np.ndarray], longest: int) -> list[np.ndarray]:
        """A table goes on after its header is repeated. Other text in the middle of it is a fault."""
        groups = [[run] for run in runs[:1]]
        for before, after in pairwise(runs):
            between = [row for row in self._text_between(before[-1] + 1, after[0], True) if not row.is_comment]
            start = groups[-1][0][0]
            header = self.grid.rows[max(start - 2, 0) : start]
            foreign = [row for row in between if row.texts not in header]
            has_label = any(is_wavelength_label(row.text(self.column)) for row in foreign)
            if has_label or not self._continues(before, after, len(between), longest):
                groups.append([after])
                continue
            if foreign and self._reaches_visible(np.array([before[-1], after[0]])):
                raise not_a_wavelength(foreign[0], self.column)
            groups[-1].append(after)
        return [np.concatenate(group) for group in groups]

    def _continues(self, before: np.ndarray, after: np.ndarray, rows_between: int, longest: int) -> bool:
        gap = self.nm[after[0]] - self.nm[before[-1]]
        longer = max(before, after, key=len)
        step = (self.nm[longer[-1]] - self.nm[longer[0]]) / (len(longer) - 1) if len(longer) > 1 else gap
        if gap * step <= 0:
            return False
        if not (self._is_stray(before, longest) or self._is_stray(after, longest)):
            return True
        is_alike = self.grid.widths[before[-1]] == self.grid.widths[after[0]]
        return bool(is_alike and rows_between <= 2 and gap / step <= 1.5 * (rows_between + 1))

    def _is_stray(self, run: np.ndarray, longest: int) -> bool:
        return len(run) < 2 or (len(run) < _SHORT_LIST and 4 * len(run) <= longest)

    def _reaches_visible(self, rows: np.ndarray) -> bool:
        return bool(self.nm[rows].max() > FIRST_NM and self.nm[rows].min() < LAST_NM)

    def _text_between(self, start: int, stop: int, with_numbers: bool = False) -> list[Row]:
        """Of a long stretch, only both ends. Rows that begin with a number are no text."""
        indices = np.arange(start, stop)
        indices = indices if with_numbers else indices[np.isnan(self.nm[start:stop])]
        if len(indices) > 2 * HEADER_ROWS:
            indices = np.append(indices[:HEADER_ROWS], indices[-HEADER_ROWS:])
        return [self.grid.row(index) for index in indices.tolist()]

    def _require_no_lost_row(self, index: int, edge: np.ndarray) -> None:
        """A mistyped first or last wavelength must not pass for a title or a footer.

        `edge` is the table's outermost row on that side, and the row next to it.
        """
        if not (0 <= index < len(self.nm) and FIRST_NM < self.nm[edge[0]] < LAST_NM):
            return
        row, neighbour = self.grid.row(index), self.grid.row(edge[0])
        text = row.text(self.column)
        has_value = any(is_number(other) for at, other in enumerate(row.texts) if at != self.column)
        if row.is_comment or not has_value or len(row.texts) != len(neighbour.texts):
            return
        if np.isnan(self.nm[index]):
            is_garbled = text[:1].isdigit() and len(text) <= len(neighbour.text(self.column)) + 1
            is_lost = is_garbled or is_mistyped_wavelength(text, self.unit)
        else:
            # A digit too few or too many, or a lost decimal mark.
            expected = 2 * self.nm[edge[0]] - self.nm[edge[-1]]
            is_lost = any(abs(abs(self.nm[index]) * 10.0**power - expected) < 10 for power in range(-6, 4))
        if is_lost:
            raise not_a_wavelength(row, self.column)


def not_a_wavelength(row: Row, column: int) -> TristimError:
    problem = f"{quoted(row.text(column))} is not a wavelength" if row.text(column) else "the wavelength is missing"
    return line_error(row.line, f"{problem}. Correct it, or delete the line.")

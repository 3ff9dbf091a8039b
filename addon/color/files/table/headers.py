"""Lines up a row of headings with its table, where the two were not written alike."""

import re

from ..cells import is_number
from .axis import HEADER_ROWS, labelled_columns
from .grid import Grid, spaced_cells


def with_aligned_headers(grid: Grid) -> Grid:
    rows = list(grid.rows)
    for index, texts in enumerate(rows[:HEADER_ROWS]):
        if labelled := labelled_columns(texts):
            rows[index] = _aligned(texts, labelled, rows[index + 1 : index + 4])
    return Grid(rows, grid.lines, grid.comments, grid.separator)


def _aligned(texts: list[str], labelled: list[int], below: list[list[str]]) -> list[str]:
    numbers = list(filter(None, below[0])) if below else []
    if len(numbers) <= sum(map(bool, texts)) or not all(map(is_number, numbers)):
        return texts
    # R writes the rows' numbers without a heading.
    if len(texts) == len(below[0]) - 1 and [row[0] for row in below] == ["1", "2", "3"]:
        return ["", *texts]
    # Headings that were typed by hand have spaces, or other separators, where the table has tabs.
    for split in (re.compile(r"\s*[\t,;]\s*").split, spaced_cells):
        parts = [part for at, text in enumerate(texts) if text for part in (split(text) if at in labelled else [text])]
        if len(parts) == len(numbers) == len(below[0]) and not any(map(is_number, parts)):
            return parts
    return texts

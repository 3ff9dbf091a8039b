"""Tables with any separator, in columns or in rows, among prose and other figures. Nothing here knows a vendor."""

import re
from itertools import chain

from ..cells import decimal_mark
from ..options import ReadOptions
from ..readings import Reading
from .axis import find_axis
from .columns import read_columns
from .grid import split_grid
from .headers import with_aligned_headers
from .records import read_records


def read(text: str, options: ReadOptions) -> list[Reading]:
    grid = with_aligned_headers(split_grid(text))
    axis = find_axis(grid, options)
    # Spreadsheets turn to semicolons where the comma marks decimals.
    usual = "," if grid.separator == ";" and not re.search(r"\.\d{3}(?:[;\n]|$)(?<!\D\.\d{3}.)", text) else None
    rows = (
        (texts for index, texts in enumerate(grid.rows) if index not in grid.comments) if grid.comments else grid.rows
    )
    mark = decimal_mark(chain.from_iterable(rows), options.decimal, usual)
    return (read_records if axis.layout == "ROWS" else read_columns)(grid, axis, mark, options)

"""Tables in which each row is a spectrum, under a row of wavelengths."""

import re
from collections.abc import Sequence

from .axis import Axis
from .cells import is_mistyped_wavelength, is_number, rough_wavelength
from .readings import Reading, full_scale_named_in, kind_named_in, nanometres, require_few
from .rows import Row
from .text import line_error, quoted

_TOTAL = re.compile(r"(?:grand )?(?:total|sum)s?:?", re.I)
_SPOILT_NUMBER = re.compile(r"\d{3}|^(?:#.+|nan?|n/a|inf)$", re.I)


def read_records(rows: Sequence[Row], axis: Axis, mark: str | None, aligned: bool) -> list[Reading]:
    """`aligned` is false where spaces separate the cells, so that a name may be any number of them."""
    header = rows[axis.index]
    columns = [column for column, text in enumerate(header.texts) if rough_wavelength(text) is not None]
    others = sorted(set(range(len(header.texts))) - set(columns))
    wavelengths = nanometres([header.cell(column) for column in columns], mark, axis.unit)
    above = [text for row in rows[: axis.index] for text in row.texts if kind_named_in(text)]
    hints = " ".join([*above, *map(header.text, others)])
    records = [
        row
        for row in rows[axis.index + 1 :]
        if not row.is_comment and row.texts != header.texts and sum(map(is_number, row.texts)) >= 2
    ]
    require_few(len(records))
    if len(records) > 1 and any(map(_TOTAL.fullmatch, records[-1].texts)):
        records.pop()
    for column in others if records else []:
        text = header.text(column)
        is_spoilt = _SPOILT_NUMBER.search(text) or is_mistyped_wavelength(text, axis.unit) or (column > 0 and not text)
        is_among = columns[0] < column < columns[-1] or (is_spoilt and column in (columns[0] - 1, columns[-1] + 1))
        if is_among and is_number(records[0].text(column)):
            raise line_error(header.line, f"{quoted(text)} in column {column + 1} is not a wavelength. Correct it.")
    readings = []
    for row in records:
        shift = 0 if aligned else _name_length(row, records[0], header)
        if any(map(is_number, row.texts[max(len(header.texts), columns[-1] + 1) + shift :])):
            raise line_error(row.line, f"there are more values than the {len(columns)} wavelengths. Check this line.")
        labels = [" ".join(row.texts[: columns[0] + shift])] if shift else [row.text(column) for column in others]
        name = next((label for label in labels if label and not is_number(label)), labels[0] if labels else "")
        cells = [row.cell(column + shift) for column in columns]
        full_scale = full_scale_named_in(hints) or full_scale_named_in(name)
        readings.append(Reading(name, wavelengths, cells, mark, kind_named_in(f"{name} {hints}"), full_scale))
    return readings


def _name_length(row: Row, first: Row, header: Row) -> int:
    """How many more cells than the header a row has before its values."""
    extra = len(row.texts) - len(header.texts)
    if extra < 0 or (len(row.texts) != len(first.texts) and is_number(row.texts[0])):
        raise line_error(row.line, "there is not one value for each wavelength. Check this line.")
    if extra > 1 and all(map(is_number, row.texts[1:extra])):
        raise line_error(row.line, "there are more values than wavelengths. Check this line, or quote its name.")
    return extra

"""Spectra anywhere in a JSON document, in the shapes that meters and their apps save."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....errors import TristimError
from ...spectrum import FIRST_NM, LAST_NM
from ..cells import Cells, is_number, is_plausible, nanometres, rough_wavelength, rough_wavelengths, unit_named_in
from ..headings import interpreted, specular_mode, telling_notes
from ..options import ReadOptions
from ..readings import Reading, read_cells, require_few
from ..table.axis import is_wavelength_label
from ..text import line_error

_NAME = re.compile(r"(?:product|sample|measurement)?[ _]?(?:name|title|label)", re.I)
_VALUES = re.compile(
    r"values?|data|y|spd|.*spectr.*|.*radiance.*|intensit.*|reflect.*|transmi.*|absorb.*|processed", re.I
)
_NO_NAME = re.compile(r"values?|data|y|spd|main|spectr(?:um|al?)[ _]?(?:points|data|values)?|", re.I)
_RANGE_WORD = r"(?:wavelength|wave|wl|lambda|nm)?[ _]?"
_START, _END, _STEP = (
    re.compile(f"{_RANGE_WORD}(?:{words})[ _]?{_RANGE_WORD}", re.I)
    for words in ("start|min|first|from", "end|max|last|stop|to", "step|interval|increment|delta")
)
_DEEPEST = 20
_MOST_FIELDS = 200


class _Place(NamedTuple):
    """What the objects around a value say of it."""

    key: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()


class _Table(NamedTuple):
    place: _Place
    label: str
    wavelengths: Sequence[str]
    columns: list[tuple[str, Sequence[Any]]]


def recognises(text: str) -> bool:
    return re.match(r'\s*(?:\[\s*)*(?:\{\s*"|\[\s*\[\s*[\d"])', text[:2000]) is not None


def read(text: str, options: ReadOptions) -> list[Reading]:
    try:
        # Numbers stay text, as cells are, since some meters quote theirs.
        document = json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise line_error(error.lineno, f"the JSON is broken: {error.msg}. Export the file again.") from None
    except RecursionError:
        raise TristimError("the JSON is nested too deeply to hold a spectrum. Export the file again.") from None
    readings: list[Reading] = []
    for table in _Search(document).tables():
        require_few(len(readings) + len(table.columns))
        readings += _readings(table, options)
    if not readings:
        raise TristimError(
            "this JSON has no spectrum with its wavelengths. Give lists named wavelengths and values, or export CSV."
        )
    return readings


class _Search:
    def __init__(self, document: Any) -> None:
        self.found: list[_Table] = []
        self.axes: dict[int, tuple[str, list[str]]] = {}
        """Lists of wavelengths, by their length."""
        self.loose: list[tuple[_Place, list[tuple[str, Any]]]] = []
        """Lists of values whose wavelengths may stand elsewhere in the document."""
        self._visit(document, _Place(), 0)

    def tables(self) -> Iterator[_Table]:
        yield from self.found
        for place, columns in self.loose:
            for length, (label, wavelengths) in self.axes.items():
                if fitting := [(key, values) for key, values in columns if len(values) == length]:
                    yield _Table(place, label, wavelengths, fitting)

    def _visit(self, node: Any, place: _Place, depth: int) -> None:
        if depth > _DEEPEST or not node or not isinstance(node, dict | list):
            return
        if table := _points(node, place):
            self.found.append(table)
            require_few(len(self.found))
        elif isinstance(node, list):
            for item in node if isinstance(node[0], dict | list) else []:
                self._visit(item, place, depth + 1)
        else:
            place = _inside(node, place)
            self._visit_lists(node, place)
            for key, child in node.items():
                if isinstance(child, dict | list) and not _is_flat(child):
                    self._visit(child, place._replace(key=key), depth + 1)

    def _visit_lists(self, node: dict[str, Any], place: _Place) -> None:
        """Lists of values beside a list of wavelengths, or beside its start and its step."""
        lists = [(key, child) for key, child in node.items() if _is_flat(child)]
        label, axis = next(((key, child) for key, child in lists if is_wavelength_label(key)), ("", None))
        lists = [(key, child) for key, child in lists if not is_wavelength_label(key)]
        lists += [
            ("", row) for key, rows in node.items() if _is_matrix(rows) and _VALUES.fullmatch(key) for row in rows
        ]
        named = [
            (key, child) for key, child in lists if _VALUES.fullmatch(key or "data") or _VALUES.fullmatch(place.key)
        ]
        if axis is not None:
            if len(self.axes) < _MOST_FIELDS:
                self.axes.setdefault(len(axis), (label, list(map(_text, axis))))
            if columns := [(key, child) for key, child in lists if len(child) == len(axis)]:
                self.found.append(_Table(place, label, list(map(_text, axis)), columns))
        elif named and (stepped := _stepped(node, len(named[0][1]))):
            self.found.append(_Table(place, "nm", stepped, [one for one in named if len(one[1]) == len(stepped)]))
        elif named:
            self.loose.append((place, named))
        require_few(len(self.found) + len(self.loose))


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and len(node) > 1 and not isinstance(node[0], dict | list)


def _is_matrix(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(_is_flat(row) and len(row) > 2 for row in node)


def _text(value: Any) -> str:
    return value.strip() if isinstance(value, str) else "" if value is None else type(value).__name__


def _inside(node: dict[str, Any], place: _Place) -> _Place:
    described = [node, *(node[key] for key in ("metadata", "header", "meta") if isinstance(node.get(key), dict))]
    fields = [(key, value) for each in described for key, value in each.items() if isinstance(value, str)]
    fields = [(key, value) for key, value in fields if not is_number(value)][:_MOST_FIELDS]
    name = next((value for key, value in fields if _NAME.fullmatch(key)), place.name)
    notes = telling_notes(f"{key}: {value}" for key, value in fields)
    return _Place(place.key, name, tuple(notes) or place.notes)


def _stepped(node: dict[str, Any], count: int) -> list[str] | None:
    figures = [(key, rough_wavelength(value)) for key, value in node.items() if isinstance(value, str)]
    start, end, step = (
        next((value for key, value in figures if words.fullmatch(key)), None) for words in (_START, _END, _STEP)
    )
    if not start or not is_plausible(start, "NM") or not (step or end):
        return None
    last = start + step * (count - 1) if step else end or 0
    if not is_plausible(last, "NM") or (end and abs(last - end) > 0.5):
        return None
    return [f"{nm:.6f}" for nm in np.linspace(start, last, count)]


def _points(node: dict[str, Any] | list[Any], place: _Place) -> _Table | None:
    """A spectrum as {"380": 1}, [{"380": 1}], [[380, 1]] or [{"wavelength": 380, "value": 1}]."""
    if len(node) < 2:
        return None
    if isinstance(node, dict):
        keys, values = list(node), list(node.values())
    elif all(isinstance(item, dict) and len(item) == 1 for item in node):
        keys, values = [next(iter(item)) for item in node], [next(iter(item.values())) for item in node]
    elif all(_is_flat(item) and len(item) == len(node[0]) for item in node) and len(node[0]) <= max(len(node), 2):
        keys, values = [_text(item[0]) for item in node], [item[1:] for item in node]
    elif all(isinstance(item, dict) for item in node):
        return _records(node, place)
    else:
        return None
    if not _are_wavelengths(keys) or isinstance(values[0], dict):
        return None
    if isinstance(values[0], list) and all(isinstance(row, list) and len(row) == len(values[0]) for row in values):
        return _Table(place, "", keys, [(place.key, column) for column in zip(*values, strict=True)])
    return _Table(place, "", keys, [(place.key, values)])


def _records(items: list[dict[str, Any]], place: _Place) -> _Table | None:
    fields = [key for key, value in items[0].items() if value is None or (isinstance(value, str) and is_number(value))]
    label = next((key for key in fields if is_wavelength_label(key) or (key == "x" and len(fields) == 2)), None)
    if label is None or len(fields) > _MOST_FIELDS or not all(len(item) >= len(fields) / 2 for item in items):
        return None
    wavelengths = [_text(item.get(label)) for item in items]
    columns: list[tuple[str, Sequence[Any]]] = [
        (key, [item.get(key) for item in items]) for key in fields if key != label
    ]
    return (
        _Table(place, label, wavelengths, columns) if _are_wavelengths(wavelengths, is_labelled=label != "x") else None
    )


def _are_wavelengths(texts: Sequence[str], is_labelled: bool = False) -> bool:
    if rough_wavelength(texts[0]) is None:
        return False
    nm = rough_wavelengths(texts)
    known = nm[np.isfinite(nm)]
    if len(known) < max(2, len(nm) / 2):
        return False
    return is_labelled or bool(100 <= known.min() < LAST_NM and FIRST_NM < known.max() < 30000)


def _readings(table: _Table, options: ReadOptions) -> list[Reading]:
    stated = options.unit if options.unit != "AUTO" else unit_named_in(table.label.replace("_", " "))
    unit = stated or ("UM" if (rough_wavelengths(table.wavelengths) < 100).all() else "NM")
    try:
        wavelengths = nanometres(Cells.on_line(0, table.wavelengths), ".", unit)
    except TristimError as error:
        return [Reading(table.place.name, fault=f"among the wavelengths, {str(error).partition(': ')[2]}")]
    columns = []
    for key, values in table.columns:
        reading = read_cells("", wavelengths, Cells.on_line(0, list(map(_text, values))), ".")
        if not np.isnan(reading.values).all():
            columns.append((replace(reading, name="" if _NO_NAME.fullmatch(key) else key), [key]))
    results = interpreted(columns, options, table.place.notes, table.place.key)
    if len(results) == 1 and table.place.name:
        mode = specular_mode(results[0].name, table.place.key)
        return [replace(results[0], name=f"{table.place.name} ({mode})" if mode else table.place.name)]
    return results

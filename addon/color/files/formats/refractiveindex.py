"""The YAML files of the refractiveindex.info database: tables of n and k, and its nine dispersion formulas."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from ....errors import TristimError
from ...spectrum import FIRST_NM, LAST_NM
from ..cells import Cell, Cells, number, numbers
from ..options import ReadOptions
from ..readings import EXTINCTION, Reading, read_cells, require_few
from ..text import line_error, quoted

_DATA = re.compile(r"^DATA:\s*(?:#.*\s*)?- +(?:type|data|coefficients|wavelength_range):", re.M)
_KEY = re.compile(r"\s*(- +)?(\w+):(.*)")
_TABLES = {"nk": ("REFRACTIVE_INDEX", EXTINCTION), "n": ("REFRACTIVE_INDEX",), "k": (EXTINCTION,)}
_COEFFICIENTS = 17

Entry = dict[str, list[Cell]]
"""The lines of each key's value."""


def _terms(c: np.ndarray, term: Callable[[float, float], np.ndarray]) -> np.ndarray | float:
    """The sum over pairs of coefficients, without those that the file leaves at zero."""
    return sum((term(factor, other) for factor, other in c.reshape(-1, 2) if factor), 0.0)


def _index(formula: str, c: np.ndarray, um: np.ndarray) -> np.ndarray | float | None:
    """n at wavelengths in micrometres, by the database's "Dispersion formulas". None for an unknown formula."""
    square = um**2
    match formula:
        case "1":  # Sellmeier
            return np.sqrt(1 + c[0] + _terms(c[1:], lambda a, b: a * square / (square - b**2)))
        case "2":  # Sellmeier, with squared poles
            return np.sqrt(1 + c[0] + _terms(c[1:], lambda a, b: a * square / (square - b)))
        case "3":  # polynomial
            return np.sqrt(c[0] + _terms(c[1:], lambda a, b: a * um**b))
        case "4":  # poles and a polynomial
            poles = sum(a * um**b / (square - p**q) for a, b, p, q in c[1:9].reshape(2, 4) if a)
            return np.sqrt(c[0] + poles + _terms(c[9:], lambda a, b: a * um**b))
        case "5":  # Cauchy
            return c[0] + _terms(c[1:], lambda a, b: a * um**b)
        case "6":  # gases
            return 1 + c[0] + _terms(c[1:], lambda a, b: a / (b - 1 / square))
        case "7":  # Herzberger
            pole = 1 / (square - 0.028)
            return c[0] + c[1] * pole + c[2] * pole**2 + c[3] * square + c[4] * square**2 + c[5] * square**3
        case "8":  # Lorentz and Lorenz
            ratio = c[0] + c[1] * square / (square - c[2]) + c[3] * square
            return np.sqrt((1 + 2 * ratio) / (1 - ratio))
        case "9":  # a pole and a resonance
            return np.sqrt(c[0] + c[1] / (square - c[2]) + c[3] * (um - c[4]) / ((um - c[4]) ** 2 + c[5]))
    return None


def recognises(text: str) -> bool:
    return "DATA:" in text and _DATA.search(text) is not None


def read(text: str, _options: ReadOptions) -> list[Reading]:
    readings: list[Reading] = []
    for entry in _entries(text):
        if not entry.get("type"):
            raise TristimError("an entry under DATA has no type. Download the file from refractiveindex.info again.")
        line, stated = entry["type"][0]
        form, _, which = stated.partition(" ")
        if form == "formula":
            readings.append(_formula(entry, which, line))
        elif form == "tabulated" and which in _TABLES:
            readings += _table(entry.get("data", []), _TABLES[which])
        else:
            raise line_error(line, f"{quoted(stated)} of refractiveindex.info is not read. Choose a page of n and k.")
        require_few(len(readings))
    # A page may give n twice, as a formula and in a table of n and k.
    parts = ([one for one in readings if one.quantity == quantity] for quantity in _TABLES["nk"])
    return [max(part, key=lambda reading: len(reading.visible_values())) for part in parts if part]


def _entries(text: str) -> list[Entry]:
    """The items of the list under DATA. The files use so little of YAML that they need no parser for it."""
    entries: list[Entry] = []
    value: list[Cell] = []
    is_inside = False
    for line, content in enumerate(text.split("\n"), 1):
        if content[:1].isalpha():
            is_inside = content.startswith("DATA:")
        elif is_inside:
            content = content.partition("#")[0]
            if ":" in content and (key := _KEY.match(content)):
                if key[1] or not entries:
                    entries.append({})
                value = entries[-1][key[2]] = []
                content = key[3]
            if content := content.strip(" \t|>\"'"):
                value += [Cell(line, content)] if content != "-" else []
    return entries


def _table(rows: list[Cell], quantities: tuple[str, ...]) -> Iterator[Reading]:
    lines, table = [row.line for row in rows], [row.text.split() for row in rows]
    for line, texts in zip(lines, table, strict=True):
        if len(texts) != len(quantities) + 1:
            raise line_error(
                line, f"there are {len(texts)} values where the table has {len(quantities) + 1}. Check it."
            )
    um = numbers(Cells(lines, [texts[0] for texts in table]), ".")
    for at in np.flatnonzero(~((um >= 0) & (um < 1e12)))[:1]:
        raise line_error(lines[at], f"{quoted(table[at][0])} is not a wavelength. Correct it, or delete the line.")
    for column, quantity in enumerate(quantities, 1):
        yield read_cells("", np.round(um * 1000, 6), Cells(lines, [texts[column] for texts in table]), ".", quantity)


def _numbers(value: list[Cell]) -> list[float]:
    return [number(Cell(line, word), ".") for line, text in value for word in text.split()]


def _formula(entry: Entry, formula: str, line: int) -> Reading:
    given = _numbers(entry.get("coefficients", []))
    limits = _numbers(entry.get("wavelength_range") or entry.get("range", []))
    if len(limits) != 2 or not 0 < len(given) <= _COEFFICIENTS:
        raise line_error(line, f"a formula needs a wavelength_range and 1 to {_COEFFICIENTS} coefficients. Add them.")
    first, last = max(round(limits[0] * 1000, 6), FIRST_NM), min(round(limits[1] * 1000, 6), LAST_NM)
    if not first < last:
        reach = f"{limits[0]:g} to {limits[1]:g} µm, and does not reach into {FIRST_NM} to {LAST_NM} nm"
        raise line_error(line, f"the formula holds from {reach}.")
    nm = np.union1d([first, last], np.arange(np.ceil(first), last))
    with np.errstate(all="ignore"):
        n = _index(formula, np.pad(given, (0, _COEFFICIENTS - len(given))), nm / 1000)
    if n is None:
        raise line_error(line, f"formula {quoted(formula)} is unknown. Those from 1 to 9 are read.")
    if not np.isfinite(n).all():
        raise line_error(line, "the formula gives no real index in its own range. Check its coefficients.")
    return Reading("", nm, n + np.zeros(len(nm)), quantity="REFRACTIVE_INDEX")

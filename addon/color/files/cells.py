"""Numbers and wavelengths as people and instruments spell them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from math import nan
from typing import NamedTuple

import numpy as np

from .options import NANOMETRES_PER
from .text import line_error, quoted

PLAUSIBLE_NM = (100, 30000)
"""From the far ultraviolet to the thermal infrared. Other numbers in a table are not its wavelengths."""

_GROUPED = r"[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?|(?:'\d{3})+(?:[.,]\d*)?)"
_DIGITS = rf"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+|{_GROUPED})(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"{_DIGITS} ?%?", re.ASCII)
_SIMPLE = {mark: re.compile(rf"[0-9]+(?:[{mark}][0-9]+)?") for mark in ".,"}
_MISSING = re.compile(r"|[+-]?nan|#?n/?a|null|none|-+|[–—?]", re.I)
_CHUNK = 256
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SHOWS_MARK = {
    mark: re.compile(rf"\n(?=[^\n{mark}]*[{mark}])(?!{_ONE_GROUP.pattern}[ %]*$)({_DIGITS}) ?%?$", re.ASCII | re.M)
    for mark in ".,"
}
_UNITS = {
    "NM": r"nm|nanomet(?:er|re)s?",
    "UM": r"[uμ]m|microns?|micromet(?:er|re)s?",
    "ANGSTROM": r"å|[aå]ngstr[oö]e?ms?",
}
_UNIT_WORD = {unit: re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])", re.I) for unit, words in _UNITS.items()}
_PREFIX = r"(?:spec(?:tral|trum)?[ _]?(?:data|nm)?|nm|wl|wavelength|sc[ie]|[rtxλ])[ _]?(?=\d{3})"
_SUFFIX = rf"[ _]?[\[(]?(?:{'|'.join(_UNITS.values())})?[\])]?(?:[ _]\(?sc[ie]\)?)?"
_WAVELENGTH = re.compile(rf"(?:{_PREFIX})?({_DIGITS}){_SUFFIX}", re.I)


class Cell(NamedTuple):
    line: int
    text: str


class Cells(NamedTuple):
    """Many cells, which are too slow to make one by one."""

    lines: Sequence[int]
    texts: Sequence[str]

    @classmethod
    def on_line(cls, line: int, texts: Sequence[str]) -> "Cells":
        return cls([line] * len(texts), texts)

    def at(self, index: int) -> Cell:
        return Cell(self.lines[index], self.texts[index])


def plain(text: str) -> str:
    """With full-width digits, typographic minus signs and spaces between thousands in their ASCII form."""
    if text.isascii():
        return text.strip()
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009’](?=\d{3})", "'", text)
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "").strip()


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(plain(text)) is not None


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no value, as an empty one and NaN do."""
    return _MISSING.fullmatch(text) is not None


def wavelength_digits(text: str) -> str | None:
    """The number in 380, 380 nm, nm380, SPEC_380, 380 (SCI) or Spectral Data 380[nm]."""
    match = _WAVELENGTH.fullmatch(plain(text)) if len(text) < 100 else None
    return match[1] if match and match[1].isascii() else None


def rough_wavelength(text: str) -> float | None:
    """Good enough to find the wavelengths in a table, before its decimal mark is known."""
    digits = wavelength_digits(text)
    return None if digits is None else _value(digits, _evident_mark(digits) or ("," if "," in digits else "."))


def rough_wavelengths(texts: Sequence[str]) -> np.ndarray:
    """`rough_wavelength` of each text, with NaN for None."""

    def one(index: int) -> float:
        value = rough_wavelength(texts[index])
        return nan if value is None else value

    return _floats(texts, ".,", "nm", one)


def is_plausible(wavelength: float | None, unit: str) -> bool:
    return wavelength is not None and PLAUSIBLE_NM[0] <= wavelength * NANOMETRES_PER[unit] <= PLAUSIBLE_NM[1]


def is_mistyped_wavelength(text: str, unit: str) -> bool:
    """Whether one changed character would make it a wavelength. R1 to R15 are a light meter's colour indices."""
    text = plain(text)
    if len(text) > 30 or not re.search(r"\d", text) or re.fullmatch(r"(?:CRI )?R\d\d?", text):
        return False
    repairs = (text[:at] + "4" + text[at + 1 :] for at in range(len(text)))
    return any(is_plausible(rough_wavelength(repair), unit) for repair in repairs)


def unit_named_in(text: str) -> str | None:
    return next((unit for unit, word in _UNIT_WORD.items() if word.search(plain(text))), None)


def decimal_mark(texts: Iterable[str], option: str, usual: str | None = None) -> str | None:
    """The mark that the option or the numbers themselves show, or else the usual one."""
    if option != "AUTO":
        return "," if option == "COMMA" else "."
    joined = "\n" + plain("\n".join(texts))
    matches = (match for mark in ".," if mark in joined for match in islice(_SHOWS_MARK[mark].finditer(joined), 50))
    marks = {_evident_mark(match[1]) for match in matches} - {None}
    return marks.pop() if len(marks) == 1 else None if marks else usual


def number(cell: Cell, mark: str | None) -> float:
    """The value as written, whatever per cent sign follows it."""
    if not is_number(cell.text):
        raise line_error(cell.line, not_a_number(cell.text))
    digits = _digits(cell.text)
    mark = _evident_mark(digits) or mark
    if mark is None and "," in digits:
        raise line_error(
            cell.line,
            f"the comma in {quoted(cell.text)} may mark decimals or thousands. Set decimal to COMMA or POINT.",
        )
    return _value(digits, mark or ".")


def not_a_number(text: str) -> str:
    return f"{f'{quoted(text)} is not a number' if text else 'a value is missing'}. Correct it, or delete the line."


def numbers(cells: Cells, mark: str | None) -> np.ndarray:
    """`number` of each cell, with NaN where there is none."""
    return _floats(
        cells.texts, mark or ".", "%", lambda at: number(cells.at(at), mark) if is_number(cells.texts[at]) else nan
    )


def nanometres(cells: Cells, mark: str | None, unit: str) -> np.ndarray:
    """The wavelength in each cell. A `unit` of AUTO stands for nanometres."""

    def one(index: int) -> float:
        line, text = cells.at(index)
        return number(Cell(line, wavelength_digits(text) or text), mark)

    written = _floats(cells.texts, mark or ".", "nm", one)
    usable = (written > 0) & (written < 1e9)
    if not usable.all():
        line, text = cells.at(int(usable.argmin()))
        raise line_error(line, f"{quoted(text)} is not a wavelength. Correct it, or delete the line.")
    # Rounded so that 0.385 µm lands on the grid.
    return np.round(written * NANOMETRES_PER.get(unit, 1.0), 6)


def _floats(texts: Sequence[str], marks: str, suffix: str, one: Callable[[int], float]) -> np.ndarray:
    """Plain numbers are read many at a time, which is far quicker. `one` reads the others, by their index."""
    values: list[float] = []
    for start in range(0, len(texts), _CHUNK):
        chunk = texts[start : start + _CHUNK]
        found = _plain_floats(chunk, marks, suffix)
        if len(found) != len(chunk):
            is_simple = _SIMPLE[marks[0]].fullmatch
            found = [
                float(text.replace(",", ".")) if is_simple(text) else one(at) for at, text in enumerate(chunk, start)
            ]
        values += found
    return np.array(values)


def _plain_floats(texts: Sequence[str], marks: str, suffix: str) -> list[float]:
    """The number in each text, or an empty list if some text needs a closer look."""
    written = lines = "\n".join(texts) + "\n"
    if "," in marks and "." not in lines:
        lines = lines.replace(",", ".")
    elif "." not in marks:
        return []
    lines = lines.replace(f"{suffix}\n", "\n").replace("NaN\n", "\n")
    if not lines.isascii() or lines.encode().translate(None, b"0123456789eE.+- \n"):
        return []
    texts = texts if lines == written else lines.split("\n")[:-1]
    try:
        return list(map(float, texts)) if all(texts) else [float(text) if text else nan for text in texts]
    except ValueError:
        return []


def _digits(text: str) -> str:
    return plain(text).rstrip("% ")


def _evident_mark(digits: str) -> str | None:
    """None for 1234, and for 1,234 and 1.234, which read both ways."""
    last = max(digits.rfind(","), digits.rfind("."))
    if last < 0 or _ONE_GROUP.fullmatch(digits):
        return None
    mark = digits[last]
    return mark if digits.count(mark) == 1 else ",."[mark == ","]


def _value(digits: str, mark: str) -> float:
    return float(digits.replace("'", "").replace(",."[mark == ","], "").replace(",", "."))

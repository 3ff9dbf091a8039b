"""Numbers and wavelengths as people and instruments spell them."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from .options import NANOMETRES_PER
from .text import line_error, quoted

PLAUSIBLE_NM = (100, 30000)
"""From the far ultraviolet to the thermal infrared. Other numbers in a table are not its wavelengths."""

_GROUPED = r"[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d*)?|(?:\.\d{3})+(?:,\d*)?|(?:'\d{3})+(?:[.,]\d*)?)"
_DIGITS = rf"[+-]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+|{_GROUPED})(?:[eE][+-]?\d+)?"
_NUMBER = re.compile(rf"{_DIGITS} ?%?", re.ASCII)
_SIMPLE = re.compile(r"[0-9]+\.[0-9]+")
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNITS = {
    "NM": r"nm|nanomet(?:er|re)s?",
    "UM": r"[uμ]m|microns?|micromet(?:er|re)s?",
    "ANGSTROM": r"å|[aå]ngstr[oö]e?ms?",
}
_UNIT_WORD = {unit: re.compile(rf"(?<![^\W\d_])(?:{words})(?![^\W\d_])", re.I) for unit, words in _UNITS.items()}
_PREFIX = r"(?:spec(?:tral|trum)?[ _]?(?:data|nm)?|nm|wl|wavelength|[rtxλ])[ _]?(?=\d{3})"
_WAVELENGTH = re.compile(rf"(?:{_PREFIX})?({_DIGITS})[ _]?[\[(]?({'|'.join(_UNITS.values())})?[\])]?", re.I)


class Cell(NamedTuple):
    line: int
    text: str


def plain(text: str) -> str:
    """With full-width digits, typographic minus signs and spaces between thousands in their ASCII form."""
    if text.isascii():
        return text.strip()
    text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009’](?=\d{3})", "'", text)
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u200b", "").strip()


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(plain(text)) is not None


def wavelength_digits(text: str) -> str | None:
    """The number in 380, 380 nm, nm380, SPEC_380 or Spectral Data 380[nm]."""
    match = _WAVELENGTH.fullmatch(plain(text))
    return match[1] if match and match[1].isascii() else None


def rough_wavelength(text: str) -> float | None:
    """Good enough to find the wavelengths in a table, before its decimal mark is known."""
    digits = wavelength_digits(text)
    return None if digits is None else _value(digits, _evident_mark(digits) or ("," if "," in digits else "."))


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
    marks = {_evident_mark(digits) for digits in map(_digits, set(texts)) if _NUMBER.fullmatch(digits)} - {None}
    return marks.pop() if len(marks) == 1 else None if marks else usual


def number(cell: Cell, mark: str | None) -> float:
    """The value as written, whatever per cent sign follows it."""
    if mark == "." and _SIMPLE.fullmatch(cell.text):
        return float(cell.text)
    if not is_number(cell.text):
        problem = f"{quoted(cell.text)} is not a number" if cell.text else "a value is missing"
        raise line_error(cell.line, f"{problem}. Correct it, or delete the line.")
    digits = _digits(cell.text)
    mark = _evident_mark(digits) or mark
    if mark is None and "," in digits:
        raise line_error(
            cell.line,
            f"the comma in {quoted(cell.text)} may mark decimals or thousands. Set decimal to COMMA or POINT.",
        )
    return _value(digits, mark or ".")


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

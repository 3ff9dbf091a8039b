"""The ordinates in JCAMP-DX's (X++(Y..Y)) tables: plain, packed, squeezed, as differences and with repeats.

A letter stands for a number's sign and first digit, and says whether it is a value, a difference or a count.
"""

import re
from collections.abc import Sequence
from math import isclose, nan

from ..cells import Cell
from ..text import line_error, quoted


def _digits(zero: str, positive: str, negative: str) -> dict[str, str]:
    signed = {letter: f"-{digit}" for digit, letter in enumerate(negative, 1)}
    return {letter: str(digit) for digit, letter in enumerate(zero + positive)} | signed


_VALUE = _digits("@", "ABCDEFGHI", "abcdefghi")
_DIFFERENCE = _digits("%", "JKLMNOPQR", "jklmnopqr")
_REPEAT = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", 1)}
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[^\s,;]", re.ASCII)
_COMPRESSED = re.compile(r"[@-Za-s%+-]?\d+\.?\d*|[+-]?\.\d+|[^\s,;]", re.ASCII)
# E and e are letters too, so it takes another letter, or one that no exponent could be, to tell.
_SHOWS_COMPRESSION = re.compile(r"[@-DF-Za-df-s%]|(?<![\d.])[eE]|[eE](?![+-]?\d)|^\d+(?:\.\d+)?[eE]\d+(?:$|[eE])", re.M)


def ordinates(lines: Sequence[Cell], most: int) -> list[float]:
    """All values, without each line's leading abscissa, and with NaN for a question mark."""
    is_compressed = _SHOWS_COMPRESSION.search("\n".join(text for _, text in lines)) is not None
    values: list[float] = []
    is_checked = False
    for line, text in lines:
        tokens = (_COMPRESSED if is_compressed else _PLAIN).findall(text)[1:]
        try:
            found, ends_in_difference = _line(tokens, most - len(values))
        except OverflowError:
            raise line_error(line, "unpacked, the values are over the limit of size. Export fewer points.") from None
        except ValueError:
            raise line_error(line, f"{quoted(text)} is not JCAMP-DX data. Export the file again.") from None
        # After a difference, the next line begins with the same value again, as a check.
        if is_checked and found and not isclose(found.pop(0), values[-1], rel_tol=1e-9, abs_tol=1e-9):
            is_last = line == lines[-1].line and not found  # where some programs write a zero
            if not is_last:
                raise line_error(line, "the check value differs from the line before. Export the file again.")
        values += found
        is_checked = ends_in_difference
    return values


def _line(tokens: Sequence[str], most: int) -> tuple[list[float], bool]:
    """The values, and whether the last came from a difference."""
    values: list[float] = []
    difference: float | None = None
    for token in tokens:
        letter = token[0]
        if letter in _VALUE:
            values.append(float(_VALUE[letter] + token[1:]))
            difference = None
        elif letter in _DIFFERENCE and values:
            difference = float(_DIFFERENCE[letter] + token[1:])
            values.append(values[-1] + difference)
        elif letter in _REPEAT and values:
            count, last = int(_REPEAT[letter] + token[1:]), values[-1]
            if len(values) + count > most:
                raise OverflowError
            values += [last + (difference or 0.0) * step for step in range(1, count)]
        else:
            values.append(nan if token == "?" else float(token))
            difference = None
    if len(values) > most:
        raise OverflowError
    return values, difference is not None

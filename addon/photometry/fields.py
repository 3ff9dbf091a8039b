"""Takes a file's numbers one after another, and names the line of any that is wrong."""

import re
from collections.abc import Sequence

import numpy as np

from ..errors import TristimError

_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_LARGEST = 1e12
_NOISE = 0.01
"""How far below zero a candela value may be, as a share of the largest."""


def line_error(line: int, problem: str) -> TristimError:
    return TristimError(f"line {line}: {problem}")


def printable(name: str) -> str:
    return "".join(filter(str.isprintable, " ".join(name.split())))[:200]


class Fields:
    """`what` names a field in messages."""

    def __init__(self, lines: Sequence[int], texts: Sequence[str], last_line: int) -> None:
        self.lines, self.texts, self.last_line = lines, texts, last_line
        self.taken = 0

    @property
    def left(self) -> int:
        return len(self.texts) - self.taken

    def error(self, problem: str, back: int = 1) -> TristimError:
        """About the field taken last, or that many fields back."""
        return line_error(self.lines[self.taken - back], problem)

    def take(self, what: str, count: int = 1) -> Sequence[str]:
        if count > self.left:
            raise line_error(self.last_line, f"the file ends before the end of {what}. Download or export it again.")
        self.taken += count
        return self.texts[self.taken - count : self.taken]

    def numbers(self, what: str, count: int) -> np.ndarray:
        texts = self.take(what, count)
        values = np.array([float(text) if len(text) < 50 and _NUMBER.fullmatch(text) else np.nan for text in texts])
        for at in np.flatnonzero(~(np.abs(values) <= _LARGEST))[:1]:
            raise self.error(f"{texts[at][:40]!r} is not a usable number for {what}. Correct it.", count - at)
        return values

    def number(self, what: str, least: float = -_LARGEST) -> float:
        value = float(self.numbers(what, 1)[0])
        if value < least:
            raise self.error(f"{what} is {value:g}, and must be {least:g} or more. Correct it.")
        return value

    def whole(self, what: str, least: int, most: int = 100_000) -> int:
        value = self.number(what)
        if not (value.is_integer() and least <= value <= most):
            raise self.error(f"{what} is {value:g}, and must be a whole number from {least} to {most}. Correct it.")
        return int(value)

    def rising(self, what: str, angles: np.ndarray, low: float, high: float) -> np.ndarray:
        """The angles that were taken last, once they are seen to rise within their limits."""
        wrong = (angles < low) | (angles > high) | (np.diff(angles, prepend=-np.inf) < 1e-5)
        for at in np.flatnonzero(wrong)[:1]:
            problem = f"{what} must rise within {low:g} to {high:g}, and {angles[at]:g} does not. Correct it."
            raise self.error(problem, len(angles) - at)
        return angles

    def angles(self, what: str, count: int, low: float, high: float) -> np.ndarray:
        return self.rising(what, self.numbers(what, count), low, high)

    def intensities(self, planes: int, count: int) -> np.ndarray:
        """(planes, count), with noise below zero set to zero."""
        values = self.numbers("the intensities", planes * count)
        if values.min() < -_NOISE * max(values.max(), 0):
            raise self.error(
                f"the intensity {values.min():g} is negative. Correct it.", len(values) - int(values.argmin())
            )
        if values.max() <= 0:
            raise self.error("all intensities are zero, so the luminaire gives no light. Check the file.", len(values))
        return np.maximum(values, 0).reshape(planes, count)

    def require_end(self) -> None:
        """Further numbers mean that a count is wrong, so that all were read in the wrong places."""
        if self.left and _NUMBER.fullmatch(self.texts[self.taken][:50]):
            raise self.error("there are more values than the numbers of angles call for. Check those numbers.", 0)

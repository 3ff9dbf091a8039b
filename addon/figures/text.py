"""Lines of text, from the glyphs in presets/fonts/. They cover Latin, Greek and Cyrillic; the rest shows as □."""

import unicodedata
from functools import cache
from typing import NamedTuple

import numpy as np

from ..color.data import PRESETS_DIR
from .pictures import resized


class _Font(NamedTuple):
    glyphs: dict[str, np.ndarray]
    """Coverage, (height, advance + 2 * margin)."""
    em: int
    margin: int


@cache
def _font() -> _Font:
    with np.load(PRESETS_DIR / "fonts" / "labels.npz") as file:
        margin = int(file["margin"])
        glyphs = np.split(file["columns"].T / np.float32(255), np.cumsum(file["advances"] + 2 * margin)[:-1], axis=1)
        return _Font(dict(zip(map(chr, file["codes"]), glyphs, strict=True)), int(file["em"]), margin)


def _glyphs(text: str) -> list[np.ndarray]:
    known = _font().glyphs
    characters = (" " if character.isspace() else character for character in unicodedata.normalize("NFC", text))
    return [known.get(character, known["□"]) for character in characters]


def text_width(text: str, size: float) -> float:
    """The text's width in pixels, at a font size of `size` pixels."""
    font = _font()
    return sum(glyph.shape[1] - 2 * font.margin for glyph in _glyphs(text)) * size / font.em


def shortened(text: str, size: float, width: float) -> str:
    """The text, cut with an ellipsis if it is wider than `width` pixels."""
    if text_width(text, size) <= width:
        return text
    ends = np.cumsum([text_width(character, size) for character in text])
    return text[: np.searchsorted(ends, width - text_width("…", size))].rstrip() + "…"


def text_coverage(text: str, size: float) -> np.ndarray:
    """The text as a (height, width) mask from 0 to 1, with equal margins on the left and right."""
    font, glyphs = _font(), _glyphs(text or " ")
    starts = np.cumsum([0, *(glyph.shape[1] - 2 * font.margin for glyph in glyphs)])
    line = np.zeros((len(glyphs[0]), starts[-1] + 2 * font.margin), np.float32)
    for start, glyph in zip(starts, glyphs, strict=False):
        line[:, start : start + glyph.shape[1]] += glyph
    height, width = (max(round(length * size / font.em), 1) for length in line.shape)
    return resized(line, width, height).clip(0, 1)

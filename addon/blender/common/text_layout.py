"""Measures and wraps text for panels and dialogs, since Blender cuts off a label that is too long."""

from typing import Any

import blf
import bpy

_PANEL_MARGINS = {"WINDOW": 35, "UI": 56}
"""By the type of a region, how much of its width the panels cannot use, in pixels at a UI scale of 1."""
_DEFAULT_REGION = "WINDOW", 247
"""The Properties editor in a window that is 1600 pixels wide."""


def ui_scale() -> float:
    return bpy.context.preferences.system.ui_scale or 1.0


def current_region() -> tuple[str, int]:
    """The type and the width in pixels of the region that is being drawn."""
    region: Any = bpy.context.region
    return (region.type, region.width) if region else _DEFAULT_REGION


def panel_width() -> float:
    """The width of the contents of the panel that is being drawn, in pixels at a UI scale of 1."""
    kind, width = current_region()
    return width / ui_scale() - _PANEL_MARGINS.get(kind, 0)


def text_width(text: str) -> float:
    """The width of a label, in pixels at a UI scale of 1."""
    blf.size(0, bpy.context.preferences.ui_styles[0].widget.points * ui_scale())
    return blf.dimensions(0, text)[0] / ui_scale()


def _pieces(word: str, width: float) -> list[str]:
    """The word, cut into pieces no wider than `width` if it is wider, as a file's path may be."""
    if text_width(word) <= width:
        return [word]
    pieces = [""]
    for character in word:
        if pieces[-1] and text_width(pieces[-1] + character) > width:
            pieces.append("")
        pieces[-1] += character
    return pieces


def wrapped(text: str, width: float, most_lines: int = 12) -> list[str]:
    """The text as lines no wider than `width`. The last line takes all that is left, and Blender shortens it."""
    lines: list[str] = []
    for word in (piece for whole in text.split(" ") for piece in _pieces(whole, width)):
        if lines and (len(lines) == most_lines or text_width(f"{lines[-1]} {word}") <= width):
            lines[-1] += f" {word}"
        elif word:
            lines.append(word)
    return [line.rstrip() for line in lines]


def draw_paragraph(layout: Any, text: str, width: float, icon: str = "NONE") -> Any:
    """Draw the text in lines of `width`, with the icon in front of the first. Returns their column."""
    column = layout.column(align=True)
    column.scale_y = 0.85
    for number, line in enumerate(wrapped(text, width - (0 if icon == "NONE" else 26))):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon, translate=False)
    return column

"""Pictures side by side, each over its label."""

import math
from collections.abc import Sequence

import numpy as np

from . import style
from .canvas import Canvas
from .text import shortened, text_width


def contact_sheet(
    pictures: Sequence[np.ndarray],
    labels: Sequence[str],
    columns: int | None = None,
    title: str = "",
    text_size: float | None = None,
) -> np.ndarray:
    """One picture with all of these in a grid, at their own size. A label's later lines are smaller and fainter."""
    height, width = (max(picture.shape[axis] for picture in pictures) for axis in (0, 1))
    columns = min(columns or math.ceil(math.sqrt(len(pictures))), len(pictures))
    size = text_size or max(12.0, width / 26)
    lines = [label.split("\n") for label in labels]
    # Cells widen for their labels, within reason.
    width = max(width, math.ceil(min(max(text_width(label[0], size) for label in lines), 9 * size)))
    gap, line_height = round(size * 0.9), round(size * 1.35)
    pitch_x, pitch_y = width + gap, height + line_height * max(map(len, lines)) + gap
    first_top = gap + (round(size * 2.4) if title else 0)
    canvas = Canvas(gap + columns * pitch_x, first_top + math.ceil(len(pictures) / columns) * pitch_y)
    canvas.text(gap, gap + size * 0.8, shortened(title, size * 1.35, canvas.width - 2 * gap), size * 1.35)
    for index, (picture, label) in enumerate(zip(pictures, lines, strict=True)):
        left, top = gap + index % columns * pitch_x, first_top + index // columns * pitch_y
        canvas.paste(left + (width - picture.shape[1]) // 2, top + (height - picture.shape[0]) // 2, picture)
        for row, line in enumerate(label):
            line_size, color = (size * 0.88, style.FAINT_TEXT) if row else (size, style.TEXT)
            middle = top + height + (row + 0.7) * line_height
            canvas.text(left + width / 2, middle, shortened(line, line_size, width), line_size, color, "CENTER")
    return canvas.picture()

"""The CIE xy chromaticity diagram."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..color.colorimetry import spectral_locus, xyz_to_xy
from ..color.encoding import srgb_encode
from ..color.light_quality import planckian_xyz
from ..color.spaces import SPACES, primaries, xyz_to_rgb
from . import style
from .axes import Axes
from .canvas import Canvas
from .pictures import resized
from .text import shortened, text_width

GAMUTS = ("REC709", "DISPLAY_P3", "ADOBE_RGB", "REC2020")
_GAMUT_NAMES = SPACES | {"REC709": "sRGB"}
_GAMUT_COLORS = (style.TEXT, style.SERIES[0], style.SERIES[1], style.SERIES[3], style.SERIES[4])
_LABELLED_NM = (460, 480, 490, 500, 520, 540, 560, 580, 600, 620)
_SMALLEST_WITH_AXES = 320


def chromaticity_diagram(
    points: Mapping[str, ArrayLike] | None = None,
    size: int = 560,
    gamuts: Sequence[str] = GAMUTS,
    faint: Sequence[ArrayLike] = (),
) -> np.ndarray:
    """A square picture of the diagram, with the gamuts and the Planckian locus.

    `points` gives an (x, y) to mark for each label. Each (x, y) in `faint` gets a small dark dot.
    """
    canvas = Canvas(size, size)
    text_size = max(9.0, size / 44)
    has_axes = size >= _SMALLEST_WITH_AXES
    near, far = (round(3.6 * text_size), round(text_size)) if has_axes else (size // 32, size // 32)
    axes = Axes(canvas, near, far, size - far, size - near, (-0.06, 0.84), (0.0, 0.9))
    if has_axes:
        axes.x_ticks(np.arange(9) / 10, text_size)
        axes.y_ticks(np.arange(10) / 10, text_size)
        canvas.text(size / 2, size - text_size, "x", text_size, style.FAINT_TEXT, "CENTER")
        canvas.text(0.4 * text_size, axes.pixels(0, 0.45)[1], "y", text_size, style.FAINT_TEXT)
        _label_wavelengths(axes, text_size)
    _fill_locus(axes)
    thickness = max(1.0, size / 400)
    canvas.line(axes.pixels(*xyz_to_xy(planckian_xyz(1e6 / np.linspace(10, 1000, 60))).T), (0, 0, 0, 0.6), thickness)
    for row, (space, color) in enumerate(zip(gamuts, _GAMUT_COLORS, strict=False)):
        corners = axes.pixels(*primaries(space)[[0, 1, 2, 0]].T)
        canvas.line(corners, (0, 0, 0, 0.45), 2.4 * thickness)
        canvas.line(corners, color, thickness)
        if size >= 192:
            y = axes.top + (1.35 * row + 1) * text_size
            canvas.text(axes.right - text_size / 2, y, _GAMUT_NAMES[space], text_size, color, "RIGHT")
    for xy in faint:
        canvas.disc(axes.pixels(*np.asarray(xy)), 0.3 * text_size, (0, 0, 0))
    for label, xy in (points or {}).items():
        _mark(axes, np.asarray(xy), label, text_size)
    return canvas.picture()


def _fill_locus(axes: Axes) -> None:
    x, y = np.meshgrid(*axes.pixel_centres())
    rgb = (np.stack([x, y, 1 - x - y], axis=-1) @ xyz_to_rgb().T).clip(0)
    # A soft maximum leaves no creases where the brightest channel changes. Dimmed, so that lines stand out.
    colors = srgb_encode(0.55 * rgb / np.maximum(np.linalg.norm(rgb, 4, axis=-1, keepdims=True), 1e-9) + 0.01)
    axes.canvas.paint(axes.left, axes.top, _locus_coverage(len(x), axes.x_range, axes.y_range), colors)


@lru_cache(maxsize=4)
def _locus_coverage(size: int, x_range: tuple[float, float], y_range: tuple[float, float]) -> np.ndarray:
    """The (size, size) anti-aliased mask of the area inside the spectral locus.

    Each row is one span, from the blue side of the locus to its red side.
    """
    locus = spectral_locus()[1]
    lowest, highest = locus[:, 1].argmin(), locus[:, 1].argmax()
    blue_flank, red_flank = locus[lowest : highest + 1], np.vstack([locus[lowest], locus[: highest - 1 : -1]])
    y = np.linspace(y_range[1], y_range[0], 8 * size + 1)[1::2]
    left, right = (
        (np.interp(y, flank[:, 1], flank[:, 0])[:, None] - x_range[0]) / np.ptp(x_range) * size
        for flank in (blue_flank, red_flank)
    )
    columns = np.arange(size)
    return resized((np.minimum(columns + 1, right) - np.maximum(columns, left)).clip(0, 1), size, size)


def _label_wavelengths(axes: Axes, size: float) -> None:
    wavelengths, locus = spectral_locus()
    for index in np.searchsorted(wavelengths, _LABELLED_NM):
        before, point, after = axes.pixels(*locus[index - 1 : index + 2].T)
        along = (after - before) / np.hypot(*(after - before))
        outward = np.array([along[1], -along[0]])
        axes.canvas.line([point, point + outward * size / 3], style.FAINT_TEXT, 1)
        x, y = point + outward * size * [1.4, 1.0]
        axes.canvas.text(x, y, f"{wavelengths[index]:.0f}", 0.85 * size, style.FAINT_TEXT, "CENTER")


def _mark(axes: Axes, xy: np.ndarray, label: str, size: float) -> None:
    canvas = axes.canvas
    centre = axes.pixels(*xy).clip(0, canvas.width)
    canvas.disc(centre, 0.48 * size, (0, 0, 0))
    canvas.disc(centre, 0.3 * size, (1, 1, 1))
    if label:
        label = shortened(label, size, canvas.width / 3)
        width = text_width(label, size) + 0.6 * size
        left = centre[0] + 0.8 * size if centre[0] + size + width < canvas.width else centre[0] - 0.8 * size - width
        canvas.rectangle(left, centre[1] - 0.7 * size, width, 1.4 * size, (*style.BACKGROUND, 0.8))
        canvas.text(left + 0.3 * size, centre[1], label, size)

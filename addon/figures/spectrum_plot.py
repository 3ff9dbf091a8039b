"""Spectra from 380 to 780 nm, as a small icon or a large plot with axes."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..color.encoding import srgb_encode
from ..color.observers import observer
from ..color.spaces import xyz_to_rgb
from ..color.spectrum import FIRST_NM, LAST_NM, Spectrum, grid, resample_light, resample_reflectance
from . import style
from .axes import Axes, round_ticks
from .canvas import Canvas
from .text import shortened, text_width

_SMALLEST_WITH_WAVELENGTHS = 128
_SMALLEST_WITH_AXES = 320
_SAMPLES_PER_COLUMN = 4


def spectrum_plot(
    spectra: Spectrum | Sequence[Spectrum],
    width: int = 720,
    height: int = 400,
    *,
    reflectance: bool = False,
    relative: bool = False,
    title: str = "",
    background: style.Color = style.BACKGROUND,
) -> np.ndarray:
    """A picture of the plot. One spectrum is filled with its wavelengths' colours; several are lines with a legend.

    Reflectances are shown from 0 to at least 1. `relative` scales each spectrum to a largest value of 1. Under 320
    pixels of width the values are not labelled, and under 128 nothing is.
    """
    spectra = [spectra] if isinstance(spectra, Spectrum) else spectra
    curves = np.array([(resample_reflectance if reflectance else resample_light)(one, 1) for one in spectra])
    if relative:
        curves /= np.maximum(curves.max(axis=1, keepdims=True), 1e-300)
    largest = max(curves.max(), 1.0) if reflectance else curves.max() if curves.max() > 1e-300 else 1.0
    canvas = Canvas(width, height, background)
    size = max(10.0, min(width / 56, height / 20))
    names = [one.name for one in spectra] if len(spectra) > 1 else []
    if width >= _SMALLEST_WITH_AXES and height >= 12 * size:
        axes = _full_axes(canvas, largest, size, title, names)
    else:
        axes = _icon_axes(canvas, largest, names)
    colors = _wavelength_colors(axes.pixel_centres()[0])
    thickness = max(1.2, size / 7)
    if len(curves) == 1:
        _fill(axes, curves[0], colors)
    canvas.paint(axes.left, axes.bottom, np.ones((max(round(size / 3), 2), len(colors))), colors)
    for index, curve in enumerate(curves):
        color = style.TEXT if len(curves) == 1 else style.SERIES[index % len(style.SERIES)]
        canvas.line(axes.pixels(grid(1), curve), color, thickness)
    return canvas.picture()


def _icon_axes(canvas: Canvas, largest: float, names: Sequence[str]) -> Axes:
    size = max(10.0, canvas.width / 20) if min(canvas.width, 2 * canvas.height) >= _SMALLEST_WITH_WAVELENGTHS else None
    margin = max(min(canvas.width, canvas.height) // 24, 1)
    bottom = max(canvas.height - (round(2 * size) if size else margin + 3), margin + 1)
    right = max(canvas.width - margin, margin + 1)
    top = margin
    if size and 0 < 1.4 * size * len(names) < bottom / 2:
        top = round(_legend(canvas, names, margin, right, margin + size / 2, size, 1) - size / 2)
    axes = Axes(canvas, margin, top, right, bottom, (FIRST_NM, LAST_NM), (0, largest))
    if size:
        axes.x_ticks([450, 550, 650, 750] if canvas.width < 192 else [400, 500, 600, 700], size)
        axes.y_ticks([largest / 2, largest], None)
    return axes


def _full_axes(canvas: Canvas, largest: float, size: float, title: str, names: Sequence[str]) -> Axes:
    ticks = round_ticks(largest)
    left = round(max(text_width(f"{tick:.4g}", size) for tick in ticks) + 1.5 * size)
    right = canvas.width - round(1.5 * size)
    top = 1.4 * size
    if title:
        canvas.text(left, 1.6 * size, shortened(title, 1.25 * size, right - left), 1.25 * size)
        top += 2 * size
    top = _legend(canvas, names, left, right, top, size)
    axes = Axes(canvas, left, round(top), right, canvas.height - round(3.8 * size), (FIRST_NM, LAST_NM), (0, ticks[-1]))
    axes.x_ticks(range(400, LAST_NM, 50), size)
    axes.y_ticks(ticks, size)
    canvas.text((left + right) / 2, canvas.height - 1.2 * size, "Wavelength (nm)", size, style.FAINT_TEXT, "CENTER")
    return axes


def _legend(
    canvas: Canvas, names: Sequence[str], left: int, right: int, top: float, size: float, columns: int = 2
) -> float:
    """Draw the legend, and return the y below it. Names are shortened so that `columns` of them fit in a line.

    There is no legend for more spectra than there are line colours.
    """
    if not 0 < len(names) <= len(style.SERIES):
        return top
    x: float = left
    for name, color in zip(names, style.SERIES, strict=False):
        name = shortened(name, size, (right - left) / columns - 3.2 * size)
        length = text_width(name, size) + 3 * size
        if x + length > right:
            x, top = left, top + 1.4 * size
        canvas.line([(x, top), (x + 1.2 * size, top)], color, size / 5)
        canvas.text(x + 1.7 * size, top, name, size)
        x += length
    return top + 1.4 * size


def _fill(axes: Axes, curve: np.ndarray, colors: np.ndarray) -> None:
    fine = np.linspace(FIRST_NM, LAST_NM, 2 * _SAMPLES_PER_COLUMN * len(colors) + 1)[1::2]
    surface = axes.pixels(fine, np.interp(fine, grid(1), curve))[:, 1]
    coverage = (np.arange(axes.top, axes.bottom)[:, None] + 1 - surface).clip(0, 1)
    axes.canvas.paint(axes.left, axes.top, 0.9 * coverage.reshape(len(coverage), len(colors), -1).mean(axis=2), colors)


def _wavelength_colors(wavelengths: np.ndarray) -> np.ndarray:
    return np.stack([np.interp(wavelengths, grid(1), channel) for channel in _rainbow()], axis=-1)


@cache
def _rainbow() -> np.ndarray:
    """sRGB colours (3, 401) that suggest each wavelength. No display can show one, so they are only decoration."""
    rgb = (xyz_to_rgb() @ observer().curves).clip(0)
    brightest = rgb.max(axis=0)
    blur = np.hanning(41)
    hues = [np.convolve(np.pad(channel, 20, mode="edge"), blur / blur.sum(), "valid") for channel in rgb / brightest]
    fade = np.interp(grid(1), [380, 440, 630, 700, 780], [0.1, 0.9, 0.9, 0.3, 0.06])
    return srgb_encode((np.array(hues) + 0.02) * fade).clip(0, 1)

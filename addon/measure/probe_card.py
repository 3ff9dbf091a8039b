"""A probe's reading in the order in which it is shown, and as a picture."""

import numpy as np

from ..figures import style
from ..figures.canvas import Canvas
from ..figures.chromaticity import chromaticity_diagram
from ..figures.color_vectors import color_vector_graphic
from ..figures.spectrum_plot import spectrum_plot
from ..figures.text import text_width
from .probe import CONVERSION, Probe

_HEADLINE = ("Illuminance", "Light here", "Rests on", "Surface Lab", "ΔE to last")


def probe_diagram(probe: Probe, previous: Probe | None, size: int) -> np.ndarray:
    return chromaticity_diagram({"": probe.color.xyy[:2]}, size, faint=[previous.color.xyy[:2]] if previous else [])


def headline(probe: Probe, previous: Probe | None) -> list[tuple[str, str]]:
    """The labels and values that are asked for most: lux, CCT, Lab, and ΔE from the previous point."""
    if probe.lux is None:
        return [("Surface", "None here"), ("Luminance", f"{probe.candelas:.5g} cd/m²")]
    rows = dict(probe.rows(previous))
    return [(label, rows[label]) for label in _HEADLINE if label in rows]


def details(probe: Probe, previous: Probe | None) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """The rows that `headline` leaves out: those on the light at the point, and those on its colour."""
    rest = [row for row in probe.rows(previous) if row[0] not in _HEADLINE]
    of_color = {label for label, _ in probe.color.rows()} | {"Munsell"}
    return [row for row in rest if row[0] not in of_color], [row for row in rest if row[0] in of_color]


def _draw_rows(canvas: Canvas, probe: Probe, rows: list[tuple[str, str]], size: float) -> None:
    """Draw the swatch across the canvas, and the rows below it."""
    canvas.rectangle(size, size, canvas.width - 2 * size, 2.6 * size, probe.color.encoded_rgb)
    for number, (label, value) in enumerate(rows):
        middle = (5.1 + 1.6 * number) * size
        canvas.text(size, middle, label, size, style.FAINT_TEXT)
        canvas.text(7.8 * size, middle, value, size)


def headline_card(probe: Probe, previous: Probe | None, scale: float = 1.0) -> np.ndarray:
    """The swatch and the headline, small enough to lie over a view."""
    size, rows = 12.5 * scale, headline(probe, previous)
    width = max(18 * size, *(8.8 * size + text_width(value, size) for _, value in rows))
    canvas = Canvas(round(width), round((5 + 1.6 * len(rows)) * size))
    _draw_rows(canvas, probe, rows, size)
    return canvas.picture()


def probe_card(probe: Probe, previous: Probe | None = None, scale: float = 1.0) -> np.ndarray:
    """The whole reading, with its plots."""
    size, side, plot_height = 12.5 * scale, round(330 * scale), round(180 * scale)
    of_light, of_color = details(probe, previous)
    first = [] if probe.lux is None else [*headline(probe, previous), ("", ""), *of_light, ("", "")]
    rows, light = [*first, *of_color], probe.light
    width, height = side + round(350 * scale), max(side + plot_height, round((7.5 + 1.6 * len(rows)) * size))
    canvas = Canvas(width + (side if light and light.tm30_vectors else 0), height)
    canvas.paste(0, 0, spectrum_plot(probe.radiance, side, plot_height, title="Radiance, W/(m²·sr·nm)"))
    canvas.paste(0, plot_height, probe_diagram(probe, previous, side))
    _draw_rows(canvas.part(side, 0), probe, rows, size)
    if light and light.tm30_vectors:
        canvas.text(width + (side - size) / 2, 5.1 * size, "TM-30 of the light here", size, style.FAINT_TEXT, "CENTER")
        canvas.paste(width, round(6.3 * size), color_vector_graphic(light, side - round(size)))
    canvas.text(side + size, canvas.height - 1.2 * size, CONVERSION, 0.9 * size, style.FAINT_TEXT)
    return canvas.picture()

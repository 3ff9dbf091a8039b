"""A probe's reading as one picture."""

import numpy as np

from ..figures import style
from ..figures.canvas import Canvas
from ..figures.chromaticity import chromaticity_diagram
from ..figures.color_vectors import color_vector_graphic
from ..figures.spectrum_plot import spectrum_plot
from .probe import CONVERSION, Probe


def probe_diagram(probe: Probe, previous: Probe | None, size: int) -> np.ndarray:
    return chromaticity_diagram({"": probe.color.xyy[:2]}, size, faint=[previous.color.xyy[:2]] if previous else [])


def probe_card(probe: Probe, previous: Probe | None = None, scale: float = 1.0, compact: bool = False) -> np.ndarray:
    """A `compact` card, to lie over a view, leaves out the colour vector graphic."""
    size, side, plot_height = 12.5 * scale, round(330 * scale), round(180 * scale)
    rows, light = probe.rows(previous), None if compact else probe.light
    width, height = side + round(350 * scale), max(side + plot_height, round((7.5 + 1.6 * len(rows)) * size))
    canvas = Canvas(width + (side if light and light.tm30_vectors else 0), height)
    if light and light.tm30_vectors:
        canvas.text(width + (side - size) / 2, 5.1 * size, "TM-30 of the light here", size, style.FAINT_TEXT, "CENTER")
        canvas.paste(width, round(6.3 * size), color_vector_graphic(light, side - round(size)))
    canvas.paste(0, 0, spectrum_plot(probe.radiance, side, plot_height, title="Radiance, W/(m²·sr·nm)"))
    canvas.paste(0, plot_height, probe_diagram(probe, previous, side))
    left = side + size
    canvas.rectangle(left, size, canvas.width - left - size, 2.6 * size, probe.color.encoded_rgb)
    for number, (label, value) in enumerate(rows):
        middle = (5.1 + 1.6 * number) * size
        canvas.text(left, middle, label, size, style.FAINT_TEXT)
        canvas.text(left + 6.8 * size, middle, value, size)
    canvas.text(left, canvas.height - 1.2 * size, CONVERSION, 0.9 * size, style.FAINT_TEXT)
    return canvas.picture()

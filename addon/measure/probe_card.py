"""A probe's reading as one picture."""

import numpy as np

from ..figures import style
from ..figures.canvas import Canvas
from ..figures.chromaticity import chromaticity_diagram
from ..figures.spectrum_plot import spectrum_plot
from .probe import CONVERSION, Probe


def probe_diagram(probe: Probe, previous: Probe | None, size: int) -> np.ndarray:
    return chromaticity_diagram({"": probe.color.xyy[:2]}, size, faint=[previous.color.xyy[:2]] if previous else [])


def probe_card(probe: Probe, previous: Probe | None = None, scale: float = 1.0) -> np.ndarray:
    size, side, plot_height = 12.5 * scale, round(330 * scale), round(180 * scale)
    canvas = Canvas(side + round(350 * scale), side + plot_height)
    canvas.paste(0, 0, spectrum_plot(probe.radiance, side, plot_height, title="Radiance, W/(m²·sr·nm)"))
    canvas.paste(0, plot_height, probe_diagram(probe, previous, side))
    left = side + size
    canvas.rectangle(left, size, canvas.width - left - size, 2.6 * size, probe.color.encoded_rgb)
    for number, (label, value) in enumerate(probe.rows(previous)):
        middle = (5.1 + 1.6 * number) * size
        canvas.text(left, middle, label, size, style.FAINT_TEXT)
        canvas.text(left + 6.8 * size, middle, value, size)
    canvas.text(left, canvas.height - 1.2 * size, CONVERSION, 0.9 * size, style.FAINT_TEXT)
    return canvas.picture()

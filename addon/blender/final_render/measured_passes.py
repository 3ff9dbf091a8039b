"""The passes of illuminance and luminance. Each is a render of its own, with the settings of a measurement."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...measure.false_color import FalseColor
from ...render.film.film import Film
from ...scene.camera import Frame
from ...scene.measuring import measuring_settings
from ...scene.settings import Settings
from ..export.false_color import read_false_color
from ..export.settings import MEASURED_PASSES, measured_quantities


class MeasuredPasses:
    def __init__(self, scene: Any, view_layer: Any, settings: Settings) -> None:
        self.settings = [measuring_settings(settings, quantity) for quantity in measured_quantities(view_layer)]
        self._false_colors = [
            read_false_color(scene, each.quantity, each.color_model) for each in self.settings if each.quantity
        ]

    def render(self, band: Frame, expose: Callable[[Settings, Film], None]) -> dict[str, np.ndarray]:
        """The pictures of the frame's region, by the names of their passes."""
        pictures = {}
        for settings, false_color in zip(self.settings, self._false_colors, strict=True):
            film = Film(band, settings)
            expose(settings, film)
            picture, (numbers, colors) = film.picture(), MEASURED_PASSES[false_color.quantity]
            pictures[numbers.name] = false_color.values(picture)[..., None]
            pictures[colors.name] = _with_legend(false_color.apply(picture), false_color, film)
        return pictures


def _with_legend(colors: np.ndarray, false_color: FalseColor, film: Film) -> np.ndarray:
    """The legend lies in the bottom right corner of the whole frame, so a region shows only its part of it."""
    width, height, region = film.frame
    # A region does not know the error of the rest.
    legend = false_color.legend(height, film.typical_error() if region[2:] == (width, height) else None)
    rows = np.arange(region.y, region.y + region.height)
    columns = np.arange(region.x, region.x + region.width) - (width - legend.shape[1])
    is_below, is_right = rows < len(legend), columns >= 0
    if width >= 2 * legend.shape[1] and height >= len(legend):
        colors[np.ix_(is_below, is_right)] = legend[np.ix_(rows[is_below], columns[is_right])]
    return colors

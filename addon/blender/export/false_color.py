"""Reads how illuminance and luminance are shown."""

from typing import Any

from ...color.model import ColorModel
from ...figures.false_color import Scale
from ...measure.false_color import FalseColor
from ...scene.settings import Quantity


def read_false_color(scene: Any, quantity: Quantity, model: ColorModel) -> FalseColor:
    own = scene.tristim
    top = own.false_color_lux if quantity is Quantity.ILLUMINANCE else own.false_color_nits
    return FalseColor(quantity, model, Scale(top, own.use_false_color_log), 2.0**-scene.view_settings.exposure)

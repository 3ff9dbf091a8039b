"""Diffuse transmission through a thin sheet, such as a lampshade or a leaf. It has no parameters."""

from typing import Any

from .diffuse import Lambert
from .lobe import Component, Kind, Parameters, Reflectance, Setup, ShadingFrame


def _set_up(p: Parameters, frame: ShadingFrame, *_: Any) -> Setup:
    return Setup(Lambert(p["color"], -frame.normal), Reflectance(p["color"]))


KIND = Kind(_set_up, Component.DIFFUSE, is_behind=True)

"""Colour models and the blend modes of the Mix node."""

from collections.abc import Callable

import numpy as np

from ..compute.vectors import Array, largest, mix, smallest, stack
from .operations import divide, fract, operation, saturate


def _hue(rgb: Array, top: Array, spread: Array) -> Array:
    red, green, blue = rgb
    across = np.where(red == top, green - blue, np.where(green == top, blue - red, red - green))
    sixths = np.where(red == top, 0.0, np.where(green == top, 2.0, 4.0)).astype(np.float32) + divide(across, spread)
    return np.where(sixths < 0, sixths + 6, sixths) / 6


def _pure_color(hue: Array) -> Array:
    sixths = hue * 6
    return saturate(stack(abs(sixths - 3) - 1, 2 - abs(sixths - 2), 2 - abs(sixths - 4)))


@operation
def rgb_to_hsv(rgb: Array) -> Array:
    top = largest(rgb)
    spread = top - smallest(rgb)
    return stack(np.where(top == 0, 0, _hue(rgb, top, spread)), divide(spread, top), top)


@operation
def hsv_to_rgb(hsv: Array) -> Array:
    return (1 + (_pure_color(fract(hsv[0])) - 1) * hsv[1]) * hsv[2]


@operation
def rgb_to_hsl(rgb: Array) -> Array:
    top, bottom = largest(rgb), smallest(rgb)
    lightness = np.minimum((top + bottom) / 2, 1)
    saturation = divide(top - bottom, np.where(lightness > 0.5, 2 - top - bottom, top + bottom))
    return stack(_hue(rgb, top, top - bottom), saturation, lightness)


@operation
def hsl_to_rgb(hsl: Array) -> Array:
    return (_pure_color(hsl[0]) - 0.5) * (1 - np.abs(2 * hsl[2] - 1)) * hsl[1] + hsl[2]


@operation
def gamma(color: Array, exponent: Array) -> Array:
    return np.where((color > 0) | (exponent == 0), np.power(color, exponent), color)


def _with_hue(a: Array, b: Array, share: Array, saturation_too: bool = False) -> Array:
    own, other = rgb_to_hsv(a), rgb_to_hsv(b)
    recolored = hsv_to_rgb(stack(other[0], (other if saturation_too else own)[1], own[2]))
    return np.where(other[1] == 0, a, mix(a, recolored, share))


def _with_saturation(a: Array, b: Array, share: Array) -> Array:
    hue, saturation, value = rgb_to_hsv(a)
    return np.where(saturation == 0, a, hsv_to_rgb(stack(hue, mix(saturation, rgb_to_hsv(b)[1], share), value)))


def _with_value(a: Array, b: Array, share: Array) -> Array:
    hue, saturation, value = rgb_to_hsv(a)
    return hsv_to_rgb(stack(hue, saturation, mix(value, largest(b), share)))


def _dodge(a: Array, b: Array, share: Array) -> Array:
    rest = 1 - share * b
    return np.where(a == 0, a, np.where(rest <= 0, 1, np.minimum(a / rest, 1)))


def _burn(a: Array, b: Array, share: Array) -> Array:
    rest = 1 - share + share * b
    return np.where(rest <= 0, 0, saturate(1 - (1 - a) / rest))


def _screen(a: Array, b: Array) -> Array:
    return 1 - (1 - a) * (1 - b)


_BLENDS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "ADD": lambda a, b, share: a + b * share,
    "SUBTRACT": lambda a, b, share: a - b * share,
    "DIVIDE": lambda a, b, share: np.where(b == 0, a, mix(a, a / b, share)),
    "DARKEN": lambda a, b, share: mix(a, np.minimum(a, b), share),
    "LIGHTEN": lambda a, b, share: mix(a, np.maximum(a, b), share),
    "SCREEN": lambda a, b, share: mix(a, _screen(a, b), share),
    "OVERLAY": lambda a, b, share: mix(a, np.where(a < 0.5, 2 * a * b, 2 * _screen(a, b) - 1), share),
    "SOFT_LIGHT": lambda a, b, share: mix(a, (1 - a) * a * b + a * _screen(a, b), share),
    "LINEAR_LIGHT": lambda a, b, share: a + share * (2 * b - 1),
    "DIFFERENCE": lambda a, b, share: mix(a, np.abs(a - b), share),
    "EXCLUSION": lambda a, b, share: np.maximum(mix(a, a + b - 2 * a * b, share), 0),
    "DODGE": _dodge,
    "BURN": _burn,
    "HUE": _with_hue,
    "SATURATION": _with_saturation,
    "COLOR": lambda a, b, share: _with_hue(a, b, share, saturation_too=True),
    "VALUE": _with_value,
}


@operation
def blend(a: Array, b: Array, share: Array, mode: str) -> Array:
    return _BLENDS[mode](a, b, share)

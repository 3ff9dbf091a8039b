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


def _with_hue(a: Array, b: Array, factor: Array, saturation_too: bool = False) -> Array:
    own, other = rgb_to_hsv(a), rgb_to_hsv(b)
    recolored = hsv_to_rgb(stack(other[0], (other if saturation_too else own)[1], own[2]))
    return np.where(other[1] == 0, a, mix(a, recolored, factor))


def _with_saturation(a: Array, b: Array, factor: Array) -> Array:
    hue, saturation, value = rgb_to_hsv(a)
    return np.where(saturation == 0, a, hsv_to_rgb(stack(hue, mix(saturation, rgb_to_hsv(b)[1], factor), value)))


def _with_value(a: Array, b: Array, factor: Array) -> Array:
    hue, saturation, value = rgb_to_hsv(a)
    return hsv_to_rgb(stack(hue, saturation, mix(value, largest(b), factor)))


def _dodge(a: Array, b: Array, factor: Array) -> Array:
    rest = 1 - factor * b
    return np.where(a == 0, a, np.where(rest <= 0, 1, np.minimum(a / rest, 1)))


def _burn(a: Array, b: Array, factor: Array) -> Array:
    rest = 1 - factor + factor * b
    return np.where(rest <= 0, 0, saturate(1 - (1 - a) / rest))


def _screen(a: Array, b: Array) -> Array:
    return 1 - (1 - a) * (1 - b)


_BLENDS: dict[str, Callable[[Array, Array, Array], Array]] = {
    "ADD": lambda a, b, factor: a + b * factor,
    "SUBTRACT": lambda a, b, factor: a - b * factor,
    "DIVIDE": lambda a, b, factor: np.where(b == 0, a, mix(a, a / b, factor)),
    "DARKEN": lambda a, b, factor: mix(a, np.minimum(a, b), factor),
    "LIGHTEN": lambda a, b, factor: mix(a, np.maximum(a, b), factor),
    "SCREEN": lambda a, b, factor: mix(a, _screen(a, b), factor),
    "OVERLAY": lambda a, b, factor: mix(a, np.where(a < 0.5, 2 * a * b, 2 * _screen(a, b) - 1), factor),
    "SOFT_LIGHT": lambda a, b, factor: mix(a, (1 - a) * a * b + a * _screen(a, b), factor),
    "LINEAR_LIGHT": lambda a, b, factor: a + factor * (2 * b - 1),
    "DIFFERENCE": lambda a, b, factor: mix(a, np.abs(a - b), factor),
    "EXCLUSION": lambda a, b, factor: np.maximum(mix(a, a + b - 2 * a * b, factor), 0),
    "DODGE": _dodge,
    "BURN": _burn,
    "HUE": _with_hue,
    "SATURATION": _with_saturation,
    "COLOR": lambda a, b, factor: _with_hue(a, b, factor, saturation_too=True),
    "VALUE": _with_value,
}


@operation
def blend(a: Array, b: Array, factor: Array, mode: str) -> Array:
    return _BLENDS[mode](a, b, factor)

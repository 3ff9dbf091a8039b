"""Elementary functions for traced formulas, built from native operations. They are accurate to a few float32 ulps."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from .ir import DERIVED, FLOAT, Traced

_MANTISSA_BITS = 23
_ROOT_HALF_BITS = int(np.float32(math.sqrt(0.5)).view(np.int32))


def _derived(function: Callable[..., Any]) -> Callable[..., Any]:
    DERIVED[function.__name__] = function
    return function


def _polynomial(x: Any, coefficients: Sequence[float]) -> Any:
    return reduce(lambda total, coefficient: total * x + coefficient, reversed(coefficients))


@_derived
def exp2(x: Any) -> Any:
    whole = np.floor(np.clip(x, -126.0, 127.0) + 0.5)
    scale = ((whole.astype(np.int32) + 127) << _MANTISSA_BITS).view(np.float32)
    taylor = [math.log(2) ** k / math.factorial(k) for k in range(8)]
    # Stopping at zero well above the smallest float keeps slow subnormal numbers out of later steps.
    return np.where(x < -100, 0.0, scale * _polynomial(np.clip(x - whole, -1.0, 1.0), taylor))


@_derived
def log2(x: Any) -> Any:
    bits = x.astype(np.float32).view(np.int32)
    exponent = (bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = (bits - (exponent << _MANTISSA_BITS)).view(np.float32)
    ratio = (mantissa - 1) / (mantissa + 1)
    artanh = ratio * _polynomial(ratio * ratio, [2 / math.log(2) / k for k in (1, 3, 5, 7, 9)])
    return np.where(x > 0, exponent + artanh, -np.inf)


@_derived
def power(base: Any, exponent: Any) -> Any:
    """base ** exponent, for a base from zero up, or for any base with a constant whole exponent from 1 to 8."""
    if not isinstance(exponent, Traced) and exponent in range(1, 9):
        return math.prod([base] * (int(exponent) - 1), start=base)
    return np.where(exponent == 0, 1.0, np.exp2(exponent * np.log2(base)))


def _sine_of_turns(turns: Any) -> Any:
    turns = turns - np.floor(turns + 0.5)
    angle = np.where(abs(turns) > 0.25, np.copysign(0.5, turns) - turns, turns) * math.tau
    return angle * _polynomial(angle * angle, [(-1) ** k / math.factorial(2 * k + 1) for k in range(6)])


@_derived
def arctan2(y: Any, x: Any) -> Any:
    slope = np.minimum(abs(x), abs(y)) / np.maximum(np.maximum(abs(x), abs(y)), 1e-37)
    is_steep = slope > math.tan(math.pi / 8)
    slope = np.where(is_steep, (slope - 1) / (slope + 1), slope)
    angle = slope * _polynomial(slope * slope, [(-1) ** k / (2 * k + 1) for k in range(8)])
    angle = np.where(is_steep, angle + math.pi / 4, angle)
    angle = np.where(abs(y) > abs(x), math.pi / 2 - angle, angle)
    return np.copysign(np.where(x < 0, math.pi - angle, angle), y)


def _over_rows(combine: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def reduced(value: Traced, axis: int) -> Any:
        if axis != 0:
            raise TypeError("a fused formula can reduce only over rows, with axis=0")
        return reduce(combine, value)

    return reduced


DERIVED.update(
    exp=lambda x: np.exp2(x * math.log2(math.e)),
    log=lambda x: np.log2(x) * math.log(2),
    sin=lambda x: _sine_of_turns(x / math.tau),
    cos=lambda x: _sine_of_turns(x / math.tau + 0.25),
    arccos=lambda x: np.arctan2(np.sqrt((1 - x) * (1 + x)), x),
    arcsin=lambda x: np.arctan2(x, np.sqrt((1 - x) * (1 + x))),
    arctan=lambda x: np.arctan2(x, 1.0),
    square=lambda x: x * x,
    ceil=lambda x: -np.floor(-x),
    sign=lambda x: np.where(x > 0, 1, np.where(x < 0, -1, 0)).astype(np.float32 if x.kind == FLOAT else np.int32),
    isfinite=lambda x: abs(x) < np.inf,
    clip=lambda x, low, high: np.minimum(np.maximum(x, low), high),
    sum=_over_rows(np.add),
    any=_over_rows(np.bitwise_or),
    all=_over_rows(np.bitwise_and),
    **dict.fromkeys(("max", "amax"), _over_rows(np.maximum)),
    **dict.fromkeys(("min", "amin"), _over_rows(np.minimum)),
)

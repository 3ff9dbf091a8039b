"""The operations that a graph's nodes name.

Each takes its inputs as float32 arrays and its options by keyword. An input that is the same for all points has
one column, so the same code folds constants. It is also traced, so it keeps to what a `fused` formula may use.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..compute.vectors import Array

CONSTANT = "constant"
POINT_DATA = "point_data"
"""The one node that reads the points. Its options are `field`, an attribute's `name`, and a `shift`."""

Operation = TypeVar("Operation", bound=Callable[..., Any])
OPERATIONS: dict[str, Callable[..., Any]] = {}


def operation(function: Operation) -> Operation:
    OPERATIONS[function.__name__] = function
    return function


@operation
def divide(a: Array, b: Array) -> Array:
    """a / b, or 0 where b is 0."""
    return np.where(b == 0, 0, a / b)


@operation
def saturate(a: Array) -> Array:
    return np.minimum(np.maximum(a, 0), 1)


@operation
def fract(a: Array) -> Array:
    return a - np.floor(a)


@operation
def trunc(a: Array) -> Array:
    return np.copysign(np.floor(abs(a)), a)


@operation
def modulo(a: Array, b: Array) -> Array:
    """The remainder with the sign of a, or 0 where b is 0."""
    return np.where(b == 0, 0, a - trunc(a / b) * b)


def smoothstep(t: Array) -> Array:
    return t * t * (3 - 2 * t)


def smootherstep(t: Array) -> Array:
    return t * t * t * (t * (t * 6 - 15) + 10)

"""The operations that a graph's nodes name.

Each takes its inputs as float32 arrays and its options by keyword. An input that is the same for all points has
one column, so the same code folds constants.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..compute.vectors import Array

CONSTANT = "constant"
POINT_DATA = "point_data"
"""The one node that reads the points. Its options are `field`, an attribute's `name`, and the `axis` of a shift."""

Operation = TypeVar("Operation", bound=Callable[..., Any])
OPERATIONS: dict[str, Callable[..., Any]] = {CONSTANT: lambda value: value}


def operation(function: Operation) -> Operation:
    OPERATIONS[function.__name__] = function
    return function


def columns(*arrays: np.ndarray) -> list[np.ndarray]:
    """The arrays with one column for each point, as a fused formula needs them."""
    count = np.broadcast_shapes(*(array.shape[-1:] for array in arrays))[0]
    return [array if array.shape[-1] == count else np.repeat(array, count, axis=-1) for array in arrays]


@operation
def divide(a: Array, b: Array) -> Array:
    """Zero where the divisor is."""
    return np.where(b == 0, 0, a / b)


@operation
def saturate(a: Array) -> Array:
    return np.minimum(np.maximum(a, 0), 1)


@operation
def fract(a: Array) -> Array:
    return a - np.floor(a)


def smoothstep(t: Array) -> Array:
    return t * t * (3 - 2 * t)


def smootherstep(t: Array) -> Array:
    return t * t * t * (t * (t * 6 - 15) + 10)

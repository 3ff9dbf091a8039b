"""Vector arithmetic for formulas. A vector is an array of shape (3, N), or (3, 1) if it is the same for all."""

import math
from typing import Any

import numpy as np

from .ir import Table, Traced, common_kind

Array = Any
"""A numpy array, or a Traced value while a formula is traced."""

TINY = 1e-30
"""Keeps a divisor above zero."""


def stack(*components: Array) -> Array:
    """Numbers or arrays of shape (N,) as the rows of one array."""
    traced = next((each for each in components if isinstance(each, Traced)), None)
    if traced is None:
        stacked = np.stack(np.broadcast_arrays(*map(np.atleast_1d, components)))
        return stacked.astype(np.float32, copy=False) if stacked.dtype.kind == "f" else stacked
    kind = common_kind(components)
    return Traced(traced.program, kind, [traced.program.lift(each, kind).steps[0] for each in components], True)


def floats(values: Array) -> tuple[float, ...]:
    """The values as a flat tuple of Python floats, which a formula takes as scalars and not as a table."""
    return tuple(np.ravel(values).astype(float).tolist())


def rows(table: Array, index: Array) -> Array:
    """The entries `table[index]` of a table (M, ...), each flattened into a column: (k, N), or (N,) for a 1D table."""
    if isinstance(table, Table):
        return table.rows(index)
    found = table.take(np.atleast_1d(index), axis=0)
    return found if table.ndim == 1 else np.ascontiguousarray(found.reshape(len(found), math.prod(table.shape[1:])).T)


def dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Array, b: Array) -> Array:
    return stack(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def largest(a: Array) -> Array:
    return np.maximum(np.maximum(a[0], a[1]), a[2])


def smallest(a: Array) -> Array:
    return np.minimum(np.minimum(a[0], a[1]), a[2])


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def normalize(a: Array) -> Array:
    """The unit vector. A zero vector stays zero."""
    return a * (1 / np.maximum(length(a), TINY))


def mix(a: Array, b: Array, factor: Array) -> Array:
    return a + (b - a) * factor


def transform(matrix: Array, a: Array) -> Array:
    """The product (3, N) of a 3×3 matrix, given as (9, N) in row-major order, and a vector."""
    return stack(dot(matrix[0:3], a), dot(matrix[3:6], a), dot(matrix[6:9], a))


def transform_transposed(matrix: Array, a: Array) -> Array:
    return matrix[0:3] * a[0] + matrix[3:6] * a[1] + matrix[6:9] * a[2]


def reflect(outward: Array, normal: Array) -> Array:
    """The mirror direction of `outward` about a unit normal. Both directions point away from the surface."""
    return 2 * dot(outward, normal) * normal - outward


def tangents(normal: Array) -> tuple[Array, Array]:
    """Two unit vectors at right angles to a unit vector and to each other (Duff et al. 2017)."""
    x, y, z = normal
    sign = np.copysign(np.float32(1), z)
    a = -1 / (sign + z)
    return stack(1 + sign * x * x * a, sign * x * y * a, -sign * x), stack(x * y * a, sign + y * y * a, -y)


def around(axis: Array, cosine: Array, sine: Array, turns: Array) -> Array:
    """The unit vector with this polar cosine and sine about a unit axis, at an azimuth of 2π · `turns`."""
    first, second = tangents(axis)
    angle = turns * (2 * np.pi)
    return axis * cosine + first * (sine * np.cos(angle)) + second * (sine * np.sin(angle))

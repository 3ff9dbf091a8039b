"""Math, Vector Math and Map Range. Operations are named after Blender's, and give 0 where those do."""

import numpy as np

from ..compute import vectors
from ..compute.routine import table_rows
from ..compute.vectors import Array, dot, stack
from .operations import OPERATIONS, divide, fract, operation, saturate, smootherstep, smoothstep

OPERATIONS.update(
    add=np.add,
    subtract=np.subtract,
    multiply=np.multiply,
    multiply_add=lambda a, b, c: a * b + c,
    logarithm=lambda a, base: np.where((a > 0) & (base > 0), divide(np.log(a), np.log(base)), 0),
    sqrt=lambda a: np.sqrt(np.maximum(a, 0)),
    inverse_sqrt=lambda a: np.where(a > 0, 1 / np.sqrt(a), 0),
    absolute=np.abs,
    exponent=np.exp,
    minimum=np.minimum,
    maximum=np.maximum,
    less_than=np.less,
    greater_than=np.greater,
    sign=np.sign,
    compare=lambda a, b, margin: np.abs(a - b) <= np.maximum(margin, np.finfo(np.float32).eps),
    smooth_max=lambda a, b, distance: -smooth_min(-a, -b, distance),
    round=lambda a: np.floor(a + 0.5),
    floor=np.floor,
    ceil=np.ceil,
    fraction=fract,
    floored_modulo=lambda a, b: np.where(b == 0, 0, a - np.floor(a / b) * b),
    wrap=lambda a, high, low: np.where(high == low, low, a - (high - low) * np.floor((a - low) / (high - low))),
    snap=lambda a, step: np.floor(divide(a, step)) * step,
    pingpong=lambda a, scale: np.abs(fract(divide(a - scale, 2 * scale)) * 2 * scale - scale),
    sine=np.sin,
    cosine=np.cos,
    tangent=lambda a: np.sin(a) / np.cos(a),
    arcsine=lambda a: np.arcsin(np.clip(a, -1, 1)),
    arccosine=lambda a: np.arccos(np.clip(a, -1, 1)),
    arctangent=np.arctan,
    arctan2=np.arctan2,
    sinh=lambda a: (np.exp(a) - np.exp(-a)) / 2,
    cosh=lambda a: (np.exp(a) + np.exp(-a)) / 2,
    tanh=lambda a: 1 - 2 / (np.exp(2 * a) + 1),
    radians=lambda a: a * (np.pi / 180),
    degrees=lambda a: a * (180 / np.pi),
    mix=lambda a, b, factor: a * (1 - factor) + b * factor,
    choose=lambda condition, a, b: np.where(condition != 0, a, b),
    combine=stack,
    rows=lambda a, start, stop: a[start] if stop is None else a[start:stop],
    cross_product=vectors.cross,
    dot_product=dot,
    length=vectors.length,
    largest=vectors.largest,
    distance=lambda a, b: vectors.length(a - b),
    project=lambda a, onto: onto * divide(dot(a, onto), dot(onto, onto)),
    reflect=lambda a, normal: -vectors.reflect(a, normalize(normal)),
    faceforward=lambda a, incident, reference: np.where(dot(reference, incident) < 0, a, -a),
)


@operation
def normalize(a: Array) -> Array:
    return a * divide(np.float32(1), vectors.length(a))


@operation
def power(base: Array, exponent: Array) -> Array:
    size, is_whole = np.power(abs(base), exponent), exponent == np.floor(exponent)
    return np.where(base < 0, np.where(is_whole, size * (1 - 4 * fract(exponent / 2)), 0), size)


@operation
def smooth_min(a: Array, b: Array, distance: Array) -> Array:
    overlap = divide(np.maximum(distance - np.abs(a - b), 0), distance)
    return np.minimum(a, b) - overlap * overlap * overlap * distance / 6


@operation
def refract(incident: Array, normal: Array, ratio: Array) -> Array:
    normal = normalize(normal)
    cosine = dot(normal, incident)
    square = 1 - ratio * ratio * (1 - cosine * cosine)
    return np.where(square < 0, 0, ratio * incident - (ratio * cosine + np.sqrt(square)) * normal)


@operation
def clamp_between(a: Array, one_end: Array, other_end: Array) -> Array:
    return np.minimum(np.maximum(a, np.minimum(one_end, other_end)), np.maximum(one_end, other_end))


@operation
def map_range(a: Array, start: Array, end: Array, low: Array, high: Array, steps: Array, curve: str) -> Array:
    factor = divide(a - start, end - start)
    if curve == "STEPPED":
        factor = np.where(steps > 0, np.floor(factor * (steps + 1)) / steps, 0)
    elif curve != "LINEAR":
        factor = (smoothstep if curve == "SMOOTHSTEP" else smootherstep)(saturate(factor))
    return low + factor * (high - low)


@operation
def look_up(position: Array, table: np.ndarray, interpolate: bool = True, extrapolate: bool = False) -> Array:
    """The table's value (N,) or (k, N) at each position. It is float32 (M,) or (M, k), evenly spaced from 0 to 1."""
    last = len(table) - 1
    inside = np.where(position > 0, np.minimum(position, 1), 0)
    if not interpolate:
        return table_rows(table, (inside * last).astype(np.int32))
    below = np.minimum(np.floor(inside * last), last - 1)
    index = below.astype(np.int32)
    factor = (position if extrapolate else inside) * last - below
    return vectors.mix(table_rows(table, index), table_rows(table, index + 1), factor)

"""Perlin's improved noise (2002) in one to four dimensions, and Musgrave's fractals of it. Points are (d, N)."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product

import numpy as np

from ..compute.routine import instruction, upper_bound
from ..compute.vectors import Array, mix, stack
from .hashing import hash_floats, lookup3
from .operations import operation, saturate, smootherstep

MOST_DETAIL = 15
_TO_UNIT_RANGE = (0.25, 0.6616, 0.982, 0.8344)
"""Blender's scale for the noise of each dimension."""


def _gradient(word: Array, offset: list[Array]) -> Array:
    """The offset from a corner, times the gradient that the hash picks there."""

    def signed(term: Array, bit: int) -> Array:
        return (term.view(np.uint32) ^ ((word >> np.uint32(bit)) << np.uint32(31))).view(np.float32)

    match offset:
        case [x]:
            return signed(x * (1 + (word & np.uint32(7)).astype(np.float32)), 3)
        case [x, y]:
            swap = word & np.uint32(4) != 0
            return signed(np.where(swap, y, x), 0) + signed(2 * np.where(swap, x, y), 1)
        case [x, y, z]:
            pick = word & np.uint32(15)
            second = np.where(pick < 4, y, np.where(pick & np.uint32(13) == 12, x, z))
            return signed(np.where(pick < 8, x, y), 0) + signed(second, 1)
    pick = word & np.uint32(31)
    terms = [np.where(pick < 24 - 8 * axis, offset[axis], offset[axis + 1]) for axis in range(3)]
    return signed(terms[0], 0) + signed(terms[1], 1) + signed(terms[2], 2)


def perlin(point: Array) -> Array:
    """From -1 to 1."""
    return _perlin_3d(*point) if len(point) == 3 else _perlin(point)


@instruction
def _perlin_3d(x: Array, y: Array, z: Array) -> Array:
    return _perlin(stack(x, y, z))


def _perlin(point: Array) -> Array:
    floor = np.floor(point)
    inside, cell = point - floor, floor.astype(np.int32).view(np.uint32)
    sides = [((cell[axis], inside[axis]), (cell[axis] + np.uint32(1), inside[axis] - 1)) for axis in range(len(point))]
    values = [
        _gradient(lookup3(*(key for key, _ in corner)), [offset for _, offset in corner]) for corner in product(*sides)
    ]
    for share in reversed(list(smootherstep(inside))):
        values = [mix(low, high, share) for low, high in zip(values[::2], values[1::2], strict=True)]
    return values[0] * _TO_UNIT_RANGE[len(point) - 1]


def octave_shares(detail: Array) -> Iterator[Array]:
    """How much each octave counts at each point: 1 up to the detail, then its fraction, then 0."""
    detail = np.where(detail > 0, np.minimum(detail, MOST_DETAIL), 0)
    for octave in range(int(np.ceil(upper_bound(detail, MOST_DETAIL))) + 1):
        yield saturate(detail - (octave - 1))


Octaves = Iterator[tuple[Array, Array, Array]]
"""The noise, amplitude and share of each."""


def _octaves(point: Array, detail: Array, roughness: Array, lacunarity: Array) -> Octaves:
    amplitude = frequency = 1.0
    for share in octave_shares(detail):
        yield perlin(point * frequency), amplitude, share
        amplitude, frequency = amplitude * np.maximum(roughness, 0), frequency * lacunarity


def _blended(before: Array, after: Array, share: Array) -> Array:
    """Exact at both ends, so that octaves run for other points change nothing."""
    return np.where(share == 0, before, np.where(share == 1, after, mix(before, after, share)))


def _fbm(octaves: Octaves, normalize: bool) -> Array:
    result = total = reach = 0.0
    for value, amplitude, share in octaves:
        total, reach = total + value * amplitude, reach + amplitude
        result = _blended(result, total * (0.5 / reach) + 0.5 if normalize else total, share)
    return result


def _multifractal(octaves: Octaves, _offset: Array, _gain: Array) -> Array:
    result = 1.0
    for value, amplitude, share in octaves:
        result = _blended(result, result * (amplitude * value + 1), share)
    return result


def _hetero_terrain(octaves: Octaves, offset: Array, _gain: Array) -> Array:
    result = next(octaves)[0] + offset
    for value, amplitude, share in octaves:
        result = _blended(result, result + (value + offset) * amplitude * result, share)
    return result


def _hybrid_multifractal(octaves: Octaves, offset: Array, gain: Array) -> Array:
    result, weight = 0.0, np.float32(1)
    for value, amplitude, share in octaves:
        signal = (value + offset) * amplitude * np.where(weight > 0.001, np.minimum(weight, 1), 0)
        result, weight = _blended(result, result + signal, share), signal * gain
    return result


def _ridged_multifractal(octaves: Octaves, offset: Array, gain: Array) -> Array:
    result = signal = np.square(offset - np.abs(next(octaves)[0]))
    for value, amplitude, share in octaves:
        signal = np.square(offset - np.abs(value)) * saturate(signal * gain)
        result = _blended(result, result + signal * amplitude, np.floor(share))
    return result


_FRACTALS: dict[str, Callable[[Octaves, Array, Array], Array]] = {
    "MULTIFRACTAL": _multifractal,
    "HETERO_TERRAIN": _hetero_terrain,
    "HYBRID_MULTIFRACTAL": _hybrid_multifractal,
    "RIDGED_MULTIFRACTAL": _ridged_multifractal,
}


@cache
def _elsewhere(dimensions: int, seed: int) -> np.ndarray:
    """An offset to an unrelated part of the noise."""
    keys = np.full(dimensions, seed, np.float32), np.arange(dimensions, dtype=np.float32)
    return 100 + 100 * hash_floats(*keys[:dimensions])[:, None]


@operation
def distorted(point: Array, amount: Array) -> Array:
    return point + amount * stack(*(perlin(point + _elsewhere(len(point), axis)) for axis in range(len(point))))


@operation
def noise(
    point: Array,
    detail: Array,
    roughness: Array,
    lacunarity: Array,
    offset: Array,
    gain: Array,
    kind: str = "FBM",
    normalize: bool = True,
    channel: int = 0,
) -> Array:
    if channel:
        point = point + _elsewhere(len(point), len(point) + channel - 1)
    octaves = _octaves(point, detail, roughness, lacunarity)
    return _fbm(octaves, normalize) if kind == "FBM" else _FRACTALS[kind](octaves, offset, gain)


@operation
def white_noise(point: Array, channel: int = 0) -> Array:
    if channel and len(point) == 4:
        point = stack(*(point[row] for row in ((2, 0, 3, 1), (3, 2, 1, 0))[channel - 1]))
    elif channel:
        point = stack(*point, float(channel))
    return hash_floats(*point)

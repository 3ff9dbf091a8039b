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
    """The dot product of the offset from a lattice corner with the gradient that the hash picks there."""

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
    """Noise (N,) from -1 to 1."""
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
    for blend in reversed(list(smootherstep(inside))):
        values = [mix(low, high, blend) for low, high in zip(values[::2], values[1::2], strict=True)]
    return values[0] * _TO_UNIT_RANGE[len(point) - 1]


def octave_weights(detail: Array) -> Iterator[Array]:
    """Each octave's weight at each point: 1 up to the detail, then the detail's fractional part, then 0."""
    detail = np.where(detail > 0, np.minimum(detail, MOST_DETAIL), 0)
    for octave in range(int(np.ceil(upper_bound(detail, MOST_DETAIL))) + 1):
        yield saturate(detail - (octave - 1))


Octaves = Iterator[tuple[Array, Array, Array]]
"""Each octave's noise value, amplitude and weight."""


def _octaves(point: Array, detail: Array, roughness: Array, lacunarity: Array) -> Octaves:
    amplitude = frequency = 1.0
    for blend in octave_weights(detail):
        yield perlin(point * frequency), amplitude, blend
        amplitude, frequency = amplitude * np.maximum(roughness, 0), frequency * lacunarity


def _blended(before: Array, after: Array, blend: Array) -> Array:
    """`mix`, but exact at 0 and 1, so that a point's value does not depend on other points' detail."""
    return np.where(blend == 0, before, np.where(blend == 1, after, mix(before, after, blend)))


def _fbm(octaves: Octaves, normalize: bool) -> Array:
    result = total = total_amplitude = 0.0
    for value, amplitude, blend in octaves:
        total, total_amplitude = total + value * amplitude, total_amplitude + amplitude
        result = _blended(result, total * (0.5 / total_amplitude) + 0.5 if normalize else total, blend)
    return result


def _multifractal(octaves: Octaves, _offset: Array, _gain: Array) -> Array:
    result = 1.0
    for value, amplitude, blend in octaves:
        result = _blended(result, result * (amplitude * value + 1), blend)
    return result


def _hetero_terrain(octaves: Octaves, offset: Array, _gain: Array) -> Array:
    result = next(octaves)[0] + offset
    for value, amplitude, blend in octaves:
        result = _blended(result, result + (value + offset) * amplitude * result, blend)
    return result


def _hybrid_multifractal(octaves: Octaves, offset: Array, gain: Array) -> Array:
    result, weight = 0.0, np.float32(1)
    for value, amplitude, blend in octaves:
        signal = (value + offset) * amplitude * np.where(weight > 0.001, np.minimum(weight, 1), 0)
        result, weight = _blended(result, result + signal, blend), signal * gain
    return result


def _ridged_multifractal(octaves: Octaves, offset: Array, gain: Array) -> Array:
    result = signal = np.square(offset - np.abs(next(octaves)[0]))
    for value, amplitude, blend in octaves:
        signal = np.square(offset - np.abs(value)) * saturate(signal * gain)
        result = _blended(result, result + signal * amplitude, np.floor(blend))
    return result


_FRACTALS: dict[str, Callable[[Octaves, Array, Array], Array]] = {
    "MULTIFRACTAL": _multifractal,
    "HETERO_TERRAIN": _hetero_terrain,
    "HYBRID_MULTIFRACTAL": _hybrid_multifractal,
    "RIDGED_MULTIFRACTAL": _ridged_multifractal,
}


@cache
def _seed_offset(dimensions: int, seed: int) -> np.ndarray:
    """An offset (d, 1) to an uncorrelated part of the noise."""
    keys = np.full(dimensions, seed, np.float32), np.arange(dimensions, dtype=np.float32)
    return 100 + 100 * hash_floats(*keys[:dimensions])[:, None]


@operation
def distorted(point: Array, amount: Array) -> Array:
    return point + amount * stack(*(perlin(point + _seed_offset(len(point), axis)) for axis in range(len(point))))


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
        point = point + _seed_offset(len(point), len(point) + channel - 1)
    octaves = _octaves(point, detail, roughness, lacunarity)
    return _fbm(octaves, normalize) if kind == "FBM" else _FRACTALS[kind](octaves, offset, gain)


@operation
def white_noise(point: Array, channel: int = 0) -> Array:
    if channel and len(point) == 4:
        point = stack(*(point[row] for row in ((2, 0, 3, 1), (3, 2, 1, 0))[channel - 1]))
    elif channel:
        point = stack(*point, float(channel))
    return hash_floats(*point)

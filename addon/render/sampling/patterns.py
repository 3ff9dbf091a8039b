"""Sets of points in the unit square. Each function gives shape (variants, count, 2)."""

from math import isqrt

import numpy as np
from numpy.random import Generator

from ...scene.settings import Pattern

_CANDIDATES = 12
_POISSON_VARIANTS = 16


def point_sets(pattern: Pattern, variants: int, count: int, random: Generator, run: int = 1) -> np.ndarray:
    """In an order that differs between the variants, so that two draws of one sample are independent.

    Of a low-discrepancy set, only `run` points or more in a row need to be evenly spread by themselves.
    """
    if pattern is Pattern.LOW_DISCREPANCY:
        rows = max(each for each in range(1, isqrt(count) + 1) if count % each == 0)
        # Sobol's points are best only where their count is a power of two.
        if count.bit_count() > 1 and rows > 1 and count < 2 * run:
            return _shuffled(_multi_jittered(variants, rows, count // rows, random), count, random)
        return _shuffled(_sobol(variants, count, random), run, random)
    if pattern is Pattern.RANDOM:
        return random.random((variants, count, 2))
    if pattern is Pattern.POISSON:
        points = _poisson_disc(variants, count, random)
    else:
        shape = (variants, count, 2)
        points = _in_cells(np.full(shape, 0.5) if pattern is Pattern.GRID else random.random(shape))
    return _shuffled(points, count, random)


def _shuffled(points: np.ndarray, run: int, random: Generator) -> np.ndarray:
    """Within each run of so many points."""
    variants, count, _ = points.shape
    keys = random.random((variants, count, 1)) + np.arange(count)[:, None] // run
    return np.take_along_axis(points, keys.argsort(axis=1), axis=1)


def _multi_jittered(variants: int, rows: int, columns: int, random: Generator) -> np.ndarray:
    """One point in each cell of a grid, and in each narrow strip along either axis (Kensler 2013)."""
    row, column = np.divmod(np.arange(rows * columns), columns)
    row_order, column_order = (random.random((variants, size)).argsort(axis=1) for size in (rows, columns))
    strips = np.stack([column * rows + row_order[:, row], row * columns + column_order[:, column]], axis=-1)
    return (strips + random.random(strips.shape)) / (rows * columns)


def _in_cells(offsets: np.ndarray) -> np.ndarray:
    """Cells of equal area in rows, which for a square count are the usual grid."""
    count = offsets.shape[1]
    rows = round(count**0.5)
    starts = np.arange(rows + 1) * count // rows
    in_row, first = np.repeat(np.diff(starts), np.diff(starts)), np.repeat(starts[:-1], np.diff(starts))
    x, y = (np.arange(count) - first + offsets[..., 0]) / in_row, (first + offsets[..., 1] * in_row) / count
    return np.stack([x, y], axis=-1)


def _poisson_disc(variants: int, count: int, random: Generator) -> np.ndarray:
    """Each point is the candidate farthest from those before it (Mitchell 1991), on a square that wraps."""
    points = random.random((_POISSON_VARIANTS, count, 2), np.float32)
    for number in range(1, count):
        candidates = random.random((_POISSON_VARIANTS, _CANDIDATES, 2), np.float32)
        x, y = (0.5 - abs(0.5 - abs(candidates[:, :, None, i] - points[:, None, :number, i])) for i in (0, 1))
        points[:, number] = candidates[np.arange(_POISSON_VARIANTS), (x * x + y * y).min(axis=2).argmax(axis=1)]
    return (points[np.arange(variants) % _POISSON_VARIANTS] + random.random((variants, 1, 2))) % 1


def _sobol(variants: int, count: int, random: Generator) -> np.ndarray:
    """The first two dimensions of Sobol's sequence, with Owen's scrambling of the order and of each coordinate."""
    bits = (count - 1).bit_length()
    index = _scrambled(np.tile(np.arange(count), (variants, 1)), bits, random)
    x, y, column = np.zeros_like(index), np.zeros_like(index), (1 << bits) >> 1
    for bit in range(bits):
        is_set = (index >> bit) & 1
        x ^= is_set << (bits - 1 - bit)
        y ^= is_set * column
        column ^= column >> 1
    cells = np.stack([_scrambled(x, bits, random), _scrambled(y, bits, random)], axis=-1)
    return (cells + random.random(cells.shape)) / (1 << bits)


def _scrambled(numbers: np.ndarray, bits: int, random: Generator) -> np.ndarray:
    """Flips each bit by a coin that the bits above it choose."""
    result = numbers.copy()
    for bit in range(bits):
        coins = random.integers(0, 2, (len(numbers), 1 << (bits - 1 - bit)))
        result ^= np.take_along_axis(coins, numbers >> (bit + 1), axis=1) << bit
    return result

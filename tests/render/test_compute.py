from typing import NamedTuple

import numpy as np
import pytest
from tristim.render.compute import Backend, fused, rows, stack, using
from tristim.render.compute.vectors import around, cross, dot, normalize

RANDOM = np.random.default_rng(1)


class Pair(NamedTuple):
    vector: np.ndarray
    flag: np.ndarray


@fused
def elementary(x, y):
    return stack(
        np.exp(4 * x), np.log(abs(x) + 1e-6), abs(x) ** (40 * abs(y)), np.sin(9 * x), np.cos(9 * x),
        np.arctan2(y, x), np.arccos(x), np.arcsin(x), np.ceil(5 * x), np.sign(x), (7 * x) % 2, x**3,
    )  # fmt: skip


@fused
def integers(a, b, shift):
    hashed = (a.astype(np.uint32) * np.uint32(0x9E3779B1)) >> 7
    return a // b, a % b, (a >> 2) + shift, hashed, hashed % 13, np.clip(a, -3, 9), -abs(a), (a > 0) & ~(b > 4)


@fused
def looked_up(pair, index, scale, doubled, *, table, levels):
    value = rows(table, index)[:3] * pair.vector * scale + levels[index, 1].astype(np.float32)
    return Pair(np.where(pair.flag, 2 * value if doubled else value, stack(1.0, 2.0, 3.0)), ~pair.flag), 7.0


def test_compiled_series_are_as_accurate_as_float32_allows():
    x, y = RANDOM.uniform(-1, 1, (2, 5000)).astype(np.float32)
    x[:4], y[:4] = (0, 1, -1, 0), (0, 0, 0, 1)
    with using(Backend.NUMPY):
        expected = elementary.__wrapped__(x.astype(float), y.astype(float))
    with using(Backend.NUMBA):
        np.testing.assert_allclose(elementary(x, y), expected, rtol=2e-6, atol=2e-6)


def test_integers_round_down_as_pythons_do_and_unsigned_ones_wrap(backend):
    def exact(a, b):
        hashed = a * 0x9E3779B1 % 2**32 // 2**7
        return a // b, a % b, a // 4 + 5, hashed, hashed % 13, min(max(a, -3), 9), -abs(a), a > 0 and b <= 4

    a, b = RANDOM.integers(-(2**30), 2**30, 100, np.int32), RANDOM.integers(1, 9, 100, np.int32)
    # Small values reach the inside of the clip, and zero.
    a[:16] = np.arange(-5, 11)
    actual = zip(*(column.tolist() for column in integers(a, b, 5)), strict=True)
    assert list(actual) == list(map(exact, a.tolist(), b.tolist()))


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 100])
def test_any_count_with_tables_and_nested_arguments(backend, count):
    table, levels = RANDOM.random((5, 4), np.float32), RANDOM.integers(0, 256, (5, 2), np.uint8)
    vector, flag, index = RANDOM.random((3, count)), RANDOM.random(count) < 0.5, RANDOM.integers(0, 5, count)
    result, seven = looked_up(Pair(vector, flag), index, 0.5, True, table=table, levels=levels)
    expected = np.where(flag, 2 * (table[index, :3].T * vector * 0.5 + levels[index, 1]), [[1], [2], [3]])
    np.testing.assert_allclose(result.vector, expected, rtol=1e-6)
    assert result.vector.dtype == np.float32
    assert result.flag.tolist() == (~flag).tolist()
    assert seven.tolist() == [7] * count


def test_directions_around_an_axis_keep_their_angle(backend):
    @fused
    def measure(axis, turns):
        axis = normalize(axis)
        direction = around(axis, 0.6, 0.8, turns)
        return dot(direction, axis), dot(cross(direction, axis), cross(direction, axis))

    axes = np.hstack([RANDOM.normal(size=(3, 50)), np.eye(3), -np.eye(3)])
    cosine, sine_squared = measure(axes, RANDOM.random(56))
    np.testing.assert_allclose(cosine, 0.6, atol=1e-5)
    np.testing.assert_allclose(sine_squared, 0.64, atol=1e-5)


def test_a_formula_that_branches_on_data_is_refused():
    with using(Backend.NUMBA), pytest.raises(TypeError, match="cannot branch"):
        fused(lambda x: x if x > 0 else -x)(np.ones(8))

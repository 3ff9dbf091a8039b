"""The loops over channels for `film/throughput.py`. An array without elements stands for None."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ...color.optics import beer_lambert
from ..compute.fusion import LANES
from ..compute.ir import FLOAT
from ..compute.vectors import Array
from ..film.palette import RGB_BASIS, WHOLE, Shade
from ..film.throughput import GREY
from .emit import I32, I64, load, store
from .jit import helper, kernel
from .packets import Lanes, on_lanes, plus
from .pointers import prefetch

_AHEAD = 6
"""For how many paths ahead the spectra are fetched."""


@intrinsic
def load_flat(_typing: Any, table: Any, start: Any) -> Any:
    """Eight elements of a contiguous array of any shape, counted as if it were flat."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        return load(builder, context.make_array(table)(context, builder, arguments[0]).data, arguments[1], FLOAT)

    return Lanes(FLOAT)(table, types.int64), generate


@intrinsic
def _store(_typing: Any, table: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        store(builder, data, arguments[1], FLOAT, arguments[2])
        return context.get_dummy_value()

    return types.void(table, types.int64, lanes), generate


@intrinsic
def _total(_typing: Any, lanes: Any) -> Any:
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        vector, step = arguments[0], LANES // 2
        while step:
            swapped = ir.Constant(ir.VectorType(I32, LANES), [lane ^ step for lane in range(LANES)])
            vector, step = builder.fadd(vector, builder.shuffle_vector(vector, vector, swapped)), step // 2
        return builder.extract_element(vector, I64(0))

    return types.float32(lanes), generate


@on_lanes
def _weighted(weights: Array, red: Array, green: Array, blue: Array) -> Array:
    return weights[0] * red + weights[1] * green + weights[2] * blue


_splat, _product = on_lanes(lambda a: a * 1), on_lanes(lambda a, b: a * b)
_add_product = on_lanes(lambda total, a, b: total + a * b)
_add_size = on_lanes(lambda total, a, b: total + abs(a) * b)
_left_after = on_lanes(lambda spectrum, extinction, distance: spectrum * beer_lambert(extinction, distance))
_ZERO = np.float32(0)


@helper
def _weights(weights: np.ndarray, point: int) -> tuple[float, float, float]:
    return weights[0, point], weights[1, point], weights[2, point]


@helper
def _channels(weights: tuple[float, float, float], bases: np.ndarray, basis: int, channel: int) -> Any:
    size = bases.shape[2]
    start = 3 * size * basis + channel
    return _weighted(
        weights, load_flat(bases, start), load_flat(bases, start + size), load_flat(bases, start + 2 * size)
    )


@helper
def _is_grey(weights: tuple[float, float, float], basis: int) -> bool:
    return weights[0] == weights[1] and weights[1] == weights[2] and (basis == RGB_BASIS or weights[0] == 0)


@helper
def _fetch(spectra: np.ndarray, row: int) -> None:
    size = 4 * spectra.shape[1]
    for offset in range(0, size, 64):
        prefetch(np.int64(spectra.ctypes.data) + size * max(row, 0) + offset)


@kernel
def scatter(
    spectra: np.ndarray,
    used: int,
    old: np.ndarray,
    old_weight: np.ndarray,
    old_row: np.ndarray,
    first: Shade,
    second: Shade,
    is_forced: np.ndarray,
    bases: np.ndarray,
    shares: np.ndarray,
    weight: np.ndarray,
    row: np.ndarray,
    size: np.ndarray,
) -> int:
    """Returns how many rows it has added after the `used` ones."""
    width, used_before = len(shares), used
    for path in range(len(weight)):
        a, a_basis, b, b_basis = _weights(first.weights, path), first.basis[path], (_ZERO, _ZERO, _ZERO), RGB_BASIS
        if len(second.basis):
            b, b_basis = _weights(second.weights, path), second.basis[path]
        source = old_row[path] if len(old_row) else GREY
        if path + _AHEAD < len(old_row):
            _fetch(old, old_row[path + _AHEAD])
        if (
            source == GREY
            and _is_grey(a, a_basis)
            and _is_grey(b, b_basis)
            and not (len(is_forced) and is_forced[path])
        ):
            weight[path], row[path] = old_weight[path] * (a[0] + b[0]), GREY
            size[path] = abs(weight[path])
            continue
        _fetch(spectra, used + _AHEAD)
        has_second, total = b[0] != 0 or b[1] != 0 or b[2] != 0, _splat(_ZERO)
        for channel in range(0, width, LANES):
            values = _channels(a, bases, a_basis, channel)
            if has_second:
                values = plus(values, _channels(b, bases, b_basis, channel))
            if source != GREY:
                values = _product(values, load_flat(old, source * width + channel))
            _store(spectra, used * width + channel, values)
            total = _add_size(total, values, load_flat(shares, channel))
        weight[path], row[path], size[path] = old_weight[path], used, abs(old_weight[path]) * _total(total)
        used += 1
    return used - used_before


@kernel
def filter_rows(spectra: np.ndarray, row: np.ndarray, first: Shade, second: Shade, bases: np.ndarray) -> None:
    width = spectra.shape[1]
    for number in range(len(row)):
        a, b = _weights(first.weights, number), _weights(second.weights, number)
        for channel in range(0, width, LANES):
            passed = plus(
                _channels(a, bases, first.basis[number], channel), _channels(b, bases, second.basis[number], channel)
            )
            start = row[number] * width + channel
            _store(spectra, start, _product(passed, load_flat(spectra, start)))


@kernel
def absorb(
    spectra: np.ndarray, row: np.ndarray, extinction: np.ndarray, medium: np.ndarray, distance: np.ndarray
) -> None:
    width = spectra.shape[1]
    for number in range(len(row)):
        for channel in range(0, width, LANES):
            start, coefficients = row[number] * width + channel, load_flat(extinction, medium[number] * width + channel)
            _store(spectra, start, _left_after(load_flat(spectra, start), coefficients, distance[number]))


@kernel
def keep_channel(spectra: np.ndarray, row: np.ndarray, channel: np.ndarray, shares: np.ndarray) -> None:
    for number in range(len(row)):
        kept = spectra[row[number], channel[number]] / shares[channel[number]]
        for each in range(len(shares)):
            spectra[row[number], each] = kept if each == channel[number] else 0


@kernel
def copy_rows(spectra: np.ndarray, old: np.ndarray, new: np.ndarray) -> None:
    for number in range(len(old)):
        for channel in range(spectra.shape[1]):
            spectra[new[number], channel] = spectra[old[number], channel]


@kernel
def row_means(spectra: np.ndarray, row: np.ndarray, channels: int, means: np.ndarray) -> None:
    for number in range(len(row)):
        total = _ZERO
        for channel in range(channels * (row[number] != GREY)):
            total += spectra[row[number], channel]
        means[number] = 1 if row[number] == GREY else total / channels


@helper
def _integral(integrals: np.ndarray, light: int, basis: int, k: int, weights: tuple[float, float, float]) -> float:
    matrix = integrals[np.uint32(light), np.uint32(basis)]
    return weights[0] * matrix[k, 0] + weights[1] * matrix[k, 1] + weights[2] * matrix[k, 2]


@helper
def _untinted(
    integrals: np.ndarray, light: int, primaries: np.ndarray, point: int, basis: int, k: int, weights: tuple
) -> float:
    if not primaries.shape[1]:
        return _integral(integrals, light, basis, k, weights)
    total = primaries[0, point] * _integral(integrals, light, basis, k, weights)
    total += primaries[1, point] * _integral(integrals, light + 1, basis, k, weights)
    return total + primaries[2, point] * _integral(integrals, light + 2, basis, k, weights)


@kernel
def deposit(
    film: np.ndarray,
    slot: np.ndarray,
    weight: np.ndarray,
    share: np.ndarray,
    row: np.ndarray,
    spectra: np.ndarray,
    shade: np.ndarray,
    bases_used: np.ndarray,
    lights: np.ndarray,
    primaries: np.ndarray,
    limit: np.ndarray,
    integrals: np.ndarray,
    bases: np.ndarray,
    responses: np.ndarray,
    spectrum: np.ndarray,
) -> None:
    """`lights` has one number for each point, or one for all. `spectrum` is scratch space."""
    width, channels = len(spectrum), film.shape[1]
    for point in range(len(slot)):
        if point + _AHEAD < len(row):
            _fetch(spectra, row[point + _AHEAD])
        scale, rgb = weight[point] * share[point] if len(share) else weight[point], _weights(shade, point)
        if scale == 0 or (rgb[0] == 0 and rgb[1] == 0 and rgb[2] == 0):
            continue
        light, basis = lights[min(point, len(lights) - 1)], bases_used[point]
        tint = row[point] if len(row) else GREY
        first = (light + WHOLE if primaries.shape[1] else light) * channels * width
        if tint == GREY:
            red = _untinted(integrals, light, primaries, point, basis, 0, rgb)
            green = _untinted(integrals, light, primaries, point, basis, 1, rgb)
            blue = _untinted(integrals, light, primaries, point, basis, 2, rgb)
        else:
            reds = greens = blues = _splat(_ZERO)
            for channel in range(0, width, LANES):
                values = _product(_channels(rgb, bases, basis, channel), load_flat(spectra, tint * width + channel))
                if primaries.shape[1]:
                    values = _product(values, _channels(_weights(primaries, point), bases, RGB_BASIS, channel))
                _store(spectrum, channel, values)
                reds = _add_product(reds, values, load_flat(responses, first + channel))
                greens = _add_product(greens, values, load_flat(responses, first + width + channel))
                blues = _add_product(blues, values, load_flat(responses, first + 2 * width + channel))
            red, green, blue = _total(reds), _total(greens), _total(blues)
        if len(limit):
            brightness = (abs(red) + abs(green) + abs(blue)) * abs(scale)
            if brightness > limit[point]:
                scale *= limit[point] / brightness
        target = np.uint32(slot[point])
        film[target, 0] += scale * red
        film[target, 1] += scale * green
        film[target, 2] += scale * blue
        for k in range(3, channels):
            if tint == GREY:
                film[target, k] += scale * _untinted(integrals, light, primaries, point, basis, k, rgb)
            else:
                sums = _splat(_ZERO)
                for channel in range(0, width, LANES):
                    sums = _add_product(
                        sums, load_flat(spectrum, channel), load_flat(responses, first + k * width + channel)
                    )
                film[target, k] += scale * _total(sums)

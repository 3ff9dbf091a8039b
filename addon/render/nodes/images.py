"""Looks up textures: nearest, bilinear or bicubic, and between mip levels."""

import numpy as np

from ...scene.texture import LEVELS, TILES_ACROSS, Texture
from ..compute.routine import instruction, table_rows, upper_bound
from ..compute.vectors import TINY, Array, mix, stack
from .operations import operation, trunc

_SHARPENING = 0.5
"""The mip bias, in levels. It offsets the blur of bilinear lookup, which Cycles' picture does not have."""
_LARGEST_COORDINATE = 2.0**23


def _taps(position: Array, interpolation: str) -> list[tuple[Array, Array]]:
    """The filter's taps along one axis: pairs of a texel's coordinate and its weight."""
    if interpolation == "Closest":
        return [(np.floor(position), 1.0)]
    first = np.floor(position - 0.5)
    t = position - 0.5 - first
    s = 1 - t
    if interpolation == "Linear":
        return [(first, s), (first + 1, t)]
    spline = s * s * s / 6, t * t * (t / 2 - 1) + 2 / 3, s * s * (s / 2 - 1) + 2 / 3, t * t * t / 6
    return [(first + step, weight) for step, weight in enumerate(spline, -1)]


def _wrapped_tap(texel: Array, weight: Array, size: Array, extension: str) -> tuple[Array, Array]:
    """A tap's int32 texel index inside the image and its weight, after the extension mode."""
    if extension == "REPEAT":
        texel = texel - size * np.floor(texel / size)
    elif extension == "MIRROR":
        texel = texel - 2 * size * np.floor(texel / (2 * size))
        texel = np.minimum(texel, 2 * size - 1 - texel)
    elif extension == "CLIP":
        weight = weight * ((texel >= 0) & (texel < size)).astype(np.float32)
    return np.minimum(np.maximum(texel, 0), size - 1).astype(np.int32), weight


def _filtered(uv: Array, level: Array, texture: Texture, interpolation: str, extension: str) -> Array:
    start, width, height = table_rows(texture.levels, level)
    across, up = (
        [_wrapped_tap(*tap, size, extension) for tap in _taps(_bounded(coordinate * size), interpolation)]
        for coordinate, size in zip(uv, (width.astype(np.float32), height.astype(np.float32)), strict=True)
    )
    is_packed = texture.texels.dtype == np.uint32
    total: Array = 0.0
    for y, y_weight in up:
        for x, x_weight in across:
            texel = table_rows(texture.texels, start + y * width + x)
            if is_packed:
                texel = stack(*((texel.view(np.int32) >> shift) & 255 for shift in (0, 8, 16, 24))).astype(np.float32)
            total = total + texel * (x_weight * y_weight)
    return total / 255 if is_packed else total


def _bounded(position: Array) -> Array:
    """The position, or 0 where it is huge or NaN, since tables are read without bounds checks."""
    return np.where(abs(position) < _LARGEST_COORDINATE, position, 0)


def _mip_level(steps: Array, first: Array, levels: np.ndarray) -> Array:
    """The fractional mip level (N,), from the footprint's minor axis, so that a slanted surface stays sharp."""
    _, width, height = table_rows(levels, first).astype(np.float32)
    ux, vx, uy, vy = steps[0] * width, steps[1] * height, steps[2] * width, steps[3] * height
    longest = np.sqrt(np.maximum(ux * ux + vx * vx, uy * uy + vy * vy))
    level = np.log2(np.maximum(abs(ux * vy - uy * vx) / (longest + TINY), TINY)) - _SHARPENING
    return np.where(level > 0, np.minimum(level, LEVELS - 2), 0)


def _in_tile(uv: Array, tiles: np.ndarray) -> tuple[Array, Array]:
    """The UV within its UDIM tile, and the tile's first row in the table of levels.

    As in Cycles, the first row and column of tiles extend below zero.
    """
    column, row = corner = trunc(uv)
    place = row * TILES_ACROSS + column
    is_listed = (column >= 0) & (column < TILES_ACROSS) & (place >= 0) & (place < len(tiles))
    return uv - corner, table_rows(tiles, np.where(is_listed, place, len(tiles) - 1).astype(np.int32)) * LEVELS


@operation
def footprint(step_x: Array, step_y: Array) -> Array:
    """A pixel's UV differentials (4, N): du/dx, dv/dx, du/dy and dv/dy."""
    return stack(step_x[0], step_x[1], step_y[0], step_y[1])


@operation
def image(vector: Array, steps: Array = None, *, texture: Texture, interpolation: str, extension: str) -> Array:
    """The filtered RGBA (4, N), in the image's stored encoding. With a `footprint` as `steps`, it uses mip levels."""
    uv, first = vector[:2], vector[0].astype(np.int32) & 0
    if texture.tiles is not None:
        uv, first = _in_tile(uv, texture.tiles)
    level = None if steps is None else _mip_level(steps, first, texture.levels)
    if level is None or upper_bound(level, LEVELS) <= 0:
        return _filtered(uv, first, texture, interpolation, extension)
    finer = first + level.astype(np.int32)
    sharp, blurred = (_filtered(uv, each, texture, interpolation, extension) for each in (finer, finer + 1))
    return mix(sharp, blurred, level - np.floor(level))


@operation
def unassociated(rgba: Array) -> Array:
    return rgba[:3] / np.where(rgba[3] > 0, rgba[3], 1)


@operation
@instruction
def from_srgb(color: Array) -> Array:
    return np.where(color <= 0.04045, color / 12.92, ((np.maximum(color, 0) + 0.055) / 1.055) ** 2.4)

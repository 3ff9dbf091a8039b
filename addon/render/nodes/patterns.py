"""The regular procedural textures."""

import numpy as np

from ..compute.vectors import Array, length, stack
from .operations import divide, fract, modulo, operation, saturate, smoothstep


@operation
def checker(point: Array) -> Array:
    # Faces often lie exactly on a border between cells, where rounding alone would pick the colour.
    x, y, z = np.floor((point + 1e-6) * 0.999999).astype(np.int32)
    return (x + y + z) & 1


@operation
def gradient(point: Array, kind: str) -> Array:
    x, y, _ = point
    match kind:
        case "QUADRATIC":
            return np.square(saturate(x))
        case "EASING":
            return smoothstep(saturate(x))
        case "DIAGONAL":
            return saturate((x + y) / 2)
        case "RADIAL":
            return np.arctan2(y, x) / (2 * np.pi) + 0.5
        case "SPHERICAL":
            return saturate(1 - length(point))
        case "QUADRATIC_SPHERE":
            return np.square(saturate(1 - length(point)))
    return saturate(x)


@operation
def wave(phase: Array, profile: str) -> Array:
    if profile == "SIN":
        return 0.5 - 0.5 * np.cos(phase)
    turns = phase / (2 * np.pi)
    return fract(turns) if profile == "SAW" else 2 * np.abs(turns - np.floor(turns + 0.5))


_MAGIC_ROUNDS = (
    (1, -1, np.cos, (1, -1, 1)),
    (0, 1, np.cos, (1, -1, -1)),
    (2, 1, np.sin, (-1, -1, -1)),
    (0, -1, np.cos, (-1, 1, -1)),
    (1, -1, np.sin, (-1, 1, 1)),
    (1, -1, np.cos, (-1, 1, 1)),
    (0, 1, np.cos, (1, 1, 1)),
    (2, 1, np.sin, (1, 1, -1)),
    (0, -1, np.cos, (-1, -1, 1)),
    (1, -1, np.sin, (1, -1, 1)),
)
"""Each replaces one channel by a signed wave of a signed sum of all three."""


@operation
def magic(point: Array, distortion: Array, depth: int) -> Array:
    x, y, z = point * 5
    color = [np.sin(x + y + z), np.cos(y - x - z), -np.cos(z - x - y)]
    if depth:
        color = [channel * distortion for channel in color]
    for channel, sign, function, (a, b, c) in _MAGIC_ROUNDS[:depth]:
        color[channel] = sign * function(a * color[0] + b * color[1] + c * color[2]) * distortion
    return 0.5 - stack(*color) / np.where(distortion == 0, 1, 2 * distortion)


def _brick_shade(row: Array, column: Array) -> Array:
    word = ((row.astype(np.int32) << 16) + (column.astype(np.int32) & 0xFFFF) + 1013).view(np.uint32)
    word = word & np.uint32(2**31 - 1)
    word = word ^ (word >> np.uint32(13))
    word = word * (word * word * np.uint32(60493) + np.uint32(19990303)) + np.uint32(1376312589)
    return (word & np.uint32(2**31 - 1)).astype(np.float32) * np.float32(2.0**-31)


@operation
def brick(
    point: Array,
    mortar: Array,
    smoothness: Array,
    bias: Array,
    width: Array,
    height: Array,
    offset: tuple[float, int],
    squash: tuple[float, int],
) -> Array:
    """(2, N): the mix factor between the two brick colours, and the mortar's coverage.

    `offset` and `squash` are each an amount, and the period in rows at which it applies.
    """
    row = np.floor(divide(point[1], height))
    width = np.where(modulo(row, squash[1]) == 0, width * squash[0], width)
    along = point[0] + np.where(modulo(row, offset[1]) == 0, width * offset[0], 0)
    column = np.floor(divide(along, width))
    x, y = along - column * width, point[1] - row * height
    depth = 1 - divide(np.minimum(np.minimum(x, width - x), np.minimum(y, height - y)), mortar)
    joint = np.where(smoothness == 0, 1, smoothstep(saturate(depth / smoothness)))
    return stack(saturate(_brick_shade(row, column) + bias), np.where((depth > 0) & (mortar > 0), joint, 0))

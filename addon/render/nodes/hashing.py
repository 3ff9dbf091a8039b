"""Integer hashes. They are the ones that Blender's textures use, so patterns fall where the user placed them."""

import numpy as np

from ..compute.vectors import Array, stack

_LOOKUP3_SEED = 0xDEADBEEF + 13


def _rotated(word: Array, bits: int) -> Array:
    return (word << np.uint32(bits)) | (word >> np.uint32(32 - bits))


def lookup3(*keys: Array) -> Array:
    """Bob Jenkins' hash (2006, public domain) of one to four uint32 arrays."""
    seed = np.uint32(_LOOKUP3_SEED + 4 * len(keys))
    a, b, c = (key + seed for key in (*keys, keys[0] ^ keys[0], keys[0] ^ keys[0])[:3])
    if len(keys) == 4:
        for bits in (4, 6, 8, 16, 19, 4):
            a, b, c = b, c + b, (a - c) ^ _rotated(c, bits)
        a = a + keys[3]
    for bits in (14, 11, 25, 16, 4, 14, 24):
        a, b, c = b, (c ^ b) - _rotated(b, bits), a
    return b


def to_unit(word: Array) -> Array:
    return word.astype(np.float32) * np.float32(2.0**-32)


def hash_floats(*numbers: Array) -> Array:
    """A hash (N,) from 0 to 1 of the bits of one to four float32 arrays."""
    return to_unit(lookup3(*(number.view(np.uint32) for number in numbers)))


def pcg(*cell: Array) -> Array:
    """The PCG hash (d, N), from 0 to 1, of d = 2 to 4 int32 coordinates (Jarzynski and Olano 2020)."""
    multiplier = np.int32(1664525)
    words = [each * multiplier + np.int32(1013904223) for each in cell]
    for is_last in (False, True):
        for row in range(len(words)):
            if len(words) == 2:
                words[row] = words[row] + words[1 - row] * multiplier
            else:
                first, second = ((1, len(words) - 1), (2, 0), (0, 1), (1, 2))[row]
                words[row] = words[row] + words[first] * words[second]
        words = [word & np.int32(2**31 - 1) if is_last else word ^ (word >> np.int32(16)) for word in words]
    return stack(*words).astype(np.float32) * np.float32(2.0**-31)

"""Packs images into a Texture, with their mip levels."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np

from ...color.encoding import srgb_decode, srgb_encode
from ...scene.texture import FIRST_TILE, LEVELS, MISSING, Texture

_STRIP_ROWS = 32
"""Small enough to stay in the processor's cache."""
_THREADS, _FEW_BYTES = 4, 4 << 20
"""Images are read before the render starts, while its threads would be idle. Small ones are not worth a thread."""
_LINEAR_STEPS = 2**14 - 1
"""The fixed-point scale of linear values: four of them add up within 16 bits."""


def build_texture(tiles: dict[int, np.ndarray], is_srgb: bool, is_tiled: bool, mipmapped: bool) -> Texture:
    """A Texture from RGBA images (height, width, 4), uint8 or float32, by their UDIM numbers."""
    pictures = list(tiles.values())
    if is_tiled:
        pictures.append(np.array([[MISSING]], np.uint8) * np.uint8(255))
    are_bytes = all(picture.dtype == np.uint8 for picture in pictures)
    pyramids = [_pyramid(each if are_bytes else as_floats(each), is_srgb, mipmapped) for each in pictures]
    levels, start = [], 0
    for pyramid in pyramids:
        for level in pyramid:
            levels.append((start, level.shape[1], level.shape[0]))
            start += level.shape[0] * level.shape[1]
        levels += levels[-1:] * (LEVELS - len(pyramid))
    texels = np.concatenate([level.reshape(-1, 4) for pyramid in pyramids for level in pyramid])
    grid = None
    if is_tiled:
        grid = np.full(max(tiles) - FIRST_TILE + 2, len(tiles), np.int32)
        grid[np.array(list(tiles)) - FIRST_TILE] = range(len(tiles))
    packed = texels.view(np.uint32).ravel() if are_bytes else texels
    return Texture(packed, np.array(levels, np.int32), is_srgb, _mean(pictures[0], is_srgb), grid)


def as_floats(picture: np.ndarray) -> np.ndarray:
    return picture / np.float32(255) if picture.dtype == np.uint8 else picture


def _mean(picture: np.ndarray, is_srgb: bool) -> np.ndarray:
    some = as_floats(picture[:: len(picture) // 61 + 1, :: picture.shape[1] // 61 + 1]).reshape(-1, 4)
    return np.append((srgb_decode(some) if is_srgb else some)[:, :3].mean(axis=0), some[:, 3].mean())


def _pyramid(picture: np.ndarray, is_srgb: bool, mipmapped: bool) -> list[np.ndarray]:
    pyramid = [picture]
    while mipmapped and len(pyramid) < LEVELS and pyramid[-1].size > 4:
        pyramid.append(_halved(pyramid[-1], is_srgb))
    return pyramid


@cache
def _byte_tables() -> tuple[np.ndarray, np.ndarray]:
    """Lookup tables from an sRGB byte to fixed-point linear, and from the sum of four of those to an sRGB byte."""
    linear, encoded = srgb_decode(np.linspace(0, 1, 256)), srgb_encode(np.linspace(0, 1, 4 * _LINEAR_STEPS + 1))
    return np.rint(linear * _LINEAR_STEPS).astype(np.uint16), np.rint(encoded * 255).astype(np.uint8)


def _halved(picture: np.ndarray, is_srgb: bool) -> np.ndarray:
    """The next mip level: 2×2 means in linear light. An odd side repeats its middle, so the image does not shift."""
    for axis, size in enumerate(picture.shape[:2]):
        if size % 2:
            picture = np.insert(picture, size // 2, picture.take(size // 2, axis), axis)
    strips = (picture[row : row + _STRIP_ROWS] for row in range(0, len(picture), _STRIP_ROWS))
    with ThreadPoolExecutor(_THREADS, "Tristim mip levels") as pool:
        spread = pool.map if picture.nbytes > _FEW_BYTES else map
        return np.concatenate(list(spread(partial(_halved_strip, is_srgb=is_srgb), strips)))


def _sums(picture: np.ndarray) -> np.ndarray:
    pairs = picture[::2] + picture[1::2]
    if pairs.dtype == np.uint16:
        words = pairs.view(np.uint64)
        return (words[:, ::2] + words[:, 1::2]).view(np.uint16)
    return pairs[:, ::2] + pairs[:, 1::2]


def _halved_strip(strip: np.ndarray, is_srgb: bool) -> np.ndarray:
    if strip.dtype != np.uint8:
        halved = _sums(strip) / 4
        if is_srgb:
            halved[..., :3] = srgb_encode(_sums(srgb_decode(strip[..., :3])) / 4)
        return halved
    plain = ((_sums(strip.astype(np.uint16)) + 2) >> 2).astype(np.uint8)
    if not is_srgb:
        return plain
    to_linear, from_sums = _byte_tables()
    halved = from_sums.take(_sums(to_linear.take(strip)))
    halved[..., 3] = plain[..., 3]
    return halved

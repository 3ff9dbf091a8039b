"""Packs images into a Texture, with their mip levels."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

from ...color.encoding import srgb_decode, srgb_encode
from ...scene.texture import FIRST_TILE, LEVELS, MISSING, Texture
from ..compute import Backend, active_backend, compiled, raise_if_cancelled

_STRIP_ROWS = 32
"""Small enough to stay in the processor's cache."""
_THREADS, _FEW_BYTES = 4, 4 << 20
"""The render's own threads wait for the levels meanwhile. Small images are not worth a thread."""
_LINEAR_STEPS = 2**14 - 1
"""The fixed-point scale of linear values: four of them add up within 16 bits."""
_filling = threading.Lock()


def build_texture(tiles: dict[int, np.ndarray], is_srgb: bool, is_tiled: bool, mipmapped: bool) -> Texture:
    """A Texture from RGBA images (height, width, 4), uint8 or float32, by their UDIM numbers.

    It needs `fill_mip_levels` before it is looked up.
    """
    pictures = list(tiles.values())
    if is_tiled:
        pictures.append(np.array([[MISSING]], np.uint8) * np.uint8(255))
    are_bytes = all(picture.dtype == np.uint8 for picture in pictures)
    pyramids = [_level_sizes(each, mipmapped) for each in pictures]
    count = sum(width * height for sizes in pyramids for width, height in sizes)
    texels, start = np.zeros((count, 4), np.uint8 if are_bytes else np.float32), 0
    levels, unfilled = list[tuple[int, int, int]](), list[int]()
    for picture, sizes in zip(pictures, pyramids, strict=True):
        texels[start : start + picture.size // 4] = (picture if are_bytes else as_floats(picture)).reshape(-1, 4)
        unfilled += range(len(levels) + 1, len(levels) + len(sizes))
        for width, height in sizes:
            levels.append((start, width, height))
            start += width * height
        levels += levels[-1:] * (LEVELS - len(sizes))
    grid = None
    if is_tiled:
        grid = np.full(max(tiles) - FIRST_TILE + 2, len(tiles), np.int32)
        grid[np.array(list(tiles)) - FIRST_TILE] = range(len(tiles))
    packed = texels.view(np.uint32).ravel() if are_bytes else texels
    return Texture(packed, np.array(levels, np.int32), is_srgb, _mean(pictures[0], is_srgb), grid, unfilled)


def fill_mip_levels(texture: Texture) -> None:
    """Any thread may ask, and only the first has work to do."""
    texels = texture.texels.view(np.uint8) if texture.texels.dtype == np.uint32 else texture.texels.ravel()

    def level(row: int) -> np.ndarray:
        start, width, height = texture.levels[row].tolist()
        return texels[4 * start : 4 * (start + width * height)].reshape(height, width, 4)

    with _filling:
        while texture.unfilled:
            raise_if_cancelled()
            _halve(level(texture.unfilled[0] - 1), level(texture.unfilled[0]), texture.is_srgb)
            del texture.unfilled[0]


def as_floats(picture: np.ndarray) -> np.ndarray:
    return picture / np.float32(255) if picture.dtype == np.uint8 else picture


def _mean(picture: np.ndarray, is_srgb: bool) -> np.ndarray:
    some = as_floats(picture[:: len(picture) // 61 + 1, :: picture.shape[1] // 61 + 1]).reshape(-1, 4)
    return np.append((srgb_decode(some) if is_srgb else some)[:, :3].mean(axis=0), some[:, 3].mean())


def _level_sizes(picture: np.ndarray, mipmapped: bool) -> list[tuple[int, int]]:
    sizes = [(picture.shape[1], picture.shape[0])]
    while mipmapped and len(sizes) < LEVELS and sizes[-1] != (1, 1):
        sizes.append(((sizes[-1][0] + 1) // 2, (sizes[-1][1] + 1) // 2))
    return sizes


@cache
def _byte_tables() -> tuple[np.ndarray, np.ndarray]:
    """Lookup tables from two sRGB bytes to two fixed-point linear values, and from the sum of four to an sRGB byte."""
    linear, encoded = srgb_decode(np.linspace(0, 1, 256)), srgb_encode(np.linspace(0, 1, 4 * _LINEAR_STEPS + 1))
    pairs = np.rint(linear * _LINEAR_STEPS).astype(np.uint16)[np.arange(1 << 16, dtype=np.uint16).view(np.uint8)]
    return pairs.view(np.uint32), np.rint(encoded * 255).astype(np.uint8)


def _halve(picture: np.ndarray, level: np.ndarray, is_srgb: bool) -> None:
    """Fills the next mip level with 2×2 means in linear light. An odd side repeats its middle, so nothing shifts."""
    for axis, size in enumerate(picture.shape[:2]):
        if size % 2:
            picture = np.insert(picture, size // 2, picture.take(size // 2, axis), axis)
    is_compiled = is_srgb and picture.dtype == np.uint8 and active_backend() is Backend.NUMBA

    def halve_strip(row: int) -> None:
        strip, halved = picture[row : row + _STRIP_ROWS], level[row // 2 : (row + _STRIP_ROWS) // 2]
        if is_compiled:
            compiled("mip_levels").halve_srgb(strip.view(np.uint16), halved, *_byte_tables())
        else:
            halved[:] = _halved_strip(strip, is_srgb)

    with ThreadPoolExecutor(_THREADS, "Tristim mip levels") as pool:
        spread = pool.map if picture.nbytes > _FEW_BYTES else map
        list(spread(halve_strip, range(0, len(picture), _STRIP_ROWS)))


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
    if not is_srgb:
        return _plain_means(strip)
    to_linear, from_sums = _byte_tables()
    halved = from_sums.take(_sums(to_linear.take(strip.view(np.uint16)).view(np.uint16)))
    halved[..., 3] = 255 if strip[..., 3].min() == 255 else _plain_means(strip)[..., 3]
    return halved


def _plain_means(strip: np.ndarray) -> np.ndarray:
    return ((_sums(strip.astype(np.uint16)) + 2) >> 2).astype(np.uint8)

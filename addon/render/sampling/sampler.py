"""Gives every pixel its own point set for each use, by a hash. Nothing depends on tiles or threads."""

from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...scene.settings import Pattern
from ..compute import fused, rows
from ..compute.vectors import Array
from .patterns import point_sets

ROUND = 256
"""The most samples in one point set. Further ones come in rounds, each from other sets."""
SAMPLES_PER_STEP = 16
"""So many are rendered together."""
_FEWEST_VARIANTS = 256
_FEWEST_POINTS = 1 << 14
_BLACKMAN_HARRIS = (0.35875, 0.48829, 0.14128, 0.01168)
_GOLDEN = np.uint32(0x9E3779B1)


class Dimension(Enum):
    """What a draw is for. Each lamp has two numbers of its own, from LAMPS on."""

    PIXEL = 0
    LENS = 1
    HIGHLIGHT = 2
    FACET = 3
    BOUNCE = 4
    WAVELENGTH = 5
    ROULETTE = 6
    SKY = 7
    SKY_MAP = 8
    EMITTER = 9
    EMITTER_POINT = 10
    BRANCH = 11
    LAMPS = 16


class Sampler(NamedTuple):
    points: np.ndarray
    """(variants × size, 2), from 0 to 1."""
    pixel_offsets: np.ndarray
    """Likewise, but in pixels from the centre and as dense as the filter is high."""
    size: int
    variant_mask: int


class SamplerState(NamedTuple):
    """What a path's random numbers depend on."""

    key: Array
    """uint32: stands for the pixel, the seed, the round and the turns that the path took."""
    sample: Array
    """Within the round."""


def mixed(key: Array, number: Array) -> Array:
    """A new key from an old one and a whole number. The constants are Chris Wellons' lowbias32, public domain."""
    key = (key ^ (np.uint32(number) if isinstance(number, int) else number.astype(np.uint32))) * _GOLDEN
    key = (key ^ (key >> 16)) * np.uint32(0x7FEB352D)
    key = (key ^ (key >> 15)) * np.uint32(0x846CA68B)
    return key ^ (key >> 16)


@fused
def draw_2d(sampler_state: SamplerState, use: Dimension, *, sampler: Sampler) -> Array:
    """`draw`, for code that is not a formula itself."""
    return draw(sampler, sampler_state, use)


def draw(sampler: Sampler, sampler_state: SamplerState, use: Dimension | Array, table: Array = None) -> Array:
    """(2, N): this sample's point of the set for this use."""
    variant = (mixed(sampler_state.key, use.value if isinstance(use, Dimension) else use) >> 8).astype(np.int32)
    return rows(
        sampler.points if table is None else table,
        (variant & sampler.variant_mask) * sampler.size + sampler_state.sample,
    )


@lru_cache(maxsize=8)
def make_sampler(pattern: Pattern, samples: int, filter_size: float) -> Sampler:
    count = min(samples, ROUND)
    variants = max(_FEWEST_VARIANTS, _FEWEST_POINTS >> (count - 1).bit_length())
    points = point_sets(pattern, variants, count, np.random.default_rng(0))
    in_pixel = points
    if pattern is Pattern.LOW_DISCREPANCY:
        # The middles of equal strips: least error on edges, and a single sample is at the pixel's centre.
        in_pixel = (points.argsort(axis=1).argsort(axis=1) + 0.5) / count
    offsets = filter_size * _blackman_harris_quantile(in_pixel)
    below_one = np.minimum(points.reshape(-1, 2).astype(np.float32), np.float32(1 - 2.0**-24))
    return Sampler(below_one, offsets.reshape(-1, 2).astype(np.float32), count, variants - 1)


def _blackman_harris_quantile(share: np.ndarray) -> np.ndarray:
    """Of the window from -1 to 1. Cycles' filter size is that half width."""
    x = np.linspace(-1, 1, 1025)
    level, *waves = _BLACKMAN_HARRIS
    area = level * x + sum(wave * np.sin(k * np.pi * x) / (k * np.pi) for k, wave in enumerate(waves, 1))
    return np.interp(share, area / (2 * level) + 0.5, x)

"""Gives every pixel its own point set for each dimension, by a hash. Nothing depends on tiles or threads."""

from enum import Enum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...scene.settings import Pattern
from ..compute import fused, rows, stack
from ..compute.vectors import Array
from .patterns import point_sets

ROUND = 256
"""The most samples in one point set. Further ones come in rounds, each from other sets."""
SAMPLES_PER_STEP = 16
"""So many are rendered together."""
LARGEST_FRACTION = np.float32(1 - 2.0**-24)
"""The float32 just below 1."""
_FEWEST_VARIANTS = 256
_FEWEST_POINTS = 1 << 14
_BLACKMAN_HARRIS = (0.35875, 0.48829, 0.14128, 0.01168)
_GOLDEN = np.uint32(0x9E3779B1)


class Dimension(Enum):
    """What a pair of random numbers is for. Each lamp has a number of its own, from LAMPS on."""

    PIXEL = 0
    LENS = 1
    LOBE_TO_LAMP = 2
    LAMP_PICK = 3
    BOUNCE = 4
    WAVELENGTH = 5
    ROULETTE = 6
    PICKED_LAMP = 7
    SKY = 8
    MESH_PICK = 9
    MESH_POINT = 10
    BRANCH = 11
    OCCLUSION = 12
    OPENING = 13
    SPOT_PICK = 14
    SPOT = 15
    LAMPS = 16
    PHOTONS = 1 << 24
    """Beyond all lamps."""


class Sampler(NamedTuple):
    points: np.ndarray
    """(variants × size, 2), from 0 to 1."""
    spaced_points: np.ndarray
    """Likewise, but at even steps along each axis, if the pattern is one of low discrepancy."""
    pixel_offsets: np.ndarray
    """Likewise, but in pixels from the centre and as dense as the filter is high."""
    size: int
    variant_mask: int
    order_mask: int
    """The low bits of a sample's number that can be flipped without reaching `size`."""
    is_exact: bool = False
    """Whether each draw is exactly uniform. The sets' few points are off by a little, which only a meter notices."""


class SamplerState(NamedTuple):
    """What a path's random numbers depend on."""

    key: Array
    """uint32: stands for the pixel, the seed, the round and the lobes that the path took."""
    sample: Array
    """Within the round."""


def mixed(key: Array, number: Array) -> Array:
    """A new key from an old one and a whole number. The constants are Chris Wellons' lowbias32, public domain."""
    key = (key ^ (np.uint32(number) if isinstance(number, int) else number.astype(np.uint32))) * _GOLDEN
    key = (key ^ (key >> 16)) * np.uint32(0x7FEB352D)
    key = (key ^ (key >> 15)) * np.uint32(0x846CA68B)
    return key ^ (key >> 16)


@fused
def draw_2d(sampler_state: SamplerState, dimension: Dimension, *, sampler: Sampler) -> Array:
    """`draw`, for code that is not a formula itself."""
    return draw(sampler, sampler_state, dimension)


def draw(sampler: Sampler, sampler_state: SamplerState, dimension: Dimension | Array, table: Array = None) -> Array:
    """(2, N): this sample's point of the set for this dimension."""
    hashed = mixed(sampler_state.key, dimension.value if isinstance(dimension, Dimension) else dimension)
    variant, coins = (hashed >> 8).astype(np.int32) & sampler.variant_mask, (hashed * _GOLDEN).view(np.int32)
    # Two draws may get the same set, so each takes its points in an order of its own. A bit of the sample's number is
    # flipped by higher bits only, which keeps every aligned run of samples together, and so evenly spread.
    sample = sampler_state.sample
    flips = (coins >> 24) ^ (sample >> 1 & coins >> 18) ^ (sample >> 2 & coins >> 12) ^ (sample >> 3 & coins >> 7)
    sample = sample ^ (flips & sampler.order_mask)
    point = rows(sampler.points if table is None else table, variant * sampler.size + sample)
    return _shifted(point, mixed(hashed, 2)) if sampler.is_exact and table is None else point


def draw_fine(sampler: Sampler, sampler_state: SamplerState, dimension: Dimension) -> Array:
    """(2, N): as `draw`, but shifted around the square, so that it is exactly uniform for every sample number.

    Choices need that: the sets have too few points to pick among many lights, or to play roulette many times fairly.
    Its points are evenly spaced, so a choice is made as often as its odds say, give or take one.
    """
    return _shifted(
        draw(sampler, sampler_state, dimension, sampler.spaced_points),
        mixed(sampler_state.key, ~dimension.value & 0xFFFF),
    )


def draw_random(sampler_state: SamplerState, dimension: Dimension) -> Array:
    """(2, N): independent points, which cost less where an even spread would gain nothing."""
    return _shifted(np.float32(0), mixed(mixed(sampler_state.key, dimension.value), sampler_state.sample))


def _shifted(point: Array, key: Array) -> Array:
    shifted = point + stack(key >> 8, mixed(key, 1) >> 8).astype(np.float32) * 2.0**-24
    return np.minimum(shifted - np.floor(shifted), LARGEST_FRACTION)


@lru_cache(maxsize=8)
def make_sampler(pattern: Pattern, samples: int, filter_size: float, keeps_runs: bool = False) -> Sampler:
    """With `keeps_runs`, even the short aligned runs of samples within a step are evenly spread. That costs noise."""
    count, random = min(samples, ROUND), np.random.default_rng(0)
    variants = max(_FEWEST_VARIANTS, _FEWEST_POINTS >> (count - 1).bit_length())
    points = spaced = point_sets(pattern, variants, count, random, 1 if keeps_runs else SAMPLES_PER_STEP)
    if pattern is Pattern.LOW_DISCREPANCY:
        # The middles of equal strips: least error on edges, and a single sample is at the pixel's centre.
        spaced = (points.argsort(axis=1).argsort(axis=1) + 0.5) / count
    offsets = filter_size * _blackman_harris_quantile(spaced)
    tables = (
        each.reshape(-1, 2).astype(np.float32) for each in (np.minimum(points, LARGEST_FRACTION), spaced, offsets)
    )
    return Sampler._make((*tables, count, variants - 1, (count & -count) - 1, False))


def _blackman_harris_quantile(share: np.ndarray) -> np.ndarray:
    """Of the window from -1 to 1. Cycles' filter size is that half width."""
    x = np.linspace(-1, 1, 1025)
    level, *waves = _BLACKMAN_HARRIS
    area = level * x + sum(wave * np.sin(k * np.pi * x) / (k * np.pi) for k, wave in enumerate(waves, 1))
    return np.interp(share, area / (2 * level) + 0.5, x)

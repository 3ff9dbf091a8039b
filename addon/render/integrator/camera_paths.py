"""The paths that start at the camera, for the pixels of a tile."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.batches import counting
from ..compute.vectors import Array
from ..geometry.rays import RayBatch
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw, mixed
from .paths import Paths, PathState, first_extras
from .tile import TileWork


class TileLayout(NamedTuple):
    x: int
    y: int
    width: int
    samples: int
    slots_per_pixel: int
    """1, or one for each sample."""
    first_sample: int
    """Within its round."""
    seed: int


class CameraBatch(NamedTuple):
    layout: TileLayout
    pixels: np.ndarray
    """(P, 2): x and y within the tile."""
    first_pixel: int
    rays: int


@lru_cache(maxsize=16)
def pixel_order(width: int, height: int) -> np.ndarray:
    """(P, 2). Neighbours in this order are neighbours in the picture, so the rays of a packet take the same way."""
    within = np.arange(64, dtype=np.int32)
    block_y, block_x = np.indices((-(-height // 8), -(-width // 8)), np.int32).reshape(2, -1, 1) * 8
    x, y = block_x + (within & 3 | within >> 3 & 4), block_y + (within >> 2 & 7)
    is_inside = (x < width) & (y < height)
    return np.column_stack([x[is_inside], y[is_inside]])


def camera_batches(layout: TileLayout, pixels: np.ndarray, most_rays: int) -> list[CameraBatch]:
    """Parts of equal size, each with all the samples of its pixels."""
    parts = min(-(-len(pixels) * layout.samples // most_rays), len(pixels))
    spans = pairwise(len(pixels) * part // parts for part in range(parts + 1))
    return [CameraBatch(layout, pixels, start, (end - start) * layout.samples) for start, end in spans]


def camera_paths(work: TileWork, batch: CameraBatch, at_centres: bool = False) -> Paths:
    rays, state = _camera_rays(
        *(counting(batch.rays), batch.first_pixel, batch.layout, at_centres, not work.prepared.traces),
        pixels=batch.pixels,
        view=work.view,
        sampler=work.sampler,
    )
    return Paths(rays, state, extras=first_extras(work.prepared, work.viewpoint.guidance, batch.rays))


def _places(sampler_state: SamplerState, view: View, sampler: Sampler) -> tuple[Array, Array]:
    """Offsets from the pixel's centre, and points of the lens if there is one."""
    lens_point = view.lens.point(draw(sampler, sampler_state, Dimension.LENS)) if view.lens else None
    return draw(sampler, sampler_state, Dimension.PIXEL, sampler.pixel_offsets), lens_point


@fused
def shared_places(sample: Array, seed: Array, *, view: View, sampler: Sampler) -> tuple[Array, Array]:
    """As `_places`, but the same in all pixels, as the rasterizer needs."""
    return _places(SamplerState(sample.astype(np.uint32) * 0 + seed, sample), view, sampler)


@fused
def _camera_rays(
    number: Array,
    first_pixel: Array,
    layout: TileLayout,
    at_centres: bool,
    are_shared: bool,
    *,
    pixels: Array,
    view: View,
    sampler: Sampler,
) -> tuple[RayBatch, PathState]:
    (x, y), sample = rows(pixels, first_pixel + number // layout.samples), number % layout.samples
    slot = (y * layout.width + x) * layout.slots_per_pixel + np.minimum(sample, layout.slots_per_pixel - 1)
    x, y = x + layout.x, y + layout.y
    key = mixed(mixed(x.astype(np.uint32) + (y.astype(np.uint32) << 16), 0), layout.seed)
    sampler_state = SamplerState(key, sample + layout.first_sample)
    pixel, lens_point = stack(x, y).astype(np.float32) + 0.5, None
    if not at_centres:
        shared = shared_places(sampler_state.sample, layout.seed, view=view, sampler=sampler) if are_shared else None
        offset, lens_point = shared or _places(sampler_state, view, sampler)
        pixel = pixel + offset
    rays, travelled = view.rays(pixel, lens_point)
    # Outside a fisheye's image circle the picture is opaque black, as in Cycles.
    weight = np.where(rays.t_max < 0, 0.0, 1.0) if view.panorama else 1.0
    return rays, PathState(slot, sampler_state, weight, travelled)

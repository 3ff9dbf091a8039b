"""One picture of a prepared scene: cuts it into tiles, and sends each tile's rays from the camera."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...scene.camera import Camera, Region
from ...scene.settings import RasterView
from ..cameras.view import View
from ..compute import Backend, fused, stack
from ..compute.batches import take
from ..compute.vectors import Array
from ..compute.worker_pool import WorkerPool
from ..film.film import Film
from ..film.tile_film import CENTRE_PASSES, TileFilm
from ..geometry.rays import NOTHING, RayBatch
from ..prepared_scene import PreparedScene
from ..raster.coverage import PIXEL_CENTRE
from ..raster.rasterizer import Rasterizer, SampleGrid, camera_pipeline
from ..raster.views import depth_range, show_view
from ..sampling.sampler import ROUND, SAMPLES_PER_STEP, Dimension, Sampler, SamplerState, draw, make_sampler, mixed
from .data_passes import record_centres
from .path_tracer import trace_paths
from .paths import Extras, Paths, PathState
from .ray_tracer import RayTracer
from .tile import TileWork

_RAYS_PER_TILE = 480_000
"""Enough that few batches of a tile's longest paths are left half empty."""
_RAYS_PER_BATCH = 32_000
"""Enough that Python, which holds the GIL, has a small share of the time. The rasterizer's tiles are one batch."""
_RAYS_PER_SMALL_TILE = 10_000
_TILES_PER_THREAD = 3


def steps_of(samples: range) -> list[range]:
    """Runs of sample numbers that are rendered together. None crosses from one round of the sampler to the next."""
    inner = range((samples.start // SAMPLES_PER_STEP + 1) * SAMPLES_PER_STEP, samples.stop, SAMPLES_PER_STEP)
    return [range(*ends) for ends in pairwise([samples.start, *inner, samples.stop])]


class Layout(NamedTuple):
    """The camera rays of a tile, counted from its corner and its first sample."""

    x: Array
    y: Array
    sample: Array
    pixel: Array
    slot: Array


@lru_cache(maxsize=16)
def _layout(width: int, height: int, samples: int, slots_per_pixel: int) -> Layout:
    """Neighbours in this order are neighbours in the picture, so the rays of a packet take the same way."""
    y, x = np.divmod(np.arange(width * height, dtype=np.int32), width)
    pixel = np.lexsort((x, y, x // 4, y // 2, x // 8, y // 8)).astype(np.int32).repeat(samples)
    sample = np.tile(np.arange(samples, dtype=np.int32), width * height)
    return Layout(x[pixel], y[pixel], sample, pixel, pixel * slots_per_pixel + sample % slots_per_pixel)


def _batches(layout: Layout, samples: int, most: int) -> Iterator[Layout]:
    """Parts of equal size, each with all the samples of its pixels."""
    pixels = len(layout.x) // samples
    edges = np.linspace(0, pixels, min(-(-len(layout.x) // most), pixels) + 1).astype(int) * samples
    return (Layout(*(each[start:end] for each in layout)) for start, end in pairwise(edges.tolist()))


def _tiles(region: Region, side: int) -> list[Region]:
    """From the top down."""
    columns, rows = (
        pairwise(np.linspace(0, size, -(-size // side) + 1).astype(int).tolist())
        for size in (region.width, region.height)
    )
    spans = list(columns)
    return [
        Region(region.x + left, region.y + bottom, right - left, top - bottom)
        for bottom, top in reversed(list(rows))
        for left, right in spans
    ]


class TileScheduler:
    def __init__(self, prepared: PreparedScene, camera: Camera, film: Film, pool: WorkerPool) -> None:
        self._prepared, self._film, self._pool = prepared, film, pool
        settings = prepared.settings
        self._view = View.of(camera, film.frame, prepared.geometry.origin)
        self._sampler = make_sampler(settings.pattern, settings.samples, settings.filter_size)

        self._pinhole = None if prepared.traces else camera_pipeline(prepared, self._view, film.frame.region)
        self._show: Callable[[TileWork, Iterable[Paths]], None] = trace_paths
        if prepared.view is not RasterView.SHADED:
            self._show = partial(show_view, depths=depth_range(prepared, self._view))

    def expose(self, samples: range) -> Iterator[Region]:
        """Gives each tile once these samples of it are on the film."""
        side = math.isqrt(self._rays_per_tile(len(samples)) // len(samples))
        grids, tiles = self._sample_grids(samples), _tiles(self._film.frame.region, side)
        yield from self._pool.spread(lambda tile: self._expose_tile(tile, samples, grids), tiles)

    def _rays_per_tile(self, samples: int) -> int:
        prepared, region = self._prepared, self._film.frame.region
        is_long = prepared.traces and self._pool.backend is Backend.NUMBA and not prepared.settings.readings
        even_share = region.width * region.height * samples // (self._pool.size * _TILES_PER_THREAD)
        return min(max(even_share, _RAYS_PER_SMALL_TILE), _RAYS_PER_TILE if is_long else 2 * _RAYS_PER_BATCH)

    def _sample_grids(self, samples: range) -> list[SampleGrid]:
        """The ray tracer has none."""
        if self._pinhole is None:
            return []
        numbers = np.arange(len(samples), dtype=np.int32) + samples.start % ROUND
        offsets, lens_points = _shared_places(
            numbers, self._seed(samples.start), view=self._view, sampler=self._sampler
        )
        if lens_points is None:
            return [SampleGrid(self._pinhole, offsets.T + 0.5)]
        return [
            SampleGrid(
                camera_pipeline(self._prepared, self._view, self._film.frame.region, lens_point), offset[None] + 0.5
            )
            for offset, lens_point in zip(offsets.T, lens_points.T, strict=True)
        ]

    def _expose_tile(self, tile: Region, samples: range, grids: list[SampleGrid]) -> Region:
        prepared, film = self._prepared, self._film
        slots_per_pixel = len(samples) if film.is_adaptive else 1
        layout = _layout(tile.width, tile.height, len(samples), slots_per_pixel)
        counts: np.ndarray | int = len(samples)
        if film.is_adaptive:
            unfinished = film.unfinished(tile)
            if not unfinished.any():
                return tile
            layout, counts = take(layout, np.flatnonzero(unfinished.ravel()[layout.pixel])), unfinished * len(samples)
        sums = TileFilm(
            tile.width * tile.height * slots_per_pixel, prepared.palette, prepared.settings, prepared.has_catchers
        )
        work = TileWork(prepared, self._view, self._sampler, sums)
        work.visibility = Rasterizer(work, tile, grids, samples.start % ROUND) if grids else RayTracer(work)
        batches = [layout] if grids else _batches(layout, len(samples), _RAYS_PER_BATCH)
        self._show(work, (self._camera_paths(tile, batch, samples.start, False) for batch in batches))
        if samples.start == 0 and not prepared.settings.passes.isdisjoint(CENTRE_PASSES):
            if self._pinhole is not None:
                work.visibility = Rasterizer(work, tile, [SampleGrid(self._pinhole, PIXEL_CENTRE)], 0)
            record_centres(
                work, self._camera_paths(tile, _layout(tile.width, tile.height, 1, slots_per_pixel), 0, True)
            )
        del work.visibility  # The two refer to each other.
        film.add(tile, sums, counts)
        return tile

    def _camera_paths(self, tile: Region, layout: Layout, first_sample: int, at_centres: bool) -> Paths:
        numbers = (tile.x, tile.y), first_sample % ROUND, self._seed(first_sample)
        rays, sampler_state, weight, travelled = _camera_rays(
            layout, *numbers, at_centres, not self._prepared.traces, view=self._view, sampler=self._sampler
        )
        return Paths(rays, PathState(layout.slot, sampler_state, weight, travelled), extras=self._extras(len(weight)))

    def _extras(self, count: int) -> Extras:
        prepared = self._prepared
        return Extras(
            lit_normal=prepared.mesh_lights and np.zeros((3, count), np.float32),
            lit_instance=np.full(count, NOTHING, np.int32) if prepared.receivers.exist else None,
            media=prepared.media and prepared.media.outside(count),
            wavelength=np.zeros(count, np.float32) if "abbe" in prepared.materials.terms else None,
        )

    def _seed(self, sample: int) -> np.uint32:
        return np.uint32((self._prepared.settings.seed * 0x10001 + sample // ROUND * 0x9E3779B1) % 2**32)


def _places(sampler_state: SamplerState, view: View, sampler: Sampler) -> tuple[Array, Array]:
    """Offsets from the pixel's centre, and points of the lens if there is one."""
    lens_point = view.lens.point(draw(sampler, sampler_state, Dimension.LENS)) if view.lens else None
    return draw(sampler, sampler_state, Dimension.PIXEL, sampler.pixel_offsets), lens_point


@fused
def _shared_places(sample: Array, seed: Array, *, view: View, sampler: Sampler) -> tuple[Array, Array]:
    return _places(SamplerState(sample.astype(np.uint32) * 0 + seed, sample), view, sampler)


@fused
def _camera_rays(
    layout: Layout,
    corner: tuple[int, int],
    first_sample: int,
    seed: Array,
    at_centres: bool,
    are_shared: bool,
    *,
    view: View,
    sampler: Sampler,
) -> tuple[RayBatch, SamplerState, Array, Array]:
    x, y = layout.x + corner[0], layout.y + corner[1]
    sampler_state = SamplerState(
        mixed(mixed(x.astype(np.uint32) + (y.astype(np.uint32) << 16), 0), seed), layout.sample + first_sample
    )
    pixel, lens_point = stack(x, y).astype(np.float32) + 0.5, None
    if not at_centres:
        shared = _shared_places(sampler_state.sample, seed, view=view, sampler=sampler) if are_shared else None
        offset, lens_point = shared or _places(sampler_state, view, sampler)
        pixel = pixel + offset
    rays, travelled = view.rays(pixel, lens_point)
    # Outside a fisheye's image circle the picture is opaque black, as in Cycles.
    weight = np.where(rays.t_max < 0, 0.0, 1.0) if view.panorama else 1.0
    return rays, sampler_state, weight, travelled

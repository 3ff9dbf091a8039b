"""One picture of a prepared scene: cuts it into tiles, and sends each tile's rays from the camera."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from ...scene.camera import Camera, Frame, Region
from ...scene.settings import Pass, Quantity, RasterView
from ..cameras.view import View
from ..compute import Backend
from ..compute.worker_pool import WorkerPool
from ..film.film import BLOCK, Film
from ..film.tile_sums import CENTRE_PASSES, TileSums
from ..prepared_scene import PreparedScene
from ..raster.coverage import PIXEL_CENTRE
from ..sampling.sampler import ROUND, SAMPLES_PER_STEP, make_sampler
from .camera_paths import TileLayout, camera_batches, camera_paths, pixel_order, shared_places
from .data_passes import record_centres
from .path_tracer import step
from .photon_passes import PhotonPasses
from .raster_views import depth_range, show_view
from .rasterizer import Rasterizer, SampleGrid, camera_pipeline
from .ray_tracer import shows_fine_crowd
from .sensors import step_on_white
from .survey import find_openings, may_have_openings, seen_by_camera
from .tile import Viewpoint
from .wavefront import Wavefront

_RAYS_PER_TILE = 130_000
"""Enough that the last few paths of a tile, which fill no batch, have a small share of the time."""
_RAYS_PER_BATCH = 3_072
"""Few enough that the arrays of a plan stay in the processor's cache."""
_RAYS_PER_UNPLANNED_TILE = 65_000
"""Enough that Python has a small share of the time, where it makes each call itself. Such a tile is one batch."""
_RAYS_PER_SMALL_TILE = 10_000
_TILES_PER_THREAD = 3
_GATHER_STRIDE = 4
"""The samples of a step share their photons, so a few of them find nearly all that there is."""


def steps_of(samples: range) -> list[range]:
    """Runs of sample numbers that are rendered together. None crosses from one round of the sampler to the next."""
    inner = range((samples.start // SAMPLES_PER_STEP + 1) * SAMPLES_PER_STEP, samples.stop, SAMPLES_PER_STEP)
    return [range(*ends) for ends in pairwise([samples.start, *inner, samples.stop])]


def _tiles(region: Region, side: int) -> list[Region]:
    """From the top down. They are about equal, and start on the region's blocks."""

    def cuts(size: int) -> list[int]:
        blocks = -(-size // BLOCK)
        parts = min(-(-size // side), blocks)
        return [min(blocks * part // parts * BLOCK, size) for part in range(parts + 1)]

    columns, rows = (list(pairwise(cuts(size))) for size in (region.width, region.height))
    return [
        Region(region.x + left, region.y + bottom, right - left, top - bottom)
        for bottom, top in reversed(rows)
        for left, right in columns
    ]


class CameraWavefronts:
    """They serve all pictures of a prepared scene, so after a camera move no plan is recorded again."""

    def __init__(self, prepared: PreparedScene) -> None:
        self.prepared, settings = prepared, prepared.settings
        take_turns = prepared.lamps.groups(len(prepared.lamps.entries)) > 1 and not prepared.lamps.picks_when_seen
        self.sampler = make_sampler(settings.pattern, settings.samples, settings.filter_size, take_turns)
        each_step = step_on_white if settings.quantity is Quantity.ILLUMINANCE else step
        self.samples = Wavefront(prepared, self.sampler, camera_paths, each_step)
        self.centres = Wavefront(prepared, self.sampler, partial(camera_paths, at_centres=True), record_centres)


def _viewpoint(prepared: PreparedScene, camera: Camera, frame: Frame, is_draft: bool) -> Viewpoint:
    cameras = camera, *(camera.neighbours or (camera, camera))
    view, *neighbours = (View.of(each, frame, prepared.geometry.origin) for each in cameras)
    is_surveyed = not is_draft and may_have_openings(prepared)
    return Viewpoint.of(view, prepared.settings.samples)._replace(
        openings=find_openings(prepared, seen_by_camera(prepared, view)) if is_surveyed else (),
        shadows_diverge=prepared.traces and shows_fine_crowd(prepared.geometry, view),
        neighbours=tuple(neighbours) if Pass.VECTOR in prepared.settings.passes else (),
    )


class TileScheduler:
    def __init__(
        self, wavefronts: CameraWavefronts, camera: Camera, film: Film, pool: WorkerPool, is_draft: bool
    ) -> None:
        prepared = wavefronts.prepared
        self._prepared, self._wavefronts, self._film, self._pool = prepared, wavefronts, film, pool
        self._viewpoint = _viewpoint(prepared, camera, film.frame, is_draft)
        self._view, self._sampler = self._viewpoint.view, wavefronts.sampler
        self._photons = PhotonPasses(prepared, self._view, pool, is_draft) if prepared.has_caustics else None
        self._is_planned = prepared.traces and pool.backend is Backend.NUMBA
        self._pinhole = None if prepared.traces else camera_pipeline(prepared, self._view, film.exposed)
        self._depths = None if prepared.view is RasterView.SHADED else depth_range(prepared, self._view)

    def expose(self, samples: range) -> Iterator[Region]:
        """Gives each tile once these samples of it are on the film."""
        if self._photons is not None:
            # The old photons go before the new ones are traced.
            self._viewpoint = self._viewpoint._replace(photons=())
            stride = _GATHER_STRIDE if len(samples) == SAMPLES_PER_STEP else 1
            self._viewpoint = self._viewpoint._replace(photons=self._photons.maps(samples.start), gather_stride=stride)
        side = math.isqrt(self._rays_per_tile(len(samples)) // len(samples))
        grids, tiles = self._sample_grids(samples), _tiles(self._film.exposed, side)
        # The last tiles are smaller, so that all threads end at about the same time.
        if self._is_planned and len(tiles) > self._pool.size > 1:
            tiles[-self._pool.size :] = [
                part for tile in tiles[-self._pool.size :] for part in _tiles(tile, side // 2 + 1)
            ]
        yield from self._pool.spread(lambda tile: self._expose_tile(tile, samples, grids), tiles)

    def _rays_per_tile(self, samples: int) -> int:
        region, is_long = self._film.exposed, self._is_planned and not self._prepared.settings.readings
        even_share = region.width * region.height * samples // (self._pool.size * _TILES_PER_THREAD)
        return min(max(even_share, _RAYS_PER_SMALL_TILE), _RAYS_PER_TILE if is_long else _RAYS_PER_UNPLANNED_TILE)

    def _sample_grids(self, samples: range) -> list[SampleGrid]:
        """The ray tracer has none."""
        if self._pinhole is None:
            return []
        numbers = np.arange(len(samples), dtype=np.int32) + samples.start % ROUND
        offsets, lens_points = shared_places(numbers, self._seed(samples.start), view=self._view, sampler=self._sampler)
        if lens_points is None:
            return [SampleGrid(self._pinhole, offsets.T + 0.5)]
        return [
            SampleGrid(camera_pipeline(self._prepared, self._view, self._film.exposed, lens_point), offset[None] + 0.5)
            for offset, lens_point in zip(offsets.T, lens_points.T, strict=True)
        ]

    def _expose_tile(self, tile: Region, samples: range, grids: list[SampleGrid]) -> Region:
        prepared, film, wavefronts = self._prepared, self._film, self._wavefronts
        slots_per_pixel = len(samples) if film.is_adaptive else 1
        first_sample, pixels = samples.start % ROUND, pixel_order(tile.width, tile.height)
        layout = TileLayout(
            tile.x, tile.y, tile.width, len(samples), slots_per_pixel, first_sample, self._seed(samples.start)
        )
        counts: np.ndarray | int = len(samples)
        if film.is_adaptive:
            unfinished = film.unfinished(tile)
            if not unfinished.any():
                return tile
            pixels, counts = pixels[unfinished[pixels[:, 1], pixels[:, 0]]], unfinished * len(samples)
        slots = tile.width * tile.height * slots_per_pixel
        sums = TileSums.zeros(slots, prepared.palette, prepared.settings, prepared.has_catchers)
        work = wavefronts.samples.work(sums, self._viewpoint)
        if grids:
            work = work._replace(visibility=Rasterizer(tile, grids, first_sample))
        most_rays = _RAYS_PER_BATCH if self._is_planned else len(pixels) * len(samples)
        batches = camera_batches(layout, pixels, most_rays)
        if self._depths is not None:
            show_view(work, camera_paths(work, batches[0]), self._depths)
        else:
            wavefronts.samples.trace(work, batches, self._is_planned)
        if samples.start == 0 and not prepared.settings.passes.isdisjoint(CENTRE_PASSES):
            if self._pinhole is not None:
                work = work._replace(visibility=Rasterizer(tile, [SampleGrid(self._pinhole, PIXEL_CENTRE)], 0))
            batches = camera_batches(layout._replace(samples=1), pixels, most_rays)
            wavefronts.centres.trace(work, batches, self._is_planned)
        film.add(tile, sums, counts)
        return tile

    def _seed(self, sample: int) -> int:
        return (self._prepared.settings.seed * 0x10001 + sample // ROUND * 0x9E3779B1) % 2**32

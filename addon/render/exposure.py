"""One picture of a stage: cuts it into tiles, and sends each tile's rays from the camera."""

import threading
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..scene.camera import Camera, Region
from .batches import take
from .bvh.tree import Mapper
from .camera import View
from .compute import fused, stack
from .compute.vectors import Array
from .film import CENTRE_PASSES, Film, TileFilm
from .integrator import follow
from .passes import record_centres
from .paths import Paths, Trail
from .rays import RayBatch
from .sampling.sampler import ROUND, Draws, Sampler, Use, draw, make_sampler, mixed
from .shading.scattering import Scatterer
from .stage import Stage
from .tile import TileWork
from .tracer import Tracer

SAMPLES_PER_STEP = 16
_RAYS_PER_TILE = 40_000
"""Enough that Python's share of the time is small, and few enough that the arrays stay in the cache."""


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


class Exposure:
    def __init__(self, stage: Stage, camera: Camera, film: Film, cancelled: threading.Event) -> None:
        self._stage, self._film, self._cancelled = stage, film, cancelled
        settings = stage.settings
        self._view = View.of(camera, film.frame, stage.geometry.origin)
        self._sampler = make_sampler(settings.pattern, settings.samples, settings.filter_size)
        self._scatterer = Scatterer(stage.palette, self._sampler, stage.geometry.is_spheres)

    def expose(self, samples: range, spread: Mapper) -> Iterator[Region]:
        """Gives each tile once these samples of it are on the film."""
        side = int((_RAYS_PER_TILE / len(samples)) ** 0.5)
        yield from spread(lambda tile: self._expose_tile(tile, samples), _tiles(self._film.frame.region, side))

    def _expose_tile(self, tile: Region, samples: range) -> Region:
        stage, film = self._stage, self._film
        slots_per_pixel = len(samples) if film.is_adaptive else 1
        layout = _layout(tile.width, tile.height, len(samples), slots_per_pixel)
        counts: np.ndarray | int = len(samples)
        if film.is_adaptive:
            unfinished = film.unfinished(tile)
            if not unfinished.any():
                return tile
            layout, counts = take(layout, np.flatnonzero(unfinished.ravel()[layout.pixel])), unfinished * len(samples)
        sums = TileFilm(tile.width * tile.height * slots_per_pixel, stage.palette, stage.settings.passes)
        work = TileWork(stage, self._view, self._sampler, self._scatterer, sums, self._cancelled)
        work.visibility = Tracer(work)
        follow(work, self._camera_paths(tile, layout, samples.start, False))
        if samples.start == 0 and not stage.settings.passes.isdisjoint(CENTRE_PASSES):
            record_centres(
                work, self._camera_paths(tile, _layout(tile.width, tile.height, 1, slots_per_pixel), 0, True)
            )
        film.add(tile, sums, counts)
        return tile

    def _camera_paths(self, tile: Region, layout: Layout, first_sample: int, at_centres: bool) -> Paths:
        rounds, first = divmod(first_sample, ROUND)
        seed = np.uint32((self._stage.settings.seed * 0x10001 + rounds * 0x9E3779B1) % 2**32)
        corner = tile.x, tile.y
        rays, draws, weight, travelled = _camera_rays(
            layout, corner, first, seed, at_centres, view=self._view, sampler=self._sampler
        )
        return Paths(rays, Trail(layout.slot, draws, weight, travelled))


@fused
def _camera_rays(
    layout: Layout,
    corner: tuple[int, int],
    first_sample: int,
    seed: Array,
    at_centres: bool,
    *,
    view: View,
    sampler: Sampler,
) -> tuple[RayBatch, Draws, Array, Array]:
    x, y = layout.x + corner[0], layout.y + corner[1]
    draws = Draws(
        mixed(mixed(x.astype(np.uint32) + (y.astype(np.uint32) << 16), 0), seed), layout.sample + first_sample
    )
    pixel, lens_point = stack(x, y).astype(np.float32) + 0.5, None
    if not at_centres:
        pixel = pixel + draw(sampler, draws, Use.PIXEL, sampler.pixel_offsets)
        lens_point = view.lens.point(draw(sampler, draws, Use.LENS)) if view.lens else None
    rays, travelled = view.rays(pixel, lens_point)
    return rays, draws, 1.0, travelled

"""Measures irradiance. A path starts on a white matte vertex in the air, and goes on like any other."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ...scene.camera import Frame
from ...scene.measuring import METER
from ...scene.rays import Rays
from ..bsdfs.surface import Surface
from ..cameras.view import View
from ..compute import Backend, fused, rows, stack
from ..compute.batches import counting, full
from ..compute.vectors import Array
from ..compute.worker_pool import WorkerPool
from ..film.throughput import ThroughputSpectra
from ..film.tile_sums import TileSums
from ..geometry.points import Points
from ..geometry.rays import FAR, NOTHING, Hits, RayBatch
from ..lights.bright_spots import BrightSpots
from ..lights.opening_search import Places
from ..lights.photon_map import PhotonMap
from ..prepared_scene import PreparedScene
from ..sampling.sampler import ROUND, SamplerState, make_sampler, mixed
from .path_tracer import light_and_scatter, step
from .paths import Paths, PathState, first_extras
from .ray_tracer import RayTracer
from .survey import find_openings, may_have_openings
from .tile import Interaction, TileWork, Viewpoint
from .vertex import Vertex
from .wavefront import Wavefront

FRAME = Frame.whole(1024, 1024)
"""Only the size of its pixels counts, as the least width over which textures are averaged."""
_ROUNDS_PER_TILE, _ROUNDS_PER_BATCH = 256, 20


class _WhiteSurfaces(RayTracer):
    """Gives the surfaces that it finds the meter's material."""

    def locate(self, work: TileWork, rays: RayBatch, hits: Hits) -> Points:
        points = super().locate(work, rays, hits)
        return points._replace(material=full(points.material.size, _meter_material(work), np.int32))


def step_on_white(work: TileWork, paths: Paths, depth: int, spectra: ThroughputSpectra) -> list[Paths]:
    """A step of the path tracer after which each pixel holds the irradiance of what it shows, over π."""
    return step(work._replace(visibility=_WhiteSurfaces()) if paths.previous is None else work, paths, depth, spectra)


def _sensor_step(clearance: float, work: TileWork, paths: Paths, depth: int, spectra: ThroughputSpectra) -> list[Paths]:
    """The first rays start at the sensors, and point against their normals. Rays leave from `clearance` above."""
    if paths.previous is not None:
        return step(work, paths, depth, spectra)
    points = _sensor_points(paths.rays.origin, paths.rays.direction, _meter_material(work), clearance)
    return light_and_scatter(Vertex(work, Interaction(paths, Surface(work.prepared.materials, points))), spectra)


def _meter_material(work: TileWork) -> int:
    return work.prepared.materials.materials.index(METER)


@fused
def _sensor_points(origin: Array, direction: Array, material: Array, margin: Array) -> Points:
    normal, zero = -direction, direction[0] * 0
    return Points(origin, normal, normal, zero > 0, stack(zero, zero), material, margin, normal * 0, NOTHING, NOTHING)


class _Batch(NamedTuple):
    rounds: np.ndarray
    """(R, 2): a sensor, and the number of a round of its samples."""
    first: int
    rays: int


@fused
def _sensor_rays(
    number: Array, first: Array, seed: Array, *, rounds: Array, sensors: Array
) -> tuple[RayBatch, PathState]:
    slot = first + number // ROUND
    sensor, turn = rows(rounds, slot)
    place, key = rows(sensors, sensor), mixed(mixed(sensor.astype(np.uint32), seed), turn)
    rays = RayBatch(place[:3], -place[3:], FAR, Rays.CAMERA.value, NOTHING, NOTHING)
    return rays, PathState(slot, SamplerState(mixed(key, 0), number % ROUND), 1.0, 0.0)


def _sensor_paths(sensors: np.ndarray, work: TileWork, batch: _Batch) -> Paths:
    prepared = work.prepared
    rays, state = _sensor_rays(
        counting(batch.rays), batch.first, prepared.settings.seed, rounds=batch.rounds, sensors=sensors
    )
    return Paths(rays, state, extras=first_extras(prepared, work.viewpoint.guidance, batch.rays))


class Sensors:
    """Points with unit normals, each (N, 3) in world space. They are sampled in rounds, which are independent."""

    def __init__(
        self, prepared: PreparedScene, pool: WorkerPool, points: np.ndarray, normals: np.ndarray, clearance: float
    ) -> None:
        self._pool, origin = pool, prepared.geometry.origin
        table = np.hstack([points - origin, normals]).astype(np.float32)
        settings, view = prepared.settings, View.of(prepared.scene.camera, FRAME, origin)
        sampler = make_sampler(settings.pattern, ROUND, settings.filter_size)._replace(is_exact=True)
        # A point may lie on a surface, as far as float32 can tell.
        clearance = float(clearance + 2.0**-19 * max(abs(points).max(), abs(table[:, :3]).max()))
        self._viewpoint = Viewpoint.of(view, settings.samples)
        position, normal = table.T[:3].copy(), table.T[3:].copy()
        self.places = Places(position + normal * np.float32(clearance), normal)
        if may_have_openings(prepared):
            self._viewpoint = self._viewpoint._replace(openings=find_openings(prepared, self.places))
        first_paths, each_step = partial(_sensor_paths, table), partial(_sensor_step, clearance)
        self._prepared, self._wavefront = prepared, Wavefront(prepared, sampler, first_paths, each_step)

    @property
    def view(self) -> View:
        return self._viewpoint.view

    def aim_at(self, spots: BrightSpots) -> None:
        self._viewpoint = self._viewpoint._replace(bright_spots=spots)

    def light_with(self, photons: tuple[PhotonMap, ...]) -> None:
        """For the surfaces that the paths meet."""
        self._viewpoint = self._viewpoint._replace(photons=photons)

    def sample(self, rounds: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yields parts of the int32 rounds (R, 2), each with (n, K) the irradiance that the settings' readings find."""
        parts = max(-(-len(rounds) // _ROUNDS_PER_TILE), min(self._pool.size, len(rounds)))
        tiles = np.array_split(np.ascontiguousarray(rounds, np.int32), parts)
        return zip(tiles, self._pool.spread(self._sample_tile, tiles), strict=True)

    def _sample_tile(self, rounds: np.ndarray) -> np.ndarray:
        prepared, is_planned = self._prepared, self._pool.backend is Backend.NUMBA
        sums = TileSums.zeros(len(rounds), prepared.palette, prepared.settings, False)
        work = self._wavefront.work(sums, self._viewpoint)
        size = _ROUNDS_PER_BATCH if is_planned else len(rounds)
        batches = [_Batch(rounds, at, min(size, len(rounds) - at) * ROUND) for at in range(0, len(rounds), size)]
        self._wavefront.trace(work, batches, is_planned)
        return work.film.light[:, 3:].astype(float) * (np.pi / ROUND)

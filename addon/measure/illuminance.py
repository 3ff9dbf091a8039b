"""The light that falls on points, sampled until its standard error is small."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..color.colorimetry import LUMENS_PER_WATT
from ..errors import Warn
from ..render.bsdfs.energy import highest_albedos
from ..render.compute import Backend
from ..render.compute.batches import runs
from ..render.compute.worker_pool import WorkerPool
from ..render.integrator.sensors import FRAME, Sensors
from ..render.prepared_scene import PreparedScene
from ..render.renderer import Job
from ..render.sampling.sampler import ROUND
from ..scene.camera import Camera
from ..scene.description import Scene
from ..scene.measuring import measuring_settings
from ..scene.readings import Reading
from ..scene.settings import Quantity, Settings
from .film_renderer import FilmRenderer

STANDARD_ERROR = 0.003
_CLEARANCE_METRES = 1e-4
_FEWEST_ROUNDS, _FEWEST_ROUNDS_IN_ALL = 16, 256
"""So many give a first estimate of a point's error."""
_MOST_ROUNDS, _MOST_ROUNDS_IN_ALL = 1 << 14, 1 << 18
_NUMPY_SLOWDOWN = 16
_MOST_GROWTH = 8
_LARGEST_ALBEDO = 1.05
"""Measured spectra and the spectra of pure RGB colours reach a little over 1."""


class Meter(NamedTuple):
    """How to measure."""

    renderer: FilmRenderer
    settings: Settings
    """Of the picture. Only its wavelengths, its working space and its seed count."""
    metres_per_unit: float = 1.0
    error: float = STANDARD_ERROR
    """The relative standard error at which a point is done."""


class Incident(NamedTuple):
    """The light at N points."""

    lux: np.ndarray
    error: np.ndarray
    """The standard error of each, in lux."""
    readings: np.ndarray
    """(N, K): the irradiance as each row of a matrix weighs it."""

    @property
    def worst_error(self) -> float:
        """As a share of the point's own lux."""
        return float(np.max(self.error / np.where(self.lux != 0, abs(self.lux), 1), initial=0))

    def plus(self, other: "Incident") -> "Incident":
        return Incident(self.lux + other.lux, np.hypot(self.error, other.error), self.readings + other.readings)


def incident_light(
    meter: Meter,
    scene: Scene,
    points: np.ndarray,
    normals: np.ndarray,
    matrix: np.ndarray | None = None,
    share: float = 1.0,
) -> Incident:
    """For points and unit normals, each (N, 3). `matrix` is (K, wavelengths), and `share` a part of the progress."""
    settings = measuring_settings(meter.settings, Quantity.ILLUMINANCE)
    lumens = LUMENS_PER_WATT * settings.color_model.to_xyz[1:2]
    weights = lumens if matrix is None else np.vstack([lumens, matrix])
    settings = replace(settings, samples=ROUND, transparent_film=False, readings=(Reading(weights),))
    tally, place = _Tally(len(points), len(weights)), np.eye(4)
    if not len(points):
        return tally.result()
    place[:3, 3] = (points.min(axis=0) + points.max(axis=0)) / 2

    def sample(prepared: PreparedScene, pool: WorkerPool, job: Job) -> None:
        budget = _MOST_ROUNDS_IN_ALL // (1 if pool.backend is Backend.NUMBA else _NUMPY_SLOWDOWN)
        most = int(np.clip(budget // len(points), _FEWEST_ROUNDS, _MOST_ROUNDS * budget // _MOST_ROUNDS_IN_ALL))
        sensors = Sensors(prepared, pool, points, normals, _CLEARANCE_METRES / meter.metres_per_unit)
        for rounds, expected in tally.passes(meter.error, most):
            for part, values in sensors.sample(rounds):
                tally.add(part[:, 0], values)
                job.progress = max(job.progress, min(tally.counts.sum() / expected, 1.0))

    meter.renderer.perform(replace(scene, camera=Camera(place)), settings, FRAME, sample, share)
    return tally.result()


class _Tally:
    """The sums of independent estimates for each point. The first of their channels is lux."""

    def __init__(self, points: int, channels: int) -> None:
        self.counts = np.zeros(points, np.int64)
        self._sums, self._squares = np.zeros((points, channels)), np.zeros(points)

    def add(self, point: np.ndarray, values: np.ndarray) -> None:
        values = np.nan_to_num(values, posinf=1e30, neginf=-1e30)
        np.add.at(self.counts, point, 1)
        np.add.at(self._sums, point, values)
        np.add.at(self._squares, point, np.square(values[:, 0]))

    def result(self) -> Incident:
        counts = np.maximum(self.counts, 2)
        means = self._sums / counts[:, None]
        variance = np.maximum(self._squares / counts - np.square(means[:, 0]), 0) / (counts - 1)
        return Incident(means[:, 0], np.sqrt(variance), means[:, 1:])

    def passes(self, error: float, most: int) -> Iterator[tuple[np.ndarray, float]]:
        """Yields (R, 2) the points and numbers of the rounds to add next, and how many rounds it expects in all."""
        count = len(self.counts)
        wanted = np.full(count, min(max(_FEWEST_ROUNDS, _FEWEST_ROUNDS_IN_ALL // count), most))
        expected = wanted * _MOST_GROWTH
        while (more := wanted - self.counts).any():
            yield np.column_stack(runs(self.counts, more)), expected.sum()
            lux, found, _ = self.result()
            ratio = found / np.maximum(error * abs(lux), 1e-300)
            # A little more than the estimate asks for, since that is uncertain itself.
            needed = np.ceil(self.counts * np.minimum(ratio, most) ** 2 * 1.1)
            expected = np.where(ratio > 1, np.minimum(needed, most), self.counts).astype(np.int64)
            wanted = np.minimum(expected, self.counts * _MOST_GROWTH)


def warn_of_error(found: Incident, wanted: float, what: str, warn: Warn) -> None:
    if found.worst_error > wanted:
        warn(
            f"The standard error of {what} reached {found.worst_error:.2%} at worst, not {wanted:.2%}, since the light "
            "there is hard to find."
            + (" Measure fewer points at a time, which gives each more samples." if len(found.lux) > 16 else "")
        )


def warn_of_gains(scene: Scene, settings: Settings, warn: Warn) -> None:
    """Names the materials that reflect more light than they get."""
    if materials := scene.materials():
        albedos = highest_albedos(materials, measuring_settings(settings, Quantity.ILLUMINANCE).color_model)
        for material, albedo in zip(materials, albedos, strict=True):
            if albedo > _LARGEST_ALBEDO:
                warn(
                    f"The material '{material.name}' gives back up to {albedo:.0%} of the light that it gets, so "
                    "measured light is too high. Lower its colors or coefficients until they add up to 1 at most."
                )

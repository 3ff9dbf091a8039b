"""The light that falls on points, sampled until its standard error is small."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..color.colorimetry import LUMENS_PER_WATT
from ..errors import Warn
from ..render.compute import Backend
from ..render.compute.worker_pool import WorkerPool
from ..render.integrator.bright_spot_search import search_bright_spots
from ..render.integrator.sensors import FRAME, Sensors
from ..render.prepared_scene import PreparedScene
from ..render.renderer import Job
from ..render.sampling.sampler import ROUND
from ..scene.camera import Camera
from ..scene.description import Scene
from ..scene.measuring import measuring_settings
from ..scene.readings import Reading
from ..scene.settings import Quantity, Settings
from .caustics import GROUPS, Caustics
from .film_renderer import FilmRenderer
from .model_checks import Inspection, listed, objects_around, warn_of_blocked_light
from .spectral_basis import GUESSED, grouped_by_basis
from .tally import Tally

STANDARD_ERROR = 0.003
_CLEARANCE_METRES = 1e-4
_FEWEST_ROUNDS, _FEWEST_ROUNDS_IN_ALL = 16, 256
"""So many give a first estimate of a point's error."""
_MOST_ROUNDS, _MOST_ROUNDS_IN_ALL = 1 << 14, 1 << 18
_NUMPY_SLOWDOWN = 16
_TRIAL_ROUNDS = 16
_ROUNDS_PER_PHOTON_ROUND = 512
_FOCUSED_SHARE = 0.8
"""Of the wanted error, for the light that mirrors and glass send straight to a point."""
Result = TypeVar("Result")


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
    guessed: np.ndarray
    """(N, 2): the lux from lights whose spectrum is only RGB, and from those whose spectrum is an estimate."""

    @property
    def worst_error(self) -> float:
        """As a share of the point's own lux."""
        return float(np.max(self.error / np.where(self.lux != 0, abs(self.lux), 1), initial=0))

    def plus(self, other: "Incident") -> "Incident":
        error = np.hypot(self.error, other.error)
        return Incident(self.lux + other.lux, error, self.readings + other.readings, self.guessed + other.guessed)

    def take(self, index: np.ndarray | slice) -> "Incident":
        return Incident(*(each[index] for each in self))


class Measurement:
    """For points and unit normals, each (N, 3), of which there is at least one. `matrix` is (K, wavelengths)."""

    def __init__(
        self, meter: Meter, scene: Scene, points: np.ndarray, normals: np.ndarray, matrix: np.ndarray | None = None
    ) -> None:
        self._meter, self._points, self._normals = meter, points, normals
        settings = measuring_settings(meter.settings, Quantity.ILLUMINANCE)
        lumens = LUMENS_PER_WATT * settings.color_model.to_xyz[1:2]
        readings = [Reading(lumens if matrix is None else np.vstack([lumens, matrix]))]
        readings += [] if matrix is None else [Reading(lumens, light_group=each) for each in GUESSED]
        self._rows, self._channels = len(readings[0].matrix), sum(len(each.matrix) for each in readings)
        self._settings = replace(settings, samples=ROUND, transparent_film=False, readings=tuple(readings))
        place = np.eye(4)
        place[:3, 3] = (points.min(axis=0) + points.max(axis=0)) / 2
        self._scene = replace(scene if matrix is None else grouped_by_basis(scene), camera=Camera(place))
        self._sensors: Sensors | None = None

    def read(self, share: float = 1.0) -> Incident:
        """`share` is a part of the progress."""
        found = self._perform(self._sample, share)
        means, guessed = found.means[:, : self._rows], np.zeros((len(self._points), len(GUESSED)))
        guessed[:, : self._channels - self._rows] = found.means[:, self._rows :]
        return Incident(means[:, 0], found.errors, means[:, 1:], guessed)

    def inspect(self, look: Callable[[Inspection], Result]) -> Result:
        """What a function finds in the scene as it was measured. Call `read` first."""

        def task(prepared: PreparedScene, *_: Any) -> Result:
            assert self._sensors is not None
            return look(Inspection(prepared, self._sensors.view, self._sensors.places, self._meter.metres_per_unit))

        return self._perform(task, 0.0)

    def _perform(self, task: Callable[[PreparedScene, WorkerPool, Job], Result], share: float) -> Result:
        found: list[Result] = []
        self._meter.renderer.perform(self._scene, self._settings, FRAME, lambda *each: found.append(task(*each)), share)
        return found[0]

    def _sample(self, prepared: PreparedScene, pool: WorkerPool, job: Job) -> Tally:
        count, clearance = len(self._points), _CLEARANCE_METRES / self._meter.metres_per_unit
        budget = _MOST_ROUNDS_IN_ALL // (1 if pool.backend is Backend.NUMBA else _NUMPY_SLOWDOWN)
        most = int(np.clip(budget // count, _FEWEST_ROUNDS, _MOST_ROUNDS * budget // _MOST_ROUNDS_IN_ALL))
        self._sensors = sensors = Sensors(prepared, pool, self._points, self._normals, clearance)
        caustics = Caustics.around(sensors, prepared, pool)
        level, patches = _first_level(sensors, count), caustics.patches if caustics else None
        findings = search_bright_spots(prepared, sensors.view, sensors.places, level, patches)
        if findings.spots:
            sensors.aim_at(findings.spots)
        tally = Tally(count, self._channels, findings.hidden_variance / ROUND, GROUPS if patches else 1)
        fewest, error = max(_FEWEST_ROUNDS, _FEWEST_ROUNDS_IN_ALL // count), self._meter.error

        def show(progress: float) -> None:
            job.progress = max(job.progress, min(progress, 1.0))

        for turn, (rounds, expected) in enumerate(tally.passes(error, fewest, most)):
            for group, own in caustics.lit_groups(rounds, turn) if caustics else [(0, rounds)]:
                for part, values in sensors.sample(own):
                    tally.add(part[:, 0], values, group)
                    show(tally.counts.sum() / expected)
            if caustics and turn == 0:
                focused = caustics.focused_light(self._meter.metres_per_unit)
                focused.measure(tally.means[:, 0], _FOCUSED_SHARE * error, budget // _ROUNDS_PER_PHOTON_ROUND, show)
                tally.include(focused.means, focused.errors)
        return tally


def _first_level(sensors: Sensors, count: int) -> float:
    """About the irradiance at the darker points, by a few rounds that the result does not use."""
    rounds = np.column_stack([np.arange(_TRIAL_ROUNDS) * count // _TRIAL_ROUNDS, -1 - np.arange(_TRIAL_ROUNDS)])
    lux = np.concatenate([values[:, 0] for _, values in sensors.sample(rounds)])
    return float(np.percentile(lux[lux > 0], 25)) / LUMENS_PER_WATT if (lux > 0).any() else 0.0


def warn_of_error(found: Incident, wanted: float, what: str, warn: Warn) -> None:
    if found.worst_error > wanted:
        warn(
            f"The standard error of {what} reached {found.worst_error:.2%} at worst, not {wanted:.2%}, since the light "
            "there is hard to find."
            + (" Measure fewer points at a time, which gives each more samples." if len(found.lux) > 16 else "")
        )


def measure_points(meter: Meter, scene: Scene, points: np.ndarray, normals: np.ndarray, warn: Warn) -> np.ndarray:
    """The lux (N,)."""
    measurement = Measurement(meter, scene, points, normals)
    found = measurement.read()
    measurement.inspect(partial(warn_of_blocked_light, warn=warn))
    if inside := [name for name in measurement.inspect(partial(objects_around, lux=found.lux)) if name]:
        warn(f"{len(inside)} of the {len(points)} points lie inside {listed(inside)}, so they get no light.")
    warn_of_error(found, meter.error, "the illuminance", warn)
    return found.lux

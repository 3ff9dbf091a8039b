"""The light that mirrors and glass send straight to sensors. It is the mean over a small disc, as in a real meter.

Each sensor takes the disc with the least error. That error includes how much the reading changes with the disc's width.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..render.compute.batches import join, take
from ..render.compute.vectors import length
from ..render.compute.worker_pool import WorkerPool
from ..render.integrator.photon_tracer import BATCH, PhotonTracer
from ..render.integrator.sensor_discs import LEVELS, Crossings, SensorDiscs
from ..render.lights.opening_search import Places
from ..render.lights.photon_beams import Beams
from ..render.lights.photon_map import in_morton_order

_WIDEST_METRES = 0.2
"""That disc only tells how far the next is off."""
_ROUND, _FEWEST_ROUNDS, _MOST_GROWTH = 2 * BATCH, 12, 3
_TRIAL_WIDENING, _FEW_SENSORS = 2, 16
_FRINGE = 0.5
_SIGNIFICANT = 2.5
"""Standard errors by which a smaller disc must differ before a larger one counts as off."""


class FocusedLight:
    def __init__(
        self, tracer: PhotonTracer, pool: WorkerPool, beams: Beams, sensors: Places, metres_per_unit: float
    ) -> None:
        self._tracer, self._pool, self._beams, self._sensors = tracer, pool, beams, sensors
        count, channels = sensors.position.shape[1], tracer.prepared.palette.responses.shape[1] - 3
        # Small optics have fine patterns, and many sensors close together would each count the same photons.
        steps = length(np.diff(sensors.position[:, in_morton_order(sensors.position)], axis=1))
        apart = np.median(steps[steps > 0]) if np.count_nonzero(steps) > _FEW_SENSORS else np.inf
        self._radius = float(min(_WIDEST_METRES / metres_per_unit, 2 * beams.casters.radius.max(), 3 * apart))
        self._rounds, self._sums = np.zeros(count, np.int64), np.zeros((count, LEVELS, channels))
        self._squares, self._photon = np.zeros((count, LEVELS)), np.zeros((2, count))
        """The second has the sums of the photons' flux and of its square."""
        self.means, self.errors = np.zeros((count, channels)), np.zeros(count)
        self._level = np.zeros(count, int)

    def measure(self, other_lux: np.ndarray, error: float, most: int, on_round: Callable[[float], None]) -> None:
        """Until each sensor's error is this share of all its light, or so many rounds are done."""
        seed, done = self._tracer.prepared.settings.seed, 0
        wide = SensorDiscs(self._sensors, _TRIAL_WIDENING * self._radius)
        trials = list(self._pool.spread(lambda each: wide.sample(self._tracer, self._beams, _ROUND, (2, each)), (0, 1)))
        lux = other_lux + sum(each[0][:, 0, 0] for each in trials) / 2
        beams = self._aimed(self._beams, [each[1] for each in trials], lux, self._level + 2)
        unfinished = np.arange(len(lux) if any(len(each[1].sensor) for each in trials) else 0)
        wanted = _FEWEST_ROUNDS
        while len(unfinished) and done < wanted:
            discs, crossings = SensorDiscs(take(self._sensors, unfinished), self._radius), list[Crossings]()
            seeds = [(3, seed, number) for number in range(done, wanted)]
            for irradiance, crossed in self._pool.spread(partial(discs.sample, self._tracer, beams, _ROUND), seeds):
                self._add(unfinished, irradiance, crossed)
                if len(crossings) < _FEWEST_ROUNDS:
                    crossings.append(crossed._replace(sensor=unfinished[crossed.sensor]))
                done += 1
                on_round(done / most)
            self._choose_discs(error)
            lux = other_lux + self.means[:, 0]
            # The fringe of a beam would take nearly all the photons. Its larger error is stated.
            in_beams = abs(self.means[:, 0]).sum() / max(np.count_nonzero(self.means[:, 0]), 1)
            ratio = self.errors / np.maximum(error * np.maximum(abs(lux), _FRINGE * in_beams), 1e-300)
            unfinished = unfinished[ratio[unfinished] > 1]
            if not len(unfinished):
                return
            growth = np.clip(1.2 * np.median(ratio[unfinished].clip(max=9)) ** 2, 1.5, _MOST_GROWTH)
            wanted = int(min(done * growth, most))
            beams = self._aimed(beams, crossings, np.where(ratio > 1, lux, np.inf), self._level)

    def _aimed(self, beams: Beams, crossings: list[Crossings], lux: np.ndarray, level: np.ndarray) -> Beams:
        """At the discs of these levels, and most at those whose reading a photon changes most."""
        sensor, cell, flux, aside = join(crossings)
        scale, least = 4.0 ** level[sensor], 0.05 * np.mean(lux[np.isfinite(lux)]) if np.isfinite(lux).any() else 1
        return beams.adapted(cell, flux * scale / (1 + np.square(aside * scale)) / np.maximum(lux[sensor], least))

    def _add(self, sensors: np.ndarray, irradiance: np.ndarray, crossed: Crossings) -> None:
        self._rounds[sensors] += 1
        self._sums[sensors] += irradiance
        self._squares[sensors] += np.square(irradiance[..., 0])
        # In lux on the widest disc.
        total = np.bincount(crossed.sensor, crossed.flux, len(sensors))
        share = crossed.flux * (irradiance[:, 0, 0] / np.maximum(total, 1e-300))[crossed.sensor]
        self._photon[:, sensors] += [np.bincount(crossed.sensor, abs(share) ** power, len(sensors)) for power in (1, 2)]

    def _choose_discs(self, wanted: float) -> None:
        rounds = np.maximum(self._rounds, 2)[:, None]
        lux = self._sums[..., 0] / rounds
        # A disc that few photons have met looks steadier than it is.
        one_photon = (
            (self._photon[1] / np.maximum(self._photon[0], 1e-300))[:, None] * 4.0 ** np.arange(LEVELS) / rounds
        )
        noise = np.sqrt(np.maximum(self._squares / rounds - np.square(lux), 0) / (rounds - 1) + np.square(one_photon))
        # By axis: the sensor, a disc, and a smaller one. Few photons are as noisy as the wider disc's light makes them.
        is_smaller = np.triu(np.ones((LEVELS, LEVELS), bool), 1)
        expected = np.maximum(
            noise[:, None], np.sqrt(abs(lux[:, :, None]) * one_photon[:, None]) * (lux[:, None] < lux[:, :, None] / 2)
        )
        beyond = (abs(lux[:, :, None] - lux[:, None]) - _SIGNIFICANT * expected) * is_smaller
        # Where the light is smooth, a disc is off by a third of its difference from the next wider one.
        trend = (abs(np.diff(lux, axis=1)) - noise[:, 1:]) / 3
        errors = np.hypot(noise[:, 1:], np.maximum(np.maximum(beyond.max(axis=2)[:, 1:], trend), 0))
        self._level = errors.argmin(axis=1) + 1
        chosen = np.arange(len(lux)), self._level
        self.means, self.errors = self._sums[chosen] / rounds, errors.min(axis=1)
        # Beside a beam there is nothing to be a share of.
        self.errors[(self.means[:, 0] == 0) & (self.errors <= wanted * lux[:, 0])] = 0

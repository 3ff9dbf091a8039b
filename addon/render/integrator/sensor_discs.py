"""Counts the caustic photons that fly through discs around sensors. A point itself would never be met."""

from typing import NamedTuple

import numpy as np

from ..compute import fused, rows
from ..compute.batches import join, take
from ..compute.vectors import Array, dot
from ..film.palette import Shade, Source
from ..film.samples import add_samples
from ..lights.opening_search import Places
from ..lights.photon_beams import Beams
from ..lights.photon_map import in_morton_order
from .absorption import absorb
from .photon_tracer import Flight, PhotonTracer

LEVELS = 8
"""Each sensor has so many discs, each half as wide as the one before."""
_CHILDREN = 4


class Crossings(NamedTuple):
    sensor: np.ndarray
    cell: np.ndarray
    """Of the beam that the photon was sent in."""
    flux: np.ndarray
    """As one number."""
    aside: np.ndarray
    """The square of the distance from the sensor, as a share of that of the widest radius."""


class SensorDiscs:
    def __init__(self, places: Places, radius: float) -> None:
        self.radius, self._order = radius, in_morton_order(places.position)
        position, normal = take(places, self._order)
        self._discs = np.ascontiguousarray(np.vstack([position, normal]).T, np.float32)
        low, high = position.T - radius, position.T + radius
        self._levels: list[np.ndarray] = []
        """From the root down: spheres around runs of sensors."""
        while len(low) > 1 or not self._levels:
            starts = np.arange(0, len(low), _CHILDREN)
            low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
            spheres = np.column_stack([(low + high) / 2, np.linalg.norm(high - low, axis=1) / 2])
            self._levels.insert(0, spheres.astype(np.float32))

    def sample(
        self, tracer: PhotonTracer, beams: Beams, count: int, seed: tuple[int, ...]
    ) -> tuple[np.ndarray, Crossings]:
        """Returns (sensors, LEVELS, K) the irradiance over each disc that the readings find, and the crossings."""
        prepared, sensors = tracer.prepared, len(self._order)
        sums = np.zeros((2, sensors * LEVELS, prepared.palette.responses.shape[1]), np.float32)
        none = np.empty(0, np.int32)
        found = [Crossings(none, none, np.empty(0, np.float32), np.empty(0, np.float32))]

        def count_in(flight: Flight) -> None:
            ray, sensor, distance, aside = self._crossed(
                flight.paths.rays.origin, flight.paths.rays.direction, flight.distance
            )
            if not len(ray):
                return
            paths = flight.paths.take(ray)
            assert paths.previous is not None and paths.spectra is not None
            if prepared.materials.absorbs.any():
                own_rows = paths.spectra.copies(paths.previous.spectrum_row)
                paths = paths._replace(previous=paths.previous._replace(spectrum_row=own_rows))
                absorb(prepared, paths, distance)
            ring = np.minimum(-np.log2(np.maximum(aside, 1e-30)) / 2, LEVELS - 1).astype(np.int32)
            for table, share in zip(sums, (np.ones_like(aside), aside), strict=True):
                slot = (sensor * LEVELS + ring).astype(np.int32)
                add_samples(
                    prepared.palette, table, slot, paths.throughput, Shade.grey(share), Source(flight.light[ray])
                )
            found.append(Crossings(sensor, flight.cell[ray], abs(paths.grey_throughput()), aside))

        tracer.trace(beams, range(count), count, seed, count_in)
        # Each disc has the photons of its own ring and of those within. They count by Epanechnikov's kernel.
        flux, moment = (
            sums[..., 3:].astype(float).reshape(2, sensors, LEVELS, -1)[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
        )
        shrunk = 4.0 ** np.arange(LEVELS)[:, None]
        irradiance = (flux - moment * shrunk) * shrunk * (2 / (np.pi * self.radius**2))
        return irradiance, join(found)

    def _crossed(self, origin: np.ndarray, direction: np.ndarray, reach: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each ray and sensor that meet, the distance along the ray, and `Crossings.aside`."""
        segments = np.ascontiguousarray(np.vstack([origin, direction, reach]).T)
        ray: np.ndarray = np.arange(reach.size, dtype=np.int32)
        node = ray * 0
        for spheres, below in zip(self._levels, [*self._levels[1:], self._discs], strict=True):
            ray, node = take((ray, node), np.flatnonzero(_meets_sphere(ray, node, segments=segments, spheres=spheres)))
            ray, node = (
                ray.repeat(_CHILDREN),
                (_CHILDREN * node[:, None] + np.arange(_CHILDREN, dtype=np.int32)).ravel(),
            )
            ray, node = take((ray, node), np.flatnonzero(node < len(below)))
        distance, aside = _through_disc(ray, node, self.radius, segments=segments, discs=self._discs)
        ray, node, distance, aside = take((ray, node, distance, aside), np.flatnonzero(aside < 1))
        return ray, self._order[node], distance, aside


@fused
def _meets_sphere(ray: Array, node: Array, *, segments: Array, spheres: Array) -> Array:
    segment, sphere = rows(segments, ray), rows(spheres, node)
    offset = sphere[:3] - segment[:3]
    aside = offset - segment[3:6] * np.clip(dot(offset, segment[3:6]), 0, segment[6])
    return dot(aside, aside) <= sphere[3] * sphere[3]


@fused
def _through_disc(ray: Array, sensor: Array, radius: Array, *, segments: Array, discs: Array) -> tuple[Array, Array]:
    segment, disc = rows(segments, ray), rows(discs, sensor)
    offset, cosine = disc[:3] - segment[:3], dot(segment[3:6], disc[3:])
    distance = dot(offset, disc[3:]) / np.minimum(cosine, -1e-12)
    aside = (segment[3:6] * distance - offset) / radius
    return distance, np.where((cosine < 0) & (distance > 0) & (distance < segment[6]), dot(aside, aside), 2)

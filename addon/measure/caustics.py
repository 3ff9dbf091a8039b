"""The photons of a measurement. Some reach the sensors, and others light the surfaces that the sensors see."""

from collections.abc import Iterator

import numpy as np

from ..render.compute.batches import join
from ..render.compute.worker_pool import WorkerPool
from ..render.integrator.bright_spot_search import Patches
from ..render.integrator.photon_passes import TRIAL_PHOTONS, even_beams, landed_photons
from ..render.integrator.photon_tracer import PhotonTracer
from ..render.integrator.sensors import Sensors
from ..render.integrator.trial_rays import sphere_around, surroundings
from ..render.lights.casters import specular_materials
from ..render.lights.opening_search import Places
from ..render.lights.photon_beams import Beams
from ..render.lights.photon_map import Photons, by_light, photon_maps, spacing
from ..render.prepared_scene import PreparedScene
from ..render.sampling.sampler import ROUND
from .focused_light import FocusedLight

GROUPS = 16
"""So many sets of photons light the surfaces in turn. How much their readings differ shows their noise."""
_RADIUS = 0.003
"""Of a photon's disc, as a share of that of the sensors' surroundings. Light within it of an edge is partly lost."""
_PHOTONS_PER_PATH, _FEWEST, _MOST = 0.5, 4096, 1 << 18


class Caustics:
    def __init__(self, sensors: Sensors, tracer: PhotonTracer, pool: WorkerPool, beams: Beams, seen: Places) -> None:
        self._sensors, self._tracer, self._pool, self._even_beams = sensors, tracer, pool, beams
        centre, size = sphere_around(seen)
        self._radius = _RADIUS * size
        photons = landed_photons(tracer, pool, beams, TRIAL_PHOTONS, (0,)).photons
        distance = np.linalg.norm(photons.position - centre[:, None], axis=0)
        self._beams = beams.adapted(photons.cell, photons.size / (1 + np.square(distance / max(size, 1e-30))))
        self.patches = _patches(photons) if photons.flux.size and size else None
        """Where caustics lie; None if none lands."""

    @classmethod
    def around(cls, sensors: Sensors, prepared: PreparedScene, pool: WorkerPool) -> "Caustics | None":
        """None if nothing can make a caustic."""
        if prepared.hierarchy is None or not specular_materials(prepared.materials).any():
            return None
        seen = surroundings(prepared, sensors.places, 512, np.random.default_rng(0))
        beams = even_beams(prepared, seen)
        return beams and cls(sensors, PhotonTracer(prepared, sensors.view), pool, beams, seen)

    def focused_light(self, metres_per_unit: float) -> FocusedLight:
        return FocusedLight(self._tracer, self._pool, self._even_beams, self._sensors.places, metres_per_unit)

    def lit_groups(self, rounds: np.ndarray, turn: int) -> Iterator[tuple[int, np.ndarray]]:
        """Yields each group and its share of the rounds, once the sensors have new photons for it."""
        if self.patches is None:
            yield 0, rounds
            return
        count = int(np.clip(_PHOTONS_PER_PATH * ROUND * len(rounds) / GROUPS, _FEWEST, _MOST))
        for group in range(GROUPS):
            if len(own := rounds[rounds[:, 1] % GROUPS == group]):
                seed = 4, self._tracer.prepared.settings.seed, turn, group
                landed = landed_photons(self._tracer, self._pool, self._beams, count, seed)
                self._sensors.light_with(photon_maps(landed, lambda each: np.full(each.flux.size, self._radius)))
                yield group, own


def _patches(photons: Photons) -> Patches:
    parts = [(each.position, each.normal, spacing(each), each.size) for each in by_light(photons)]
    position, normal, radius, flux = join(parts)
    return Patches(Places(position + normal * (radius / 8), normal), radius, flux)

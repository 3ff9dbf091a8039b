"""Progressive photon mapping for a picture: each step of its samples gets new photons, on smaller discs.

The photons depend only on the scene, the whole frame and the seed, so no tile, thread or region changes a pixel.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...scene.settings import Quantity
from ..cameras.view import View
from ..compute.batches import selected
from ..compute.vectors import length
from ..compute.worker_pool import WorkerPool
from ..film.throughput import GREY
from ..lights.casters import find_casters
from ..lights.opening_search import Places
from ..lights.photon_beams import MOST_BEAMS, Beams
from ..lights.photon_map import Landed, PhotonMap, Photons, photon_maps, spacing
from ..prepared_scene import PreparedScene
from ..sampling.sampler import SAMPLES_PER_STEP
from .photon_tracer import BATCH, PhotonTracer
from .survey import seen_by_camera
from .trial_rays import sphere_around

TRIAL_PHOTONS = 3 * BATCH
_MOST_TARGETS = 32
_PHOTONS_PER_PIXEL, _FEWEST, _MOST = 1.0, 4 * BATCH, 64 * BATCH
_MOST_SPECTRA_BYTES = 96 << 20
_PHOTONS_IN_A_DISC, _DISPERSED_IN_A_DISC = 48, 160
_SMALLEST_PIXELS, _LARGEST_SHARE = 1.0, 0.04
"""A disc's radius is at least so many pixels, and at most this share of the frame's width."""
_SHRINKING = 1 / 6
"""The radius falls with this power of the number of steps, which balances blur and noise (Knaus and Zwicker 2011)."""
_UNSEEN = 0.05
"""What a photon outside the frame is worth. It may still show in a mirror, or light what is seen."""


def even_beams(prepared: PreparedScene, looked_at: Places) -> Beams | None:
    """None if nothing can make a caustic."""
    lights = len(prepared.emitters.lights)
    if not (prepared.has_caustics and lights and prepared.hierarchy and looked_at.position.size):
        return None
    most = int(np.clip(MOST_BEAMS // lights, 1, _MOST_TARGETS))
    casters = find_casters(prepared.geometry, prepared.materials, *sphere_around(looked_at), most)
    beams = casters and Beams.even(casters, prepared.emitters)
    return beams if beams and len(beams.lights) else None


def landed_photons(tracer: PhotonTracer, pool: WorkerPool, beams: Beams, count: int, seed: tuple[int, ...]) -> Landed:
    parts = [range(start, min(start + BATCH, count)) for start in range(0, count, BATCH)]
    return Landed.joined(list(pool.spread(lambda numbers: tracer.trace(beams, numbers, count, seed), parts)))


def _foreground(places: Places) -> Places:
    """Without those toward the horizon."""
    if not places.position.size:
        return places
    distance = length(places.position - np.median(places.position, axis=1, keepdims=True))
    return selected(places, distance <= 4 * np.median(distance))


class PhotonPasses:
    def __init__(self, prepared: PreparedScene, view: View, pool: WorkerPool, is_draft: bool) -> None:
        self._view, self._pool, self._seed = view, pool, prepared.settings.seed
        self._latest: tuple[int, tuple[PhotonMap, ...]] = -1, ()
        seen = _foreground(seen_by_camera(prepared, view))
        self._beams, self._count = even_beams(prepared, seen), BATCH // 2
        if self._beams is None:
            return
        self._tracer = PhotonTracer(prepared, view, prepared.settings.quantity is Quantity.ILLUMINANCE)
        if is_draft:
            return
        photons, spectra = landed_photons(self._tracer, pool, self._beams, TRIAL_PHOTONS, (0,))
        x, y, _ = view.to_window(photons.position)
        is_seen = (abs(x - 0.5) < 0.55) & (abs(y - 0.5) < 0.55) & (view.to_camera(photons.position)[2] > 0)
        # Far away, the same flux covers fewer pixels.
        nearness = np.minimum(np.median(self._pixel_width(seen.position)) / self._pixel_width(photons.position), 1)
        self._beams = self._beams.adapted(photons.cell, photons.size * nearness * np.where(is_seen, 1, _UNSEEN), 0.5)
        share = min(prepared.settings.samples / SAMPLES_PER_STEP, 1) ** 0.5
        wanted = np.clip(_PHOTONS_PER_PIXEL * share * np.prod(view.size), _FEWEST, _MOST)
        room = _MOST_SPECTRA_BYTES * photons.flux.size // max(spectra.nbytes, 1)
        self._count = int(min(wanted, max(room, BATCH))) if photons.flux.size else BATCH

    def maps(self, sample: int) -> tuple[PhotonMap, ...]:
        """For the step that has this sample. Only the latest are kept."""
        if self._beams is not None and (step := sample // SAMPLES_PER_STEP) != self._latest[0]:
            self._latest = -1, ()
            landed = landed_photons(self._tracer, self._pool, self._beams, self._count, (1, self._seed, step))
            radius_of: Callable = partial(self._radii, (step + 1) ** -_SHRINKING)
            self._latest = step, photon_maps(landed, radius_of)
        return self._latest[1]

    def _radii(self, scale: float, photons: Photons) -> np.ndarray:
        pixel = self._pixel_width(photons.position)
        dense = spacing(photons) * np.sqrt(
            np.where(photons.row < GREY, _DISPERSED_IN_A_DISC, _PHOTONS_IN_A_DISC) / np.pi
        )
        largest = max(_LARGEST_SHARE * max(self._view.size), 2 * _SMALLEST_PIXELS)
        return (scale * np.clip(dense, _SMALLEST_PIXELS * pixel, largest * pixel)).astype(np.float32)

    def _pixel_width(self, position: np.ndarray) -> np.ndarray:
        view = self._view
        distance = length(position - np.array(view.eye, np.float32)[:, None])
        return max(view.pixel) * (np.maximum(distance, view.near) if view.perspective else np.ones_like(distance))

"""Rays that only explore a scene: they pass all that is see-through, and end on the first opaque surface."""

from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bvh.traversal import trace
from ..cameras.view import View
from ..compute.batches import join, put, take
from ..compute.vectors import length
from ..geometry.points import leaving, locate
from ..geometry.rays import FAR, NOTHING, RayBatch
from ..lights.emitters import EmittedRays, Target
from ..lights.opening_search import Places
from ..prepared_scene import PreparedScene
from ..sampling.warps import by_cosine, lattice

_MOST_LAYERS = 16


class Landings(NamedTuple):
    instance: np.ndarray
    """NOTHING for a ray that meets nothing opaque."""
    material: np.ndarray
    distance: np.ndarray
    backfacing: np.ndarray
    places: Places
    """Just above the surfaces."""

    @property
    def is_hit(self) -> np.ndarray:
        return self.instance != NOTHING


def plain_rays(origin: np.ndarray, direction: np.ndarray, t_max: np.ndarray | float = FAR) -> RayBatch:
    count = direction.shape[1]
    origin, direction = (
        np.array(np.broadcast_to(each, (3, count)), np.float32, order="C") for each in (origin, direction)
    )
    kind, none = np.full(count, Rays.SHADOW.value, np.int32), np.full(count, NOTHING, np.int32)
    return RayBatch(origin, direction, np.full(count, t_max, np.float32), kind, none, none)


def first_opaque(prepared: PreparedScene, rays: RayBatch) -> Landings:
    count, geometry, materials = rays.t_max.size, prepared.geometry, prepared.materials
    is_see_through = materials.has["transmission"] | (materials.values["transparency"].max(axis=1) > 0.5)
    places, travelled = Places(*np.zeros((2, 3, count), np.float32)), np.zeros(count, np.float32)
    instance, material = np.full((2, count), NOTHING, np.int32)
    found = Landings(instance, material, travelled, np.zeros(count, bool), places)
    index = np.arange(count, dtype=np.int32)
    for _ in range(_MOST_LAYERS):
        hits = trace(prepared.hierarchy, rays, is_coherent=False)
        if not len(kept := np.flatnonzero(hits.instance != NOTHING)):
            break
        index, rays, hits = take((index, rays, hits), kept)
        points = locate(geometry, rays, hits)
        travelled[index] += hits.distance
        passes = is_see_through[points.material]
        above = Places(points.position + points.true_normal * (2 * points.margin), points.true_normal)
        landed = Landings(points.instance, points.material, travelled[index], points.backfacing, above)
        put(found, index[~passes], take(landed, np.flatnonzero(~passes)))
        rays = leaving(points, rays.direction, rays.t_max - hits.distance, rays.kind)
        index, rays = take((index, rays), np.flatnonzero(passes))
    return found


def between(prepared: PreparedScene, start: np.ndarray, end: np.ndarray) -> Landings:
    """What stands between pairs of points."""
    distance = np.maximum(length(end - start), 1e-20)
    return first_opaque(prepared, plain_rays(start, (end - start) / distance, distance * (1 - 1e-4)))


def bounced(prepared: PreparedScene, starts: Places, random: np.random.Generator) -> Landings:
    """One diffuse ray from each place."""
    direction = by_cosine(starts.normal, random.random((2, starts.position.shape[1]), np.float32))
    return first_opaque(prepared, plain_rays(starts.position, direction))


def surroundings(prepared: PreparedScene, sensors: Places, count: int, random: np.random.Generator) -> Places:
    """About twice `count` places at which the sensors' paths sample the lights: the sensors, and two bounces on."""
    found = [take(sensors, np.arange(count) * sensors.position.shape[1] // count)]
    for share in (0.7, 0.5):
        landed = bounced(prepared, found[-1], random)
        found.append(take(landed.places, np.flatnonzero(landed.is_hit & (random.random(len(landed.instance)) < share))))
    return join(found)


def sphere_around(places: Places) -> tuple[np.ndarray, float]:
    """It leaves out the few that lie far off, as on an endless ground."""
    low, high = np.percentile(places.position, (2, 98), axis=1)
    return (low + high) / 2, 0.6 * float(np.linalg.norm(high - low))


def trial_emission(
    prepared: PreparedScene, view: View, light: np.ndarray, each: int, centre: np.ndarray, radius: float
) -> EmittedRays:
    """So many evenly spread rays from each of these lights in turn, toward a sphere."""
    count = len(light) * each
    target = Target(np.tile(centre.astype(np.float32)[:, None], count), np.full(count, radius, np.float32))
    rest = np.random.default_rng(1).random((4, count), np.float32)
    numbers = light.astype(np.int32).repeat(each)
    return prepared.emitters.sample_le(numbers, target, np.tile(lattice(each), len(light)), rest, prepared.stage(view))

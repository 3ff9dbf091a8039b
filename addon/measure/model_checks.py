"""Names the objects that would make a measurement wrong, or useless, because of how they are modelled."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import Warn
from ..render.bsdfs.energy import highest_albedos
from ..render.bsdfs.materials import FILTER_FIELDS
from ..render.bsdfs.surface import Surface
from ..render.cameras.view import View
from ..render.compute.batches import take
from ..render.compute.vectors import around, dot, normalize
from ..render.geometry.points import locate
from ..render.geometry.rays import Hits
from ..render.integrator.trial_rays import between, first_opaque, plain_rays, surroundings, trial_emission
from ..render.lights.mesh_lights import world_corners
from ..render.lights.opening_search import Places
from ..render.nodes.queries import SurfaceQuery
from ..render.prepared_scene import PreparedScene
from ..render.sampling.warps import spread_over_sphere
from ..scene.description import Scene
from ..scene.glazing import glass_materials, glazing
from ..scene.measuring import measuring_settings
from ..scene.settings import Quantity, Settings

_LARGEST_ALBEDO = 1.05
"""Measured spectra and the spectra of pure RGB colours reach a little over 1."""
_FIRST_LOOK, _SECOND_LOOK, _RAYS_FROM_A_POINT = 32, 1024, 32
_HOUSING_METRES, _CEILING_VOID_METRES, _FURNITURE_METRES, _AGAINST_METRES = 0.5, 1.5, 1.0, 0.15
_DARK = 0.01
"""Of the mean. A point inside something gets less."""
_MOST_NAMES = 3


class Inspection(NamedTuple):
    prepared: PreparedScene
    view: View
    sensors: Places
    metres_per_unit: float

    def name_of(self, instance: int) -> str:
        geometry = self.prepared.geometry
        return geometry.models[geometry.model_of[instance]].name


def listed(names: Iterable[str]) -> str:
    """Such as "'A', 'B', 'C' and 2 more"."""
    quoted = [f"'{name}'" for name in dict.fromkeys(names)]
    more = len(quoted) - _MOST_NAMES
    return ", ".join(quoted[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")


def warn_of_materials(scene: Scene, settings: Settings, warn: Warn) -> None:
    """Names the materials that reflect more light than they get, and the glass that is inside out."""
    if materials := scene.materials():
        albedos = highest_albedos(materials, measuring_settings(settings, Quantity.ILLUMINANCE).color_model)
        for material, albedo in zip(materials, albedos, strict=True):
            if albedo > _LARGEST_ALBEDO:
                warn(
                    f"The material '{material.name}' gives back up to {albedo:.0%} of the light that it gets, so "
                    "measured light is too high. Lower its colors or coefficients until they add up to 1 at most."
                )
    for model in scene.models:
        if any(glazing(model, material).is_inside_out for material in glass_materials(model)):
            warn(
                f"The glass of '{model.name}' has normals that point inward, so it bends and reflects light the wrong "
                "way. In Edit Mode, choose Mesh > Normals > Recalculate Outside."
            )


def warn_of_blocked_light(scene: Inspection, warn: Warn) -> None:
    if scene.prepared.hierarchy is None:
        return
    for model, material in _one_way_windows(scene):
        warn(
            f"The material '{material}' of '{model}' blocks slanted light that meets it from behind, as a mix by the "
            "Fresnel or Layer Weight node does. Use a Glass node, or an IOR of 1 / IOR where Backfacing is 1."
        )
    lost: dict[str, list[str]] = {}
    for lamp, fault in _lost_lights(scene):
        lost.setdefault(fault, []).append(lamp)
    for fault, lamps in lost.items():
        warn(f"No light of {listed(lamps)} reaches the measured points, since it {fault}.")


def _one_way_windows(scene: Inspection) -> Iterator[tuple[str, str]]:
    """Models and materials that pass light at 60° from the front, and none from the back."""
    geometry, materials = scene.prepared.geometry, scene.prepared.materials
    tables, meshes = geometry.tables, geometry.meshes.tables
    for number, model in enumerate(geometry.models):
        instance, slots = np.searchsorted(geometry.model_of, [number, number]).astype(np.int32), model.mesh.slots
        for slot, material in enumerate(model.materials):
            if not (material.graph and "transparency" in material.graph.outputs and len(model.matrices)):
                continue
            faces = np.arange(len(model.mesh.triangles)) if slots is None else np.flatnonzero(slots == slot)
            if geometry.is_exact[instance[0]] or not len(faces):
                continue
            face = np.full(2, geometry.meshes.triangles_of(geometry.mesh_of[instance[0]]).start + faces[0], np.int32)
            a, b, c = world_corners(instance, face, tables, meshes)
            normal = normalize(np.cross(b - a, c - a, axis=0)) * np.array([1, -1], np.float32)
            outward, hits = around(normal, 0.5, 0.75**0.5, 0.0), Hits(instance, face, np.ones(2, np.float32))
            rays = plain_rays((a + b + c) / 3 + tables.offset[instance].T + outward, -outward)
            points = locate(geometry, rays, hits)
            query = partial(SurfaceQuery, scene.view, rays, points.margin, geometry, points, hits.distance)
            surface = Surface.evaluated(materials, points, rays.kind, query, FILTER_FIELDS)
            passed = (surface["transparency"] + surface["transmission"]).mean(axis=0)
            if passed.max() > 0.2 and passed.min() < 0.1 * passed.max():
                yield model.name, material.name


def _lost_lights(scene: Inspection) -> Iterator[tuple[str, str]]:
    """The names of lights that are shut in or above the ceiling, each with the end of a sentence."""
    prepared, random = scene.prepared, np.random.default_rng(0)
    seen = surroundings(prepared, scene.sensors, 512, random)
    suspects = np.flatnonzero([not light.is_distant for light in prepared.emitters.lights])
    for rays in (_FIRST_LOOK, _SECOND_LOOK):
        if not len(suspects):
            return
        emitted = trial_emission(prepared, scene.view, suspects, rays, np.zeros(3), 1e15)
        landed = first_opaque(prepared, plain_rays(emitted.origin, emitted.direction))
        shines = emitted.flux.any(axis=0)
        ends = take(seen, random.integers(seen.position.shape[1], size=shines.size))
        sees_lamp = _sees(prepared, ends, emitted.origin)
        is_facing = dot(ends.position - landed.places.position, landed.places.normal) > 0
        sees_patch = shines & is_facing & _sees(prepared, ends, landed.places.position)
        # Light also leaves through opal glass and paper.
        is_passed = landed.is_hit & shines & prepared.materials.is_lit_from_behind[landed.material]
        is_lost = ~(sees_lamp | sees_patch | is_passed).reshape(-1, rays).any(axis=1)
        looked, suspects = suspects, suspects[is_lost]
    for row in np.flatnonzero(is_lost):
        own = row * rays + np.flatnonzero(shines[row * rays :][:rays])
        if len(own) and (fault := _why_lost(scene, *take((emitted.origin, landed.instance, landed.distance), own))):
            yield prepared.emitters.lights[looked[row]].name, fault


def _sees(prepared: PreparedScene, places: Places, points: np.ndarray) -> np.ndarray:
    return (dot(points - places.position, places.normal) > 0) & ~between(prepared, places.position, points).is_hit


def _why_lost(scene: Inspection, origins: np.ndarray, instances: np.ndarray, distances: np.ndarray) -> str | None:
    """None for a lamp that is simply elsewhere, as in the next room."""
    centre, sensors = origins.mean(axis=1, keepdims=True), scene.sensors.position
    nearest = sensors[:, [np.square(sensors - centre)[:2].sum(axis=0).argmin()]]
    below = first_opaque(scene.prepared, plain_rays(centre, np.array([[0], [0], [-1]])))
    name, uses = Counter(instances.tolist()).most_common(1)[0]
    is_close = np.percentile(distances, 90) * scene.metres_per_unit < _HOUSING_METRES
    if below.is_hit[0] and below.distance[0] * scene.metres_per_unit < _CEILING_VOID_METRES:
        # From the point's side, that same surface must be the ceiling.
        above = between(scene.prepared, nearest, centre)
        gap = (centre[2, 0] - above.places.position[2, 0]) * scene.metres_per_unit
        is_ceiling = above.is_hit[0] and above.places.normal[2, 0] < -0.7 and 0 <= gap < _CEILING_VOID_METRES
        if is_ceiling and not (instances == name).all():
            return f"lies above '{scene.name_of(above.instance[0])}'. Lower it below that ceiling"
    if name >= 0 and (uses == len(instances) or (is_close and (instances >= 0).all())):
        return f"is shut in or behind '{scene.name_of(name)}'. Move it out, or hide that object from renders"
    return None


def objects_around(scene: Inspection, lux: np.ndarray) -> list[str]:
    """For each sensor, the name of the object that it lies inside, or an empty one."""
    names, dark = [""] * len(lux), np.flatnonzero(lux <= _DARK * lux.mean())
    if not len(dark):
        return names
    instance, metres, is_back = _looks_from(scene, dark)
    # A cabinet may be open toward the floor, so only the rays that go up tell the object.
    upward = instance[:, : _RAYS_FROM_A_POINT // 2]
    main = np.sort(upward, axis=1)[:, _RAYS_FROM_A_POINT // 4]
    is_enclosed = (instance >= 0).all(axis=1) & ((upward == main[:, None]).mean(axis=1) >= 0.75)
    # A room is often a cube that is seen from inside too, but it has light in it.
    lit = np.flatnonzero(lux > _DARK * lux.mean())
    rooms, _, is_room = _looks_from(scene, lit[:: len(lit) // 64 + 1])
    is_solid = (is_back | (instance != main[:, None])).all(axis=1) & ~np.isin(main, rooms[is_room]) & bool(len(lit))
    is_inside = is_enclosed & (is_solid | (np.percentile(metres, 75, axis=1) < _FURNITURE_METRES))
    for point, number in zip(dark[is_inside], main[is_inside], strict=True):
        names[point] = scene.name_of(number)
    return names


def _looks_from(scene: Inspection, sensors: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each (sensors, rays), from the top down: the instance that a ray meets, the metres to it, and if from behind."""
    position = take(scene.sensors.position, sensors.repeat(_RAYS_FROM_A_POINT))
    direction = np.tile(spread_over_sphere(_RAYS_FROM_A_POINT), len(sensors))
    found = first_opaque(scene.prepared, plain_rays(position, direction))
    columns = found.instance, found.distance * scene.metres_per_unit, found.backfacing
    return tuple(each.reshape(-1, _RAYS_FROM_A_POINT) for each in columns)


def wrong_way(scene: Inspection, sensors: slice) -> str | None:
    """Why a work plane seems to face the wrong way, if it does. One that lies under a ceiling faces down by right."""
    position, normal = take(
        scene.sensors, np.arange(sensors.start, sensors.stop, (sensors.stop - sensors.start) // 64 + 1)
    )
    # The second ray starts before the plane, in case that lies on a surface.
    ahead, behind = (first_opaque(scene.prepared, plain_rays(position, way)) for way in (normal, -normal))
    front, back = (np.median(np.where(each.is_hit, each.distance, 1e30)) for each in (ahead, behind))
    if np.median(dot(normal, np.array([0, 0, -1]))) > 0.7 and back >= front:
        return "faces down"
    if front * scene.metres_per_unit < _AGAINST_METRES and back > 4 * front:
        return f"faces '{scene.name_of(Counter(ahead.instance[ahead.is_hit].tolist()).most_common(1)[0][0])}'"
    return None

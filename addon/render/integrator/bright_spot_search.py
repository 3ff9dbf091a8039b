"""Looks, from the lights' side, for patches that are too small and bright for the sensors' paths to find.

Such a patch can give a tenth of a reading, and be met by one path in a million. Paths that all miss it agree with each
other, so their spread would claim a small error. Light here is irradiance, as the mean of red, green and blue.
"""

from typing import NamedTuple

import numpy as np

from ..bsdfs.bsdf import Bsdf, Optics
from ..bsdfs.lobe import ROUGH
from ..bsdfs.surface import Surface
from ..cameras.view import View
from ..compute.batches import join, take
from ..compute.vectors import dot, length
from ..geometry.instances import Geometry
from ..geometry.points import Points
from ..lights.bright_spots import BrightSpots
from ..lights.opening_search import Places
from ..prepared_scene import PreparedScene
from ..shapes.surfaces import is_one_body
from .trial_rays import between, bounced, first_opaque, plain_rays, sphere_around, surroundings, trial_emission

_RAYS, _FEWEST_FOR_A_LIGHT, _MOST_FOR_A_LIGHT = 32_768, 256, 16_384
_BRIGHT = 30
"""A patch with less than so many times the sensors' light is found well enough."""
_RARE = 1000
"""From here on, the paths' own spread says little about what a patch adds to the error."""
_WORTH_AIMING = 4
"""The variance that the patches must add to one path, as a multiple of the square of the light."""
_MOST_PATCHES, _MOST_SPOTS, _VISIBILITY_RAYS = 4096, 96, 32_768
_ALBEDO = 0.7
_BEYOND = 1.05
"""The ball around a point of a cloud is larger by this, so that rays from it do not meet the point itself."""


class Patches(NamedTuple):
    """Small discs, each with the flux that lands on it."""

    places: Places
    """One that shines to all sides has no normal."""
    radius: np.ndarray
    flux: np.ndarray

    @property
    def irradiance(self) -> np.ndarray:
        return self.flux / np.maximum(np.pi * np.square(self.radius, dtype=float), 1e-300)


class Findings(NamedTuple):
    spots: BrightSpots | None = None
    hidden_variance: float = 0.0
    """What rare light that no spot leads to adds to one path, as a multiple of the square of the reading."""


def search_bright_spots(
    prepared: PreparedScene, view: View, sensors: Places, level: float, further: Patches | None = None
) -> Findings:
    """`level` is the light that the sensors have found so far, and `further` are patches that are known already."""
    if prepared.hierarchy is None:
        return Findings()
    random = np.random.default_rng(0)
    seen = surroundings(prepared, sensors, 512, random)
    patches = join([*filter(None, (_lit_directly(prepared, view, seen), _unsampled_glow(prepared, random), further))])
    patches = _thinned(take(patches, np.flatnonzero(patches.irradiance > _BRIGHT * level)), random)
    if not patches.flux.size:
        return Findings()
    share = _light_on(prepared, patches, seen, random)
    if not (level := max(level, float(share.sum()))):
        return Findings()
    share, brightness = share / level, _ALBEDO * patches.irradiance / level
    is_hard = (share > 0) & (brightness > _BRIGHT)
    patches, share, brightness = take((patches, share, brightness), np.flatnonzero(is_hard))
    spots, is_covered = _covered(patches, share) if share @ brightness > _WORTH_AIMING else (None, share < 0)
    unaimed = np.where(is_covered, _mirrored_share(prepared, patches, random), 1) if share.size else 0
    return Findings(spots, float((share * unaimed) @ np.where(brightness > _RARE, brightness, 0)))


def _lit_directly(prepared: PreparedScene, view: View, seen: Places) -> Patches:
    if not (lights := len(prepared.emitters.lights)):
        return Patches(take(seen, np.arange(0)), *np.zeros((2, 0), np.float32))
    each = int(np.clip(_RAYS // lights, _FEWEST_FOR_A_LIGHT, _MOST_FOR_A_LIGHT))
    rays = trial_emission(prepared, view, np.arange(lights), each, *sphere_around(seen))
    rays = take(rays, np.flatnonzero(rays.flux.any(axis=0)))
    landed = first_opaque(prepared, plain_rays(rays.origin, rays.direction))
    rays, landed = take((rays, landed), np.flatnonzero(landed.is_hit))
    slant = np.maximum(abs(dot(rays.direction, landed.places.normal)), 0.05)
    area = (rays.area + rays.solid_angle * np.square(landed.distance)) / (slant * each)
    return Patches(landed.places, np.sqrt(area / np.pi), abs(rays.flux).mean(axis=0) / each)


def _unsampled_glow(prepared: PreparedScene, random: np.random.Generator) -> Patches | None:
    """Glowing objects that light samples leave to the paths."""
    geometry, sampled = prepared.geometry, prepared.mesh_lights
    is_glowing = geometry.has_any("emission") & geometry.usable
    if not len(glowing := np.flatnonzero(is_glowing & ~sampled.is_sampled if sampled else is_glowing)[:_MOST_PATCHES]):
        return None
    model_of = geometry.model_of[glowing]
    return join([_glow_of(geometry, glowing[model_of == each], random) for each in np.unique(model_of)])


def _glow_of(geometry: Geometry, instances: np.ndarray, random: np.random.Generator) -> Patches:
    """A ball for each of these instances of one model, or for each of their points if it is a cloud."""
    model = geometry.models[geometry.model_of[instances[0]]]
    if (shapes := model.mesh.shapes) is None or is_one_body(model.mesh):
        low, high = geometry.boxes(instances)
        centre, radius = (low + high) / 2, np.linalg.norm(high - low, axis=1) / 2
    else:
        points = model.mesh.triangles[:, 0]
        count = len(instances) * len(points)
        picked = random.choice(count, min(count, _MOST_PATCHES), replace=False)
        instance, point = instances[picked // len(points)], points[picked % len(points)]
        centre, _ = geometry.placed(instance, model.mesh.positions[point], shapes.radii[point])
        scale = np.linalg.norm(geometry.tables.matrix[instance].reshape(-1, 3, 3), 2, axis=(1, 2))
        # Those that are picked also have the area of the others.
        radius = _BEYOND * shapes.radii[point].max(axis=1) * scale * np.sqrt(count / len(picked))
    radiance = max(abs(sum(each.emission.rgb)) / 3 for each in model.materials)
    centre, radius = np.ascontiguousarray(centre.T, np.float32), radius.astype(np.float32)
    return Patches(Places(centre, centre * 0), radius, radiance * np.square(np.pi * radius))


def _thinned(patches: Patches, random: np.random.Generator) -> Patches:
    """Fewer and larger ones with the same light. Those that add most to the variance are all kept."""
    if patches.flux.size <= _MOST_PATCHES:
        return patches
    weight = patches.flux * np.sqrt(patches.irradiance)
    odds = np.minimum(weight * (_MOST_PATCHES / weight.sum()), 1)
    patches, odds = take((patches, odds), np.flatnonzero(random.random(odds.size) < odds))
    return patches._replace(radius=patches.radius / np.sqrt(odds), flux=patches.flux / odds)


def _light_on(prepared: PreparedScene, patches: Patches, seen: Places, random: np.random.Generator) -> np.ndarray:
    """About how much each patch adds to a reading, by all the places that see it."""
    tries = int(np.clip(_VISIBILITY_RAYS // patches.flux.size, 4, 128))
    (start, normal), radius, flux = take(patches, np.arange(patches.flux.size).repeat(tries))
    end, facing = take(seen, random.integers(seen.position.shape[1], size=flux.size))
    distance = np.maximum(length(end - start), 1e-20)
    direction, has_normal = (end - start) / distance, normal.any(axis=0)
    cosines = np.where(has_normal, dot(normal, direction).clip(0), 1) * (-dot(facing, direction)).clip(0)
    start = start + direction * np.where(has_normal, 0, np.minimum(radius, distance / 2))
    # The chance of a place right beside a patch would make this too noisy.
    squared = np.maximum(np.square(distance, dtype=float), np.square(np.median(distance)) / 4) + np.square(radius)
    light = _ALBEDO * flux * cosines / (np.pi * squared)
    lit = np.flatnonzero(light)
    light[lit[between(prepared, *take((start, end), lit)).is_hit]] = 0
    return 2 * light.reshape(-1, tries).mean(axis=1)


def _covered(patches: Patches, share: np.ndarray) -> tuple[BrightSpots, np.ndarray]:
    """Spheres around the patches, the brightest first, and which patches they hold.

    A sphere grows as long as its mean light stays near that of its centre. If that takes too many, they grow further.
    """
    position, irradiance = patches.places.position.astype(float), patches.irradiance
    # A ray stands for a cell that is seldom round, so a patch reaches further than its radius.
    reach = 2.5 * patches.radius
    for dilution in (16, 128, 1024):
        is_left, spheres = np.ones(len(share), bool), list[tuple[float, ...]]()
        while is_left.any() and len(spheres) < _MOST_SPOTS:
            left = np.flatnonzero(is_left)
            first = left[irradiance[left].argmax()]
            distance = length(position[:, left] - position[:, first, None]) + reach[left]
            order = np.argsort(distance)
            is_dense = (
                np.cumsum(patches.flux[left[order]]) * dilution >= irradiance[first] * np.pi * distance[order] ** 2
            )
            held = np.union1d(left[order[: np.flatnonzero(is_dense).max(initial=-1) + 1]], [first])
            centre = ((position[:, held] - reach[held]).min(axis=1) + (position[:, held] + reach[held]).max(axis=1)) / 2
            radius = (length(position[:, held] - centre[:, None]) + reach[held]).max()
            spheres.append((*centre, radius, share[held].sum()))
            is_left[held] = False
        if not is_left.any():
            break
    table = np.array(spheres)
    return BrightSpots.of(table[:, :3], table[:, 3], table[:, 4] + 0.2 * table[:, 4].mean()), ~is_left


def _mirrored_share(prepared: PreparedScene, patches: Patches, random: np.random.Generator) -> float:
    """Of the patches' light, about what a mirror takes next. No path can aim at a patch's mirror image."""
    position, normal = take(patches.places, random.integers(patches.flux.size, size=1024))
    position, normal = take((position, normal), np.flatnonzero(normal.any(axis=0)))
    landed = bounced(prepared, Places(position, normal), random)
    position, landed = take((position, landed), np.flatnonzero(landed.is_hit))
    if not landed.instance.size:
        return 0.0
    (at, up), zero = landed.places, landed.distance * 0
    points = Points(at, up, up, landed.backfacing, at[:2] * 0, landed.material, zero, at * 0, *landed[:1] * 2)
    lobes = Bsdf(Surface(prepared.materials, points), (position - at) / length(position - at), Optics()).lobes
    return sum(float(batch.strength @ (batch.alpha < ROUGH)) for batch in lobes) / 1024

"""Sends trial rays from what the camera or the sensors see, to find the openings through which the sky lights it.

The rays depend on neither the seed nor the region, so all tiles, bands and machines find the same openings.
"""

from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Ambient
from ..bsdfs.glass import REFRACTION
from ..bsdfs.materials import Materials
from ..bvh.traversal import trace, trace_shadows
from ..cameras.view import View
from ..compute import fused, stack
from ..compute.batches import join, selected, take
from ..compute.vectors import Array
from ..geometry.points import Points, locate
from ..geometry.rays import FAR, NOTHING, SEE_THROUGH, RayBatch
from ..lights.opening_search import Lines, Places, fit_openings
from ..lights.openings import Openings
from ..lights.sky import SCATTERED
from ..prepared_scene import PreparedScene
from ..sampling.sampler import mixed
from ..sampling.warps import by_cosine

_FIRST_RAYS, _MOST_RAYS = 1024, 16_384
"""For each of two bounces."""
_RAYS_PER_START = 4
_ENOUGH_ESCAPES = 400
_OUTDOORS = 0.25
"""Where this share of the rays reaches the sky, the lobes' own samples find it well enough."""
_FROSTED = 0.2
"""A roughness."""
_NIGHT = 0.03
"""Below this share of the lamps' power, the sky adds too little noise to pay for shadow rays of its own."""


class _Trial(NamedTuple):
    rays: Lines
    is_escaping: np.ndarray
    walls: Places
    distance: np.ndarray
    """To each of the walls' points."""


def may_have_openings(prepared: PreparedScene) -> bool:
    """One shadow ray serves all lobes, so the rays of all lobes must meet the same objects."""
    if prepared.ambient is Ambient.CONSTANT or prepared.sky.is_black or prepared.hierarchy is None:
        return False
    scattered = Rays(sum(SCATTERED))
    is_alike = all(model.visibility & scattered in (0, scattered) for model in prepared.geometry.models)
    return is_alike and Rays.DIFFUSE in prepared.sky.world.visibility


def seen_by_camera(prepared: PreparedScene, view: View) -> Places:
    rays = _camera_rays(np.arange(_FIRST_RAYS, dtype=np.int32), view=view)
    return _above(_hit_by(prepared, rays)[1])


def find_openings(prepared: PreparedScene, starts: Places) -> Openings:
    if not starts.position.size:
        return ()
    trials = _bounce_twice(prepared, starts, 0, _FIRST_RAYS)
    is_escaping, distances = (np.concatenate(each) for each in zip(*(trial[1::2] for trial in trials), strict=True))
    if trials[0].is_escaping.mean() > _OUTDOORS:
        return ()
    # A few more, since a small window may not have been found yet.
    share, size = (is_escaping.sum() + 3) / len(is_escaping), float(np.median(distances))
    # A room's surface is about 12 times the square of a ray's usual length.
    if np.pi * prepared.sky.brightness * share * 12 * size**2 <= _NIGHT * prepared.local_power:
        return ()
    if (more := int(min(_ENOUGH_ESCAPES / 2 / share, _MOST_RAYS)) // _FIRST_RAYS - 1) > 0:
        trials += _bounce_twice(prepared, starts, 2 * _FIRST_RAYS, more * _FIRST_RAYS)
    rays, is_escaping, walls, _ = join(trials)
    # A start from which several rays escape is likely outdoors, where nothing needs an opening.
    is_indoors = (is_escaping.reshape(-1, _RAYS_PER_START).sum(axis=1) <= 1).repeat(_RAYS_PER_START)
    rays, is_escaping = selected((rays, is_escaping), is_indoors)
    return fit_openings(rays, is_escaping, walls, size) if is_escaping.any() and size > 0 else ()


def _bounce_twice(prepared: PreparedScene, starts: Places, first_number: int, count: int) -> list[_Trial]:
    """The second bounce sees the windows that the first cannot, as those of the next room."""
    trials, is_frosted = list[_Trial](), _is_frosted(prepared.materials)
    for first in (first_number, first_number + count):
        if not starts.position.size:
            break
        chosen = np.arange(0, count, _RAYS_PER_START).repeat(_RAYS_PER_START) * starts.position.shape[1] // count
        rays = _diffuse_rays(np.arange(first, first + count, dtype=np.int32), take(starts, chosen))
        is_hit, points, distance = _hit_by(prepared, rays)
        # Frosted glass spreads the light, which a shadow ray cannot follow.
        is_pane = (prepared.geometry.visibility[points.instance] & SEE_THROUGH != 0) & ~is_frosted[points.material]
        is_escaping, at_pane = ~is_hit, np.flatnonzero(is_hit)[is_pane]
        is_escaping[at_pane] = ~trace_shadows(prepared.hierarchy, take(rays, at_pane), False).is_blocked
        trials.append(_Trial(Lines(*rays[:2]), is_escaping, Places(points.position, points.true_normal), distance))
        starts = selected(_above(points), ~is_escaping[is_hit])
    return trials


def _is_frosted(materials: Materials) -> np.ndarray:
    """By material. Glass that shadow rays may not cross counts too."""
    is_frosted = materials.has["transmission"] & ~materials.lets_shadows_cross
    for slot in materials.slots:
        if slot.kind is REFRACTION:
            for row, lobe in slot.lobes.items():
                is_frosted[row] |= "roughness" in lobe.driven or np.max(lobe.parameters.get("roughness", 0)) > _FROSTED
    return is_frosted


def _hit_by(prepared: PreparedScene, rays: RayBatch) -> tuple[np.ndarray, Points, np.ndarray]:
    """Which rays hit something, and for those the points and the distances."""
    hits = trace(prepared.hierarchy, rays, is_coherent=False)
    rays, own = selected((rays, hits), is_hit := hits.instance != NOTHING)
    return is_hit, locate(prepared.geometry, rays, own), own.distance


def _above(points: Points) -> Places:
    return Places(points.position + points.true_normal * points.margin, points.true_normal)


def _square(number: Array) -> Array:
    key = mixed(number.astype(np.uint32), 1)
    return stack(key >> 16, key & 0xFFFF).astype(np.float32) * 2.0**-16


@fused
def _camera_rays(number: Array, *, view: View) -> RayBatch:
    return view.rays(_square(number) * stack(*view.size))[0]


@fused
def _diffuse_rays(number: Array, starts: Places) -> RayBatch:
    direction = by_cosine(starts.normal, _square(~number))
    return RayBatch(starts.position, direction, FAR, Rays.DIFFUSE.value, NOTHING, NOTHING)

"""Keeps photometric lamps out of the surfaces around them, which would swallow part of their lumens."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...scene.light import Light, LightShape
from ...scene.rays import Rays
from ..bvh.hierarchy import Hierarchy
from ..bvh.traversal import trace
from ..geometry.rays import NOTHING, RayBatch
from ..sampling.warps import spread_over_sphere

_RAYS = 256
_CLEARANCE = 0.9
"""Of the distance to the nearest surface that the rays find."""


def clear_of_surfaces(lights: Sequence[Light], hierarchy: Hierarchy | None, origin: np.ndarray) -> list[Light]:
    """The lights, with the radius of each photometric one so small that no surface cuts it."""
    bulbs = [light for light in lights if _is_bulb(light)]
    if hierarchy is None or not bulbs:
        return list(lights)
    centres = np.array([light.matrix[:3, 3] - origin for light in bulbs], np.float32).T.repeat(_RAYS, axis=1)
    reach = np.array([light.radius / _CLEARANCE for light in bulbs], np.float32).repeat(_RAYS)
    kind, none = np.full(reach.size, Rays.SHADOW.value, np.int32), np.full(reach.size, NOTHING, np.int32)
    hits = trace(hierarchy, RayBatch(centres, np.tile(spread_over_sphere(_RAYS), len(bulbs)), reach, kind, none, none))
    nearest = np.where(hits.instance == NOTHING, np.inf, hits.distance).reshape(-1, _RAYS).min(axis=1)
    largest = dict(zip(bulbs, (_CLEARANCE * nearest).tolist(), strict=True))
    return [replace(each, radius=largest[each]) if largest.get(each, np.inf) < each.radius else each for each in lights]


def _is_bulb(light: Light) -> bool:
    is_round = light.shape in (LightShape.POINT, LightShape.SPOT) and light.radius > 0
    return is_round and light.is_photometric and bool(np.isfinite(light.matrix).all())

"""Glass and liquids inside each other.

A path carries a stack of the media that it is in, and the one that it entered last fills the place where they overlap.
So a liquid that reaches into its glass, and ice in that liquid, meet at the right ratio of indices and absorb only
where they are. A stack is (DEPTH, N) int32, with the last entry first and NOTHING below the first.
"""

from typing import NamedTuple

import numpy as np

from ..compute import fused, stack
from ..compute.batches import full
from ..compute.vectors import Array
from ..geometry.instances import Geometry
from ..geometry.points import Points
from ..geometry.rays import NOTHING
from .bsdf import FALSE_INTERFACE
from .materials import Materials

DEPTH = 4
_MATERIAL_BITS = 16
_MATERIAL_MASK = (1 << _MATERIAL_BITS) - 1
_MOST_COMPARED = 512


class _Tables(NamedTuple):
    is_glass: np.ndarray
    absorbs: np.ndarray
    ior: np.ndarray
    """These three by material."""
    is_closed: np.ndarray
    """By instance."""


class Crossing(NamedTuple):
    outer_ior: Array
    """(N,): as in `bsdf.Optics`."""
    beyond: Array
    """The stack on the far side of the surface."""


class Media:
    def __init__(self, geometry: Geometry, materials: Materials) -> None:
        is_glass = materials.has["transmission"]
        self._tables = _Tables(is_glass, materials.absorbs, np.maximum(materials.values["ior"], 1), geometry.is_closed)

    @staticmethod
    def matter(geometry: Geometry, materials: Materials) -> bool:
        """Whether any glass absorbs, or may lie within other glass."""
        if materials.absorbs.any():
            return True
        kinds = [len({each for each in model.materials if each.has("transmission")}) for model in geometry.models]
        glass = np.flatnonzero(np.array(kinds, int)[geometry.model_of])
        if len(glass) > _MOST_COMPARED or max(kinds, default=0) > 1:
            return True
        low, high = geometry.boxes(glass)
        return bool(((low[:, None] < high) & (high[:, None] > low)).all(axis=2).sum() > len(glass))

    @staticmethod
    def outside(count: int) -> np.ndarray:
        return full(count, [NOTHING] * DEPTH, np.int32)

    def cross(self, media: np.ndarray, points: Points) -> Crossing:
        return _cross(media, points.instance, points.material, points.backfacing, tables=self._tables)

    def absorber(self, media: np.ndarray) -> np.ndarray:
        """(N,): the material that absorbs around each path, or NOTHING."""
        return _absorber(media[0], absorbs=self._tables.absorbs)


@fused
def _absorber(top: Array, *, absorbs: Array) -> Array:
    material = np.where(top == NOTHING, 0, top & _MATERIAL_MASK)
    return np.where((top != NOTHING) & absorbs[material], material, NOTHING)


@fused
def _cross(media: Array, instance: Array, material: Array, backfacing: Array, *, tables: _Tables) -> Crossing:
    key = ((instance & 0x7FFF) << _MATERIAL_BITS) | material
    # An object of several materials may be left through another than it was entered by.
    is_by_object = backfacing & ~np.any(media == key, axis=0)
    matches = (media == key) | (is_by_object & (media >> _MATERIAL_BITS == key >> _MATERIAL_BITS))
    others, has_matched = [], matches[0] & ~matches[0]
    for level in range(DEPTH):
        has_matched = has_matched | matches[level]
        others.append(np.where(has_matched, media[level + 1] if level + 1 < DEPTH else NOTHING, media[level]))
    outer = np.where(others[0] == NOTHING, 1, tables.ior[np.maximum(others[0], 0) & _MATERIAL_MASK])
    outer = np.where(backfacing & has_matched & ~matches[0], FALSE_INTERFACE, outer)
    # A lone sheet, such as a window of one face, has no inside that a path would ever leave.
    enters = ~backfacing & (tables.is_closed[instance] | tables.absorbs[material])
    # A clear body with the index of the medium around it is part of that medium, until the path leaves that.
    merges = (others[0] != NOTHING) & (tables.ior[material] == outer) & ~tables.absorbs[material]
    entered = stack(np.where(merges, others[0], key), np.where(merges, key, others[0]), *others[1:-1])
    beyond = np.where(enters, entered, stack(*others))
    return Crossing(outer, np.where(tables.is_glass[material], beyond, media))

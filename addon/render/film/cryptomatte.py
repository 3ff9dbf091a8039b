"""For each pixel, the objects or materials that cover most of it."""

from typing import NamedTuple

import numpy as np

from ...scene.cryptomatte import matte_id, matte_names
from ...scene.settings import Matte
from ..compute.vectors import Array
from ..geometry.instances import Geometry

Part = tuple[slice, slice]


class Sightings(NamedTuple):
    """Surfaces that camera rays have met."""

    slot: Array
    coverage: Array
    """The share of the ray that ends there."""
    ids: tuple[Array, ...]
    """int32, for each matte that is on."""

    @classmethod
    def none(cls, mattes: int) -> "Sightings":
        return cls(np.empty(0, np.int32), np.empty(0, np.float32), (np.empty(0, np.int32),) * mattes)


def matte_ids(geometry: Geometry, matte: Matte) -> np.ndarray:
    """int32: the bits of the id of each material, or of each instance's object or asset."""
    is_material = matte is Matte.MATERIAL
    names = [each.name for each in geometry.materials] if is_material else matte_names(geometry.models, matte)
    ids = np.array([matte_id(name) for name in names], np.uint32).view(np.int32)
    return ids if is_material else ids[geometry.model_of]


class RankedCoverage:
    """Keeps so many ids in each pixel, from the one that covers most. Those that fall out of the ranks are lost."""

    def __init__(self, shape: tuple[int, int], ranks: int) -> None:
        self._ids, self._sums = np.zeros((*shape, ranks), np.uint32), np.zeros((*shape, ranks), np.float32)

    def add(self, part: Part, pixel: np.ndarray, ids: np.ndarray, coverage: np.ndarray) -> None:
        """`pixel` counts through the part, row by row."""
        if not len(pixel):
            return
        own_ids, own_sums = self._ids[part], self._sums[part]
        width, ranks = own_ids.shape[1:]
        keys = _keys(pixel, ids.view(np.uint32))
        # A pixel's samples follow each other and mostly agree, so little is left to sort.
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        known = np.flatnonzero(own_sums)
        keys = np.concatenate([_keys(known // ranks, own_ids.ravel()[known]), keys[starts]])
        sums = np.concatenate([own_sums.ravel()[known], np.add.reduceat(coverage, starts, dtype=float)])
        keys, places = np.unique(keys, return_inverse=True)
        sums = np.bincount(places, sums).astype(np.float32)

        pixel = keys >> 32
        order = np.lexsort((-sums, pixel))
        rank = np.arange(len(pixel)) - np.searchsorted(pixel, pixel)
        kept, cell = order[rank < ranks], (*np.divmod(pixel[rank < ranks], width), rank[rank < ranks])
        own_ids[cell], own_sums[cell] = keys[kept] & 0xFFFFFFFF, sums[kept]

    def layer(self, part: Part, number: int, samples: np.ndarray) -> np.ndarray:
        """(height, width, 4) float32: the id and the coverage of two ranks. `samples` is (height, width)."""
        ranks = (*part, slice(2 * number, 2 * number + 2))
        pairs = np.stack([self._ids[ranks].view(np.float32), self._sums[ranks] / samples[..., None]], axis=-1)
        return pairs.reshape(*samples.shape, 4)


def _keys(pixel: np.ndarray, ids: np.ndarray) -> np.ndarray:
    return pixel.astype(np.int64) << 32 | ids

"""Shadows through glass and veils whose colours no node drives. Tables then take the place of shading each layer."""

from typing import NamedTuple

import numpy as np

from ..bsdfs.materials import Materials
from ..bvh.hierarchy import Hierarchy
from ..bvh.traversal import trace
from ..compute import fused, rows
from ..compute.batches import take
from ..compute.vectors import Array
from ..geometry.instances import Geometry
from ..geometry.points import Points, leaving, locate
from ..geometry.rays import NOTHING, Hits, RayBatch
from .scattering import through_slab

FILTER_FIELDS = ("transparency", "transmission", "ior")
MOST_LAYERS = 128
"""Of see-through surfaces along one ray."""


class _Tables(NamedTuple):
    """By material, except the last."""

    greys: np.ndarray
    """(M, 3): the most that transparency and glass let through, and the index of refraction."""
    is_tinted: np.ndarray
    absorbs: np.ndarray
    is_spheres: np.ndarray


class PlainFilters:
    def __init__(self, geometry: Geometry, materials: Materials) -> None:
        self._geometry, self._absorption = geometry, materials.absorption
        self._veil, self._glass = (
            np.array([materials.palette.channels(getattr(each, term)) for each in materials.materials], np.float32)
            for term in FILTER_FIELDS[:2]
        )
        greys = np.column_stack([self._veil.max(axis=1), self._glass.max(axis=1), materials.values["ior"]])
        is_tinted = np.ptp(self._veil, axis=1) + np.ptp(self._glass, axis=1) > 1e-5
        self._tables = _Tables(greys, is_tinted, materials.absorbs, geometry.is_spheres)

    @staticmethod
    def suffice(materials: Materials) -> bool:
        return all(each.graph.outputs.keys().isdisjoint(FILTER_FIELDS) for each in materials.materials if each.graph)

    def passed(self, hierarchy: Hierarchy | None, rays: RayBatch, hits: Hits) -> tuple[np.ndarray, np.ndarray, Array]:
        """For rays that all hit: the share that arrives, which rays are tinted as well, and their (N, C) tints."""
        count = len(hits.instance)
        share, colorings = np.zeros(count, np.float32), []
        ray, weight, medium = np.arange(count), np.ones(count, np.float32), np.full(count, NOTHING, np.int32)
        for _ in range(MOST_LAYERS):
            points = locate(self._geometry, rays, hits)
            rays, weight, slab, is_colored, beyond = _layer(
                points, rays, hits.distance, weight, medium, tables=self._tables
            )
            if is_colored.any():
                colorings.append(take((ray, points.material, slab, medium, hits.distance), np.flatnonzero(is_colored)))
            hits = trace(hierarchy, rays)
            missed = hits.instance == NOTHING
            share[ray[missed]] = weight[missed]
            if missed.all():
                break
            rays, hits, ray, weight, medium = take((rays, hits, ray, weight, beyond), np.flatnonzero(~missed))
        return share, *self._tints(share, colorings)

    def _tints(self, share: np.ndarray, colorings: list[Array]) -> tuple[np.ndarray, np.ndarray]:
        colorings = [take(each, np.flatnonzero(share[each[0]])) for each in colorings]
        tinted = np.unique(np.concatenate([np.empty(0, int), *(each[0] for each in colorings)]))
        tints = np.ones((len(tinted), self._veil.shape[1]), np.float32)
        for ray, material, slab, medium, distance in colorings:
            (veil, glass, _), slab = rows(self._tables.greys, material)[..., None], slab[:, None]
            # The ray's share has the brightest channel's part already.
            color = (self._veil[material] + self._glass[material] * slab) / (veil + glass * slab)
            inside = np.flatnonzero(medium != NOTHING)
            color[inside] *= np.exp(-np.minimum(self._absorption[medium[inside]] * distance[inside, None], 40))
            tints[np.searchsorted(tinted, ray)] *= color
        return tinted, tints


@fused
def _layer(
    points: Points, rays: RayBatch, distance: Array, weight: Array, medium: Array, *, tables: _Tables
) -> tuple[RayBatch, Array, Array, Array, Array]:
    """The rays beyond a surface, their weight, the share that a slab passes, whether they need a tint, their medium."""
    (veil, glass, ior), material = rows(tables.greys, points.material), points.material
    slab = through_slab(1.0, ior, points.normal, rays.direction)
    weight = weight * (veil + glass * slab)
    weight = np.where(weight > 1e-5, weight, 0)
    t_max = np.where(weight > 0, rays.t_max - distance, -1)
    onward = leaving(points, rays.direction, t_max, rays.kind, tables.is_spheres[points.instance])
    entered = np.where(tables.absorbs[material] & ~points.backfacing, material, NOTHING)
    return onward, weight, slab, tables.is_tinted[material] | (medium != NOTHING), np.where(glass > 0, entered, medium)

"""Visibility by ray tracing."""

import numpy as np

from ..bvh.traversal import trace
from ..compute import raise_if_cancelled
from ..compute.batches import take
from ..geometry.points import Points, locate
from ..geometry.rays import FILTERED_SHADOW, NOTHING, Hits, RayBatch
from ..prepared_scene import LampEntry
from .paths import Paths, merged
from .scattering import Interaction
from .tile import TileWork
from .transmittance import FILTER_FIELDS, MOST_LAYERS


class RayTracer:
    def __init__(self, work: TileWork) -> None:
        self._work = work

    def nearest(self, paths: Paths, layer: int) -> Hits:
        return trace(self._work.prepared.hierarchy, paths.rays)

    def locate(self, rays: RayBatch, hits: Hits) -> Points:
        return locate(self._work.prepared.geometry, rays, hits)

    def shadow(
        self, rays: RayBatch, interaction: Interaction, entry: LampEntry | None
    ) -> tuple[np.ndarray, list[Paths]]:
        work = self._work
        clear = trace(work.prepared.hierarchy, rays, any_hit=True).instance == NOTHING
        if not work.prepared.geometry.kinds & FILTERED_SHADOW:
            return clear, []
        rays = rays._replace(
            t_max=np.where(clear, rays.t_max, np.float32(-1)), kind=np.full_like(rays.kind, FILTERED_SHADOW)
        )
        hits = trace(work.prepared.hierarchy, rays)
        index = np.flatnonzero(hits.instance != NOTHING).astype(np.int32)
        share = clear.astype(np.float32)
        share[index] = 0
        state = take(interaction.paths.state, index)._replace(slot=index, weight=np.ones(len(index), np.float32))
        paths, hits, filters = Paths(take(rays, index), state), take(hits, index), work.prepared.filters
        if not paths:
            return share, []
        if filters is None:
            return share, self._shade_layers(paths, hits, share)
        passed, colored, tints = filters.passed(work.prepared.hierarchy, paths.rays, hits)
        share[index], share[index[colored]] = passed, 0
        return share, merged([paths.take(colored).weighted(passed[colored])._replace(tint=tints)])

    def _shade_layers(self, paths: Paths, hits: Hits, share: np.ndarray) -> list[Paths]:
        """Fills in the share of the paths that arrive grey, and gives the tinted ones."""
        work, waiting, tinted = self._work, [(paths, hits)], []
        for _ in range(MOST_LAYERS):
            if not waiting:
                break
            raise_if_cancelled()
            onward = [path for paths, hits in waiting for path in self._through(paths, hits)]
            waiting = []
            for paths in merged(onward):
                hits = trace(work.prepared.hierarchy, paths.rays)
                arrived, met = np.flatnonzero(hits.instance == NOTHING), np.flatnonzero(hits.instance != NOTHING)
                if paths.tint is None:
                    share[paths.state.slot[arrived]] = paths.state.weight[arrived]
                elif len(arrived):
                    tinted.append(paths.take(arrived))
                if len(met):
                    waiting.append((paths.take(met), take(hits, met)))
        return merged(tinted)

    def _through(self, paths: Paths, hits: Hits) -> list[Paths]:
        interaction = self._work.meet(paths, hits, FILTER_FIELDS)
        return self._work.scatterer.through(interaction, with_glass=True)

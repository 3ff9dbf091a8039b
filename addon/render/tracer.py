"""Visibility by ray tracing."""

import numpy as np

from .batches import take
from .bvh.traversal import trace
from .compute import keep_going
from .geometry.points import Points, locate
from .lighting.filters import FILTER_FIELDS, MOST_LAYERS
from .paths import Paths, merged
from .rays import FILTERED_SHADOW, NOTHING, Hits, RayBatch
from .shading.scattering import Meeting
from .stage import LampEntry
from .tile import TileWork


class Tracer:
    def __init__(self, work: TileWork) -> None:
        self._work = work

    def nearest(self, paths: Paths, layer: int) -> Hits:
        return trace(self._work.stage.hierarchy, paths.rays)

    def locate(self, rays: RayBatch, hits: Hits) -> Points:
        return locate(self._work.stage.geometry, rays, hits)

    def shadow(self, rays: RayBatch, meeting: Meeting, entry: LampEntry | None) -> tuple[np.ndarray, list[Paths]]:
        work = self._work
        clear = trace(work.stage.hierarchy, rays, any_hit=True).instance == NOTHING
        if not work.stage.geometry.kinds & FILTERED_SHADOW:
            return clear, []
        rays = rays._replace(
            reach=np.where(clear, rays.reach, np.float32(-1)), kind=np.full_like(rays.kind, FILTERED_SHADOW)
        )
        hits = trace(work.stage.hierarchy, rays)
        index = np.flatnonzero(hits.instance != NOTHING).astype(np.int32)
        share = clear.astype(np.float32)
        share[index] = 0
        trail = take(meeting.paths.trail, index)._replace(slot=index, weight=np.ones(len(index), np.float32))
        paths, hits, filters = Paths(take(rays, index), trail), take(hits, index), work.stage.filters
        if not paths:
            return share, []
        if filters is None:
            return share, self._shade_layers(paths, hits, share)
        passed, colored, tints = filters.passed(work.stage.hierarchy, paths.rays, hits)
        share[index], share[index[colored]] = passed, 0
        return share, merged([paths.take(colored).weighted(passed[colored])._replace(tint=tints)])

    def _shade_layers(self, paths: Paths, hits: Hits, share: np.ndarray) -> list[Paths]:
        """Fills in the share of the paths that arrive grey, and gives the tinted ones."""
        work, waiting, tinted = self._work, [(paths, hits)], []
        for _ in range(MOST_LAYERS):
            if not waiting:
                break
            keep_going()
            onward = [path for paths, hits in waiting for path in self._through(paths, hits)]
            waiting = []
            for paths in merged(onward):
                hits = trace(work.stage.hierarchy, paths.rays)
                arrived, met = np.flatnonzero(hits.instance == NOTHING), np.flatnonzero(hits.instance != NOTHING)
                if paths.tint is None:
                    share[paths.trail.slot[arrived]] = paths.trail.weight[arrived]
                elif len(arrived):
                    tinted.append(paths.take(arrived))
                if len(met):
                    waiting.append((paths.take(met), take(hits, met)))
        return merged(tinted)

    def _through(self, paths: Paths, hits: Hits) -> list[Paths]:
        meeting = self._work.meet(paths, hits, FILTER_FIELDS)
        return self._work.scatterer.through(meeting, with_glass=True)

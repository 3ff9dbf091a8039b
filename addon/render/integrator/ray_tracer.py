"""Visibility by ray tracing."""

from ..bvh.traversal import trace
from ..geometry.points import Points, locate
from ..geometry.rays import Hits, RayBatch
from .paths import Paths
from .tile import ShadowQuery, TileWork, Transmittance
from .transmittance import trace_transmittance


class RayTracer:
    def __init__(self, work: TileWork) -> None:
        self._work = work

    def nearest(self, paths: Paths, layer: int) -> Hits:
        return trace(self._work.prepared.hierarchy, paths.rays, is_coherent=layer == 0)

    def locate(self, rays: RayBatch, hits: Hits) -> Points:
        return locate(self._work.prepared.geometry, rays, hits)

    def transmittance(self, query: ShadowQuery) -> Transmittance:
        return trace_transmittance(self._work, query)

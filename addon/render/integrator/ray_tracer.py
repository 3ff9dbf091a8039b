"""Visibility by ray tracing."""

from ..bvh.traversal import trace
from ..geometry.points import Points, locate
from ..geometry.rays import Hits, RayBatch
from .paths import Paths
from .tile import ShadowQuery, TileWork, Transmittance
from .transmittance import trace_transmittance


class RayTracer:
    def nearest(self, work: TileWork, paths: Paths, layer: int) -> Hits:
        return trace(work.prepared.hierarchy, paths.rays, is_coherent=paths.history is None)

    def locate(self, work: TileWork, rays: RayBatch, hits: Hits) -> Points:
        return locate(work.prepared.geometry, rays, hits)

    def transmittance(self, work: TileWork, query: ShadowQuery) -> Transmittance:
        return trace_transmittance(work, query)

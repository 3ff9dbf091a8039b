"""Visibility by ray tracing."""

import numpy as np

from ..bvh.traversal import trace
from ..cameras.view import View
from ..geometry.instances import Geometry
from ..geometry.points import Points, locate
from ..geometry.rays import Hits, RayBatch
from .paths import Paths
from .tile import ShadowQuery, TileWork, Transmittance
from .transmittance import trace_transmittance

_TRIANGLES_PER_PIXEL = 30
"""With more in view, the shadow rays of neighbouring pixels part so soon that waves are quicker than packets."""
_FEWEST_TRIANGLES = 15_000_000
"""A smaller scene gains too little to pay for compiling the waves, however coarse its picture."""
_FEWEST_COPIES = 8
"""Of each triangle, on average. With fewer, the waves' trees take longer to build than they save."""


class RayTracer:
    def nearest(self, work: TileWork, paths: Paths, layer: int) -> Hits:
        return trace(work.prepared.hierarchy, paths.rays, is_coherent=paths.previous is None)

    def locate(self, work: TileWork, rays: RayBatch, hits: Hits) -> Points:
        return locate(work.prepared.geometry, rays, hits)

    def transmittance(self, work: TileWork, query: ShadowQuery) -> Transmittance:
        return trace_transmittance(work, query._replace(is_coherent=False) if work.viewpoint.shadows_diverge else query)


def shows_fine_crowd(geometry: Geometry, view: View) -> bool:
    """Whether the frame is full of instances whose triangles are far smaller than a pixel."""
    sizes = np.array([len(mesh.triangles) for mesh in geometry.meshes.meshes], np.int64)
    placed, least = (
        sizes[geometry.mesh_of],
        max(_TRIANGLES_PER_PIXEL * np.prod(view.size), _FEWEST_COPIES * sizes.sum(), _FEWEST_TRIANGLES),
    )
    if placed.sum() <= least:
        return False
    places = geometry.tables.offset.T
    x, y, _ = view.to_window(places)
    return bool(placed[(abs(x - 0.5) < 0.5) & (abs(y - 0.5) < 0.5) & (view.to_camera(places)[2] > 0)].sum() > least)

"""Visibility by z-buffers: one for each layer of see-through surfaces, and shadow maps."""

from typing import NamedTuple

import numpy as np

from ..scene.camera import Region
from ..scene.rays import Rays
from .camera import View
from .compute import fused, rows
from .compute.vectors import Array, dot, stack, transform
from .geometry.instances import InstanceTables
from .geometry.meshes import MeshTables
from .geometry.points import Points, barycentrics, locate
from .paths import Paths, Trail
from .raster.coverage import ZBuffer
from .raster.pipeline import Pipeline
from .raster.projection import Projection
from .raster.shadow_lookup import unshadowed_share
from .rays import Hits, RayBatch
from .shading.scattering import Meeting
from .stage import LampEntry, Stage
from .tile import TileWork


class SampleGrid(NamedTuple):
    """Samples that share a viewpoint. All pixels have them at the same places, as in an accumulation buffer."""

    pipeline: Pipeline
    places: np.ndarray


def camera_pipeline(stage: Stage, view: View, region: Region, lens_point: np.ndarray | None = None) -> Pipeline:
    projection, margin = Projection.of(view, stage.geometry.tables, lens_point), stage.settings.filter_size
    return Pipeline(
        stage.geometry, stage.clusters, projection, Rays.CAMERA.value, region, margin, stage.materials.culls_back
    )


class Rasterizer:
    def __init__(self, work: TileWork, tile: Region, grids: list[SampleGrid], first_sample: int) -> None:
        self._work, self._tile, self._grids, self._first_sample = work, tile, grids, first_sample
        self._layer: int = -1
        self._buffers: list[ZBuffer | None] = [None] * len(grids)

    def nearest(self, paths: Paths, layer: int) -> Hits:
        work, tile = self._work, self._tile
        if layer > self._layer:
            drawn = [
                pipeline.draw(tile, places, before)
                for (pipeline, places), before in zip(self._grids, self._buffers, strict=True)
            ]
            self._layer, self._buffers = layer, list(drawn)
            self._cells = ZBuffer(
                *(
                    (parts[0] if len(parts) == 1 else np.concatenate(parts)).ravel()
                    for parts in zip(*drawn, strict=True)
                )
            )
        pixels = tile.width * tile.height
        layout = self._first_sample, pixels, work.film.slots // pixels
        return _read(paths.rays.direction, paths.trail, layout, cells=self._cells, view=work.view)

    def locate(self, rays: RayBatch, hits: Hits) -> Points:
        geometry, view = self._work.stage.geometry, self._work.view
        points = locate(geometry, rays, hits)
        if not (self._work.stage.settings.affine and view.perspective):
            return points
        position = _affine_position(points, view=view, instances=geometry.tables, meshes=geometry.meshes.tables)
        return locate(geometry, rays._replace(origin=position), hits._replace(distance=np.zeros_like(hits.distance)))

    def shadow(self, rays: RayBatch, meeting: Meeting, entry: LampEntry | None) -> tuple[np.ndarray, list[Paths]]:
        assert entry is not None, "only lamps cast shadows here"
        maps = self._work.stage.shadow_maps[entry.use]
        return unshadowed_share(rays, meeting.surface.points, entry.lamp.has_size, maps=maps), []


@fused
def _read(direction: Array, trail: Trail, layout: tuple[int, int, int], *, cells: ZBuffer, view: View) -> Hits:
    first_sample, pixels, slots_per_pixel = layout
    cell = (trail.draws.sample - first_sample) * pixels + trail.slot // slots_per_pixel
    depth = 1 / cells.nearness[cell] if view.perspective else -cells.nearness[cell]
    distance = depth / -dot(direction, stack(*view.rotation[2::3])) - trail.travelled
    return Hits(cells.instance[cell], cells.primitive[cell], distance)


@fused
def _affine_position(points: Points, *, view: View, instances: InstanceTables, meshes: MeshTables) -> Array:
    """The point that has the screen's barycentrics as its own. Those are the true ones times each corner's depth."""
    matrix, offset = rows(instances.matrix, points.instance), rows(instances.offset, points.instance)
    total, position = 0, 0
    for vertex, weight in zip(rows(meshes.triangles, points.primitive), barycentrics(points), strict=True):
        corner = transform(matrix, rows(meshes.positions, vertex)) + offset
        share = np.maximum(weight, 0) * np.maximum(view.to_camera(corner)[2], view.near)
        total, position = total + share, position + corner * share
    return position / total

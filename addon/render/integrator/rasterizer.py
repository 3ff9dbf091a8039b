"""Visibility by z-buffers: depth peeling for transparent surfaces, and shadow maps."""

from typing import NamedTuple

import numpy as np

from ...scene.camera import Region
from ...scene.rays import Rays
from ..cameras.view import View
from ..compute import fused, rows
from ..compute.batches import take
from ..compute.vectors import Array, dot, stack, transform
from ..geometry.instances import InstanceTables
from ..geometry.meshes import MeshTables
from ..geometry.points import Points, barycentrics, locate
from ..geometry.rays import CATCHER_SHIFT, Hits, RayBatch
from ..prepared_scene import PreparedScene
from ..raster.coverage import ZBuffer
from ..raster.pipeline import Pipeline
from ..raster.projection import Projection
from ..raster.shadow_lookup import light_visibility
from .paths import Paths, PathState
from .tile import ShadowQuery, TileWork, Transmittance


class SampleGrid(NamedTuple):
    """Samples that share a viewpoint. They have the same offsets in every pixel, as in an accumulation buffer."""

    pipeline: Pipeline
    offsets: np.ndarray


def camera_pipeline(
    prepared: PreparedScene, view: View, region: Region, lens_point: np.ndarray | None = None
) -> Pipeline:
    projection, margin = Projection.of(view, prepared.geometry.tables, lens_point), prepared.settings.filter_size
    return Pipeline(
        prepared.geometry,
        prepared.clusters,
        projection,
        Rays.CAMERA.value,
        region,
        margin,
        prepared.materials.culls_back,
    )


class Rasterizer:
    def __init__(self, tile: Region, grids: list[SampleGrid], first_sample: int) -> None:
        self._tile, self._grids, self._first_sample = tile, grids, first_sample
        self._layer: int = -1
        self._buffers: list[ZBuffer | None] = [None] * len(grids)

    def nearest(self, work: TileWork, paths: Paths, layer: int) -> Hits:
        tile = self._tile
        if layer > self._layer:
            drawn = [
                pipeline.draw(tile, offsets, before)
                for (pipeline, offsets), before in zip(self._grids, self._buffers, strict=True)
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
        return _hits_from_buffer(paths.rays.direction, paths.state, layout, cells=self._cells, view=work.view)

    def locate(self, work: TileWork, rays: RayBatch, hits: Hits) -> Points:
        geometry, view = work.prepared.geometry, work.view
        points = locate(geometry, rays, hits)
        if not (work.prepared.settings.affine and view.perspective):
            return points
        position = _affine_position(points, view=view, instances=geometry.tables, meshes=geometry.meshes.tables)
        return locate(geometry, rays._replace(origin=position), hits._replace(distance=np.zeros_like(hits.distance)))

    def transmittance(self, work: TileWork, query: ShadowQuery) -> Transmittance:
        assert query.lamps is not None, "only lamps cast shadows here"
        prepared, rays, share = work.prepared, query.rays, np.ones(len(query.rays.t_max), np.float32)
        for number in prepared.shadow_maps.keys() & np.unique(query.lamps).tolist():
            index = slice(None) if isinstance(query.lamps, int) else np.flatnonzero(query.lamps == number)
            part = (rays, query.points) if isinstance(index, slice) else take((rays, query.points), index)
            has_size = prepared.lamps.entries[number].lamp.has_size
            share[index] = light_visibility(*part, has_size, maps=prepared.shadow_maps[number])
        if prepared.has_catchers:
            share[rays.kind == Rays.SHADOW.value << CATCHER_SHIFT] = 1
        return Transmittance(share)


@fused
def _hits_from_buffer(
    direction: Array, state: PathState, layout: tuple[int, int, int], *, cells: ZBuffer, view: View
) -> Hits:
    """Each path's hit, read from the flattened z-buffer. Its distance counts from the path's last surface."""
    first_sample, pixels, slots_per_pixel = layout
    cell = (state.sampler_state.sample - first_sample) * pixels + state.slot // slots_per_pixel % pixels
    depth = 1 / cells.reversed_z[cell] if view.perspective else -cells.reversed_z[cell]
    distance = depth / -dot(direction, stack(*view.rotation[2::3])) - state.travelled
    return Hits(cells.instance[cell], cells.primitive[cell], distance)


@fused
def _affine_position(points: Points, *, view: View, instances: InstanceTables, meshes: MeshTables) -> Array:
    """The position (3, N) that affine interpolation shows: the screen-space barycentrics applied to the triangle.

    Those are proportional to the perspective-correct barycentrics times each corner's depth.
    """
    matrix, offset = rows(instances.matrix, points.instance), rows(instances.offset, points.instance)
    total, position = 0, 0
    for vertex, weight in zip(rows(meshes.triangles, points.primitive), barycentrics(points), strict=True):
        corner = transform(matrix, rows(meshes.positions, vertex)) + offset
        scaled = np.maximum(weight, 0) * np.maximum(view.to_camera(corner)[2], view.near)
        total, position = total + scaled, position + corner * scaled
    return position / total

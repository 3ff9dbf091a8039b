"""The rasterizer's teaching views: wireframe, depth, normals and barycentrics in place of shading."""

from dataclasses import replace

import numpy as np

from ...scene.camera import Region
from ...scene.settings import Pass, RasterView
from ...scene.shading_points import Shift
from ..cameras.view import View
from ..compute.batches import take
from ..compute.vectors import floats
from ..film.palette import Shade, Source
from ..geometry.points import barycentrics
from ..geometry.rays import NOTHING
from ..nodes.queries import SurfaceQuery
from ..prepared_scene import PreparedScene
from ..raster.coverage import PIXEL_CENTRE
from .paths import Paths
from .rasterizer import camera_pipeline
from .tile import TileWork

_PROBE_SIZE = 128
_WIRE_PIXELS = 1.0
_WIRE, _FACE = 0.01, 0.8


def depth_range(prepared: PreparedScene, view: View) -> tuple[float, float]:
    """The nearest and the farthest depth in a small picture of the whole frame."""
    small = Region(0, 0, _PROBE_SIZE, _PROBE_SIZE)
    pixel = floats(np.multiply(view.pixel, view.size) / _PROBE_SIZE)
    pipeline = camera_pipeline(prepared, view._replace(pixel=pixel), small)
    seen = pipeline.draw(small, PIXEL_CENTRE)
    depths = pipeline.projection.reversed_z(seen.reversed_z[seen.instance != NOTHING])
    return (float(depths.min()), float(depths.max())) if len(depths) else (view.near, view.far)


def show_view(work: TileWork, paths: Paths, depths: tuple[float, float]) -> None:
    hits = work.visibility.nearest(work, paths, 0)
    missed, hit = np.flatnonzero(hits.instance == NOTHING), np.flatnonzero(hits.instance != NOTHING)
    if work.prepared.settings.transparent_film:
        work.film.cut(paths.take(missed), 1.0)
    if len(hit):
        paths, surface = work.interact(paths.take(hit), take(hits, hit), ("normal",))
        travelled = paths.state.travelled
        query = SurfaceQuery(work.view, paths.rays, travelled, work.prepared.geometry, surface.points, travelled)
        color = np.broadcast_to(_color(work.prepared.settings.raster_view, query, depths), (3, len(hit))).astype(
            np.float32
        )
        work.film.add(paths, Pass.EMISSION, Shade.of_rgb(color), Source(work.prepared.white_light))


def _color(kind: RasterView, query: SurfaceQuery, depths: tuple[float, float]) -> np.ndarray:
    """The view's linear RGB (3, N), or its grey (N,)."""
    view = query.view
    if kind is RasterView.NORMAL:
        return query.normal / 2 + 0.5
    if kind is RasterView.BARYCENTRIC:
        return barycentrics(query.points).clip(0, 1)
    depth = query.camera_position[2].clip(view.near, view.far)
    if kind is RasterView.DEPTH:
        stored, nearest, farthest = (1 / each if view.perspective else -each for each in (depth, *depths))
        # If all depths are equal, the range would only magnify rounding errors.
        least = 1e-4 * abs(nearest)
        return np.clip(1 - (nearest - stored) / max(nearest - farthest, least), 0, 1)
    query = replace(query, footprint=np.float32(max(view.pixel)) * (depth if view.perspective else np.ones_like(depth)))
    weights = barycentrics(query.points)
    per_pixel = np.hypot(*(barycentrics(query.shifted(Shift(axis)).points) - weights for axis in (0, 1)))
    facing = abs((query.true_normal * query.incoming).sum(axis=0))
    return np.where((weights < per_pixel * (_WIRE_PIXELS / 2)).any(axis=0), _WIRE, _FACE * (0.4 + 0.6 * facing))

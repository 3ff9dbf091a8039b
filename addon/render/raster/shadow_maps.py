"""Renders shadow maps: a cube map around a lamp, or one orthographic map for a sun."""

from typing import NamedTuple

import numpy as np

from ...scene.camera import Camera, Frame, Region
from ...scene.light import LightShape
from ...scene.rays import Rays
from ..bsdfs.materials import FILTER_FIELDS, Materials
from ..bsdfs.surface import Surface
from ..cameras.view import View
from ..compute import fused, stack
from ..compute.batches import take
from ..compute.vectors import Array, floats, tangents
from ..compute.worker_pool import WorkerPool
from ..geometry.instances import Geometry
from ..geometry.points import locate
from ..geometry.rays import FAR, NOTHING, SEE_THROUGH, Hits, RayBatch
from ..lights.lamps import Lamp
from ..nodes.queries import SurfaceQuery
from .clusters import Clusters
from .coverage import PIXEL_CENTRE, ZBuffer
from .pipeline import Pipeline, instance_boxes
from .projection import Projection

MOST_TEXELS = 1 << 25
"""The budget for all lamps together, at four maps each. With many lamps, the maps get smaller."""
_ROWS_AT_ONCE = 128
_MOST_TRANSPARENT_LAYERS = 8
_SMALLEST_MAP = 16


class ShadowMaps(NamedTuple):
    """One lamp's maps.

    Each face has a coarse map around all casters, then a fine one around all but the huge ones, such as a floor.
    """

    perspective: bool
    extent: float
    """No caster is farther than this from the geometry's origin."""
    centre: tuple[float, ...]
    axes: tuple[float, ...]
    """A 3×3 matrix into the lamp's space, where it shines along +Z."""
    windows: np.ndarray
    """(maps, 4): the left and bottom of each map on its face, and a texel's width and height."""
    layout: np.ndarray
    """(maps, 2): each map's first texel and its size, which is 0 if nothing is there."""
    texels: np.ndarray
    """(T, 1) the reversed z of the first opaque surface. If any caster transmits light, (T, 3): that, the reversed z of
    the first surface of any kind, and the transmittance of the surfaces before the opaque one."""


def map_size(wanted: int, lamps: int) -> int:
    return max(min(wanted, int((MOST_TEXELS / (4 * lamps)) ** 0.5)), _SMALLEST_MAP)


class ShadowMapper:
    def __init__(self, geometry: Geometry, clusters: Clusters, materials: Materials, pool: WorkerPool) -> None:
        self._geometry, self._clusters, self._materials, self._pool = geometry, clusters, materials, pool
        self._channels = 3 if geometry.kinds & SEE_THROUGH else 1
        scales = np.linalg.norm(geometry.tables.matrix, axis=1)
        boxes = np.nan_to_num(clusters.mesh_boxes[geometry.mesh_of]) * (scales * geometry.usable)[:, None]
        self._extent = float(
            (np.linalg.norm(geometry.tables.offset, axis=1) + abs(boxes).sum(axis=1)).max(initial=1e-6)
        )
        sizes = np.linalg.norm(boxes[:, 3:] - boxes[:, :3], axis=1)
        self._is_huge = sizes > sizes.max(initial=0) / 4

    def maps(self, lamp: Lamp, casters: int, size: int) -> ShadowMaps:
        """Of the instances whose visibility has a bit of `casters`."""
        is_sun, axis = lamp.shape is LightShape.SUN, np.array(lamp.axis)
        axes = np.hstack([*tangents(axis[:, None]), axis[:, None]]).T.astype(float)
        centre = np.zeros(3) if is_sun else np.array(lamp.centre)
        windows, sizes = np.ones((12, 4), np.float32), np.zeros(12, np.int32)
        parts = [np.zeros((1, self._channels), np.float32)]
        for face in [4] if is_sun else range(6):
            main, sign = face // 2, 1 - 2 * (face % 2)
            matrix = np.eye(4)
            matrix[:3] = np.column_stack([axes[(main + 1) % 3], axes[(main + 2) % 3], -sign * axes[main], centre])
            clip = (-self._extent, self._extent) if is_sun else (1e-7 * self._extent, FAR)
            camera = Camera(matrix, (0, 1, 0, 1), not is_sun, clip)
            for level, (window, side) in enumerate(self._windows(camera, _lit_window(lamp, face), casters, size)):
                frame = Frame.whole(side, side)
                view = View.of(Camera(matrix, window, not is_sun, clip), frame, np.zeros(3))
                windows[2 * face + level], sizes[2 * face + level] = (*view.corner, *view.pixel), side
                parts += self._draw_map(view, frame.region, casters)
        layout = np.column_stack([1 + np.cumsum(sizes**2) - sizes**2, sizes]).astype(np.int32)
        layout[sizes == 0, 0] = 0
        return ShadowMaps(
            not is_sun, self._extent, floats(centre), floats(axes), windows, layout, np.concatenate(parts)
        )

    def _windows(self, camera: Camera, lit: np.ndarray, casters: int, size: int) -> list[tuple[tuple, int]]:
        """The bounds of a face's coarse and fine map, each as in `Camera.window`, with its size in texels."""
        projection = Projection.of(View.of(camera, Frame.whole(1, 1), np.zeros(3)), self._geometry.tables)
        instance, boxes = instance_boxes(self._geometry, self._clusters, projection, casters)
        low, high = np.maximum(boxes[:2], lit[:2, None]), np.minimum(boxes[2:], lit[2:, None])
        is_seen, found = (low < high).all(axis=0), []
        for chosen in (is_seen, is_seen & ~self._is_huge[instance]):
            if chosen.any():
                start, end = low[:, chosen].min(axis=1).astype(float), high[:, chosen].max(axis=1).astype(float)
                found.append((start - (end - start) * 4 / size, end + (end - start) * 4 / size))
        if len(found) == 2 and np.prod(found[1][1] - found[1][0]) > np.prod(found[0][1] - found[0][0]) / 4:
            del found[1]
        sides = (size // 2, size) if len(found) == 2 else (size,)
        return [((start[0], end[0], start[1], end[1]), side) for (start, end), side in zip(found, sides, strict=False)]

    def _draw_map(self, view: View, whole: Region, casters: int) -> list[np.ndarray]:
        projection = Projection.of(view, self._geometry.tables)
        pipeline = Pipeline(self._geometry, self._clusters, projection, casters, whole)
        starts = range(0, whole.height, _ROWS_AT_ONCE)
        bands = [whole._replace(y=y, height=min(_ROWS_AT_ONCE, whole.height - y)) for y in starts]
        return list(self._pool.spread(lambda band: self._texels(pipeline, view, band), bands))

    def _texels(self, pipeline: Pipeline, view: View, band: Region) -> np.ndarray:
        layer = pipeline.draw(band, PIXEL_CENTRE)
        first = layer.reversed_z.ravel()
        if self._channels == 1:
            return first[:, None]
        opaque, transmittance, cell = first.copy(), np.ones_like(first), np.arange(len(first))
        for _ in range(_MOST_TRANSPARENT_LAYERS):
            instance = layer.instance.ravel()[cell]
            cell = cell[(instance != NOTHING) & (self._geometry.visibility[instance] & SEE_THROUGH != 0)]
            if len(cell):
                passed = self._layer_transmittance(pipeline.projection, view, band, layer, cell)
                cell, passed = cell[passed > 0.01], passed[passed > 0.01]
                transmittance[cell] *= passed
            if not len(cell):
                break
            layer = pipeline.draw(band, PIXEL_CENTRE, layer)
            opaque[cell] = layer.reversed_z.ravel()[cell]
        return np.column_stack([opaque, first, transmittance])

    def _layer_transmittance(
        self, projection: Projection, view: View, band: Region, layer: ZBuffer, cell: np.ndarray
    ) -> np.ndarray:
        """The grey transmittance (N,) of the surfaces in these cells of a depth layer."""
        reversed_z, instance, primitive = take(tuple(array.ravel() for array in layer), cell)
        depth, pixel = (
            projection.reversed_z(reversed_z),
            stack(cell % band.width + 0.5, cell // band.width + band.y + 0.5),
        )
        rays = _rays_from_surface(pixel, depth, view=view)
        points = locate(self._geometry, rays, Hits(instance, primitive, np.zeros_like(depth)))
        width = np.float32(max(view.pixel)) * (depth if view.perspective else np.ones_like(depth))
        query = SurfaceQuery(view, rays, width, self._geometry, points, abs(depth))
        surface = Surface.evaluated(self._materials, points, rays.kind, lambda: query, FILTER_FIELDS)
        luminances = self._materials.palette.albedos.mean(axis=1)
        shades = surface.straight_through(rays.direction)
        return sum((luminances[basis].T * weights).sum(axis=0) for weights, basis in shades).clip(0, 1)


def _lit_window(lamp: Lamp, face: int) -> np.ndarray:
    """Left, bottom, right and top of the part of a face that the lamp can light."""
    if lamp.shape is LightShape.SUN:
        return np.array([-FAR, -FAR, FAR, FAR])
    # A lamp that is not round lights only toward +Z: up on the faces across X, and right on those across Y.
    is_round = lamp.shape is LightShape.POINT or lamp.is_luminaire
    start = (-1, -1) if is_round else ((-1, 0), (-1, 0), (0, -1), (0, -1), (-1, -1), (1, 1))[face]
    return np.array([*start, 1.0, 1.0])


@fused
def _rays_from_surface(pixel: Array, depth: Array, *, view: View) -> RayBatch:
    return view._replace(near=depth).rays(pixel)[0]._replace(kind=Rays.SHADOW.value)

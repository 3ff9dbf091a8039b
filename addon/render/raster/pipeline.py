"""The raster pipeline for one viewpoint: culls, transforms, clips and fills, one region at a time."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...errors import TristimError
from ...scene.camera import Region
from ..compute import fused, rows
from ..compute.batches import runs, take
from ..compute.vectors import Array, largest, smallest
from ..geometry.instances import Geometry, InstanceTables
from ..geometry.meshes import MeshTables
from ..geometry.rays import NOTHING
from .clipping import clipped
from .clusters import Clusters
from .coverage import SUBPIXEL_BITS, SUBPIXELS, ScreenTriangles, ZBuffer, fill
from .projection import Projection, screen_boxes

MOST_TRIANGLES = 500_000_000
_CLUSTERS_AT_ONCE = 1024
_SAME_DEPTH = 2.0**-20
"""Faces whose depths differ by less than this fraction are one layer in depth peeling."""


class Culling(NamedTuple):
    culls_back: np.ndarray
    """For each material, whether its back faces are culled."""
    front_sign: np.ndarray
    """For each instance, the sign of a front face's area on the screen."""


class Pipeline:
    """Draws the instances whose visibility has a bit of `ray_mask`, within `region` plus `margin` pixels."""

    def __init__(
        self,
        geometry: Geometry,
        clusters: Clusters,
        projection: Projection,
        ray_mask: int,
        region: Region,
        margin: float = 0.0,
        culls_back: np.ndarray | None = None,
    ) -> None:
        self._geometry, self._clusters, self.projection = geometry, clusters, projection
        self._margin, self._culling = margin + 1, None
        if culls_back is not None and culls_back.any():
            # Clip space has its depth away from the eye, which flips the handedness.
            handedness = np.linalg.det(projection.matrices[:, :9].reshape(-1, 3, 3).astype(float))
            self._culling = Culling(culls_back, -np.sign(handedness).astype(np.float32))
        instance, boxes = instance_boxes(geometry, clusters, projection, ray_mask)
        instance = instance[_overlapping(boxes, region, self._margin)]
        mesh = geometry.mesh_of[instance]
        if (count := int(np.diff(geometry.meshes.first_triangle)[mesh].sum(dtype=np.int64))) > MOST_TRIANGLES:
            raise TristimError(
                f"{count:,} triangles are in view, and the rasterizer's limit is {MOST_TRIANGLES:,}. "
                "Set Method to Ray Tracer, which does not visit every instance's triangles."
            )
        owner, cluster = runs(clusters.first_cluster[mesh], np.diff(clusters.first_cluster)[mesh])
        pairs = instance[owner], cluster.astype(np.int32)
        everything = *pairs, screen_boxes(*pairs, boxes=clusters.boxes, projection=projection)

        @lru_cache(maxsize=4)
        def in_rows(y: int, height: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            return take(everything, _overlapping(everything[2], region._replace(y=y, height=height), margin + 1))

        self._in_rows = in_rows
        self._latest_clipped: tuple[Array, Array] = None, None

    def draw(self, region: Region, offsets: np.ndarray, before: ZBuffer | None = None) -> ZBuffer:
        """The region's z-buffer, sampled at `offsets` (samples, 2) in pixels from each pixel's corner.

        With `before`, it is the next layer behind that buffer (depth peeling).
        """
        buffer = ZBuffer.cleared(
            (len(offsets), region.height, region.width), self.projection.reversed_z(self.projection.far)
        )
        origins = np.floor((offsets + np.array(region[:2])) * SUBPIXELS + 0.5).astype(np.int64)
        behind = None if before is None else before.reversed_z - abs(before.reversed_z) * np.float32(_SAME_DEPTH)
        instances, clusters, boxes = self._in_rows(region.y, region.height)
        seen, starts = _overlapping(boxes, region, self._margin), self._clusters.triangles
        window = (*origins.min(axis=0).tolist(), *origins.max(axis=0).tolist(), region.width, region.height)
        for first in range(0, len(seen), _CLUSTERS_AT_ONCE):
            instance, cluster = take((instances, clusters), seen[first : first + _CLUSTERS_AT_ONCE])
            owner, primitive = runs(starts[cluster], starts[cluster + 1] - starts[cluster])
            for triangles in self._on_screen(instance.take(owner), primitive, window):
                fill(buffer, triangles, origins, behind)
        return buffer

    def _on_screen(self, instance: np.ndarray, primitive: np.ndarray, window: tuple) -> list[ScreenTriangles]:
        projection, meshes = self.projection, self._geometry.meshes.tables
        tables: dict[str, Array] = {
            "projection": projection,
            "meshes": meshes,
            "instances": self._geometry.tables,
            "culling": self._culling,
        }
        whole, needs_clipping = _transformed(instance, primitive, window, **tables)
        if not needs_clipping.any():
            return [whole]
        corners, instance, primitive = self._clipped(instance[needs_clipping], primitive[needs_clipping])
        return [whole, _projected(corners, instance, primitive, window, **tables)]

    def _clipped(self, instance: np.ndarray, primitive: np.ndarray) -> tuple[tuple, np.ndarray, np.ndarray]:
        """The clipped triangles' corners in clip space, with their instances and primitives.

        The last result is cached, since neighbouring tiles mostly clip the same few triangles, such as a floor's.
        """
        key, (known, parts) = (instance.tobytes(), primitive.tobytes()), self._latest_clipped
        if key != known:
            corners = _clip_corners(
                instance, primitive, projection=self.projection, meshes=self._geometry.meshes.tables
            )
            inside, source = clipped(np.array(corners, float).transpose(2, 0, 1), self.projection.planes)
            parts = tuple(inside.transpose(1, 2, 0).astype(np.float32, "C")), instance[source], primitive[source]
            self._latest_clipped = key, parts
        return parts


def instance_boxes(
    geometry: Geometry, clusters: Clusters, projection: Projection, ray_mask: int
) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the instances that are visible to `ray_mask`, and their `screen_boxes` (4, N)."""
    instance = np.flatnonzero(geometry.usable & (geometry.visibility & ray_mask != 0)).astype(np.int32)
    return instance, screen_boxes(
        instance, geometry.mesh_of[instance], boxes=clusters.mesh_boxes, projection=projection
    )


def _overlapping(boxes: np.ndarray, region: Region, margin: float) -> np.ndarray:
    (left, bottom, right, top), (x, y, width, height) = boxes, region
    return np.flatnonzero(
        (left <= x + width + margin) & (right >= x - margin) & (bottom <= y + height + margin) & (top >= y - margin)
    )


@fused
def _clip_corners(
    instance: Array, primitive: Array, *, projection: Projection, meshes: MeshTables
) -> tuple[Array, ...]:
    vertices = rows(meshes.triangles, primitive)
    return tuple(projection.to_clip(instance, rows(meshes.positions, vertex)) for vertex in vertices)


def _has_samples(corners: Array, lowest: Array, highest: Array, pixels: Array) -> Array:
    """Whether a triangle's extent along one axis may hold a sample.

    `lowest` and `highest` bound the first pixel's samples, in subpixels.
    """
    first, last = -((highest - smallest(corners)) >> SUBPIXEL_BITS), (largest(corners) - lowest) >> SUBPIXEL_BITS
    return np.maximum(first, 0) <= np.minimum(last, pixels - 1)


@fused
def _projected(
    corners: tuple[Array, ...],
    instance: Array,
    primitive: Array,
    window: tuple[int, ...],
    *,
    projection: Projection,
    meshes: MeshTables,
    instances: InstanceTables,
    culling: Culling | None,
) -> ScreenTriangles:
    """Screen triangles from corners in clip space. Those that are culled or cover no sample get NOTHING."""
    x, y, reversed_z = projection.to_screen(corners)
    is_drawn = _has_samples(x, *window[0::2]) & _has_samples(y, *window[1::2])
    if culling is not None:
        dx, dy = (x - x[0]).astype(np.float32), (y - y[0]).astype(np.float32)
        is_back = (dx[1] * dy[2] - dy[1] * dx[2]) * culling.front_sign[instance] < 0
        is_drawn = is_drawn & ~(is_back & culling.culls_back[instances.materials(instance, meshes.slots[primitive])[1]])
    return ScreenTriangles(x, y, reversed_z, np.where(is_drawn, instance, NOTHING), primitive)


@fused
def _transformed(
    instance: Array,
    primitive: Array,
    window: tuple[int, ...],
    *,
    projection: Projection,
    meshes: MeshTables,
    **rest: Array,
) -> tuple[ScreenTriangles, Array]:
    """The screen triangles, with NOTHING for those that cross a clip plane, and a mask of those to clip."""
    a, b, c = corners = _clip_corners(instance, primitive, projection=projection, meshes=meshes)
    triangles = _projected(corners, instance, primitive, window, projection=projection, meshes=meshes, **rest)
    is_whole = projection.is_unclipped(a) & projection.is_unclipped(b) & projection.is_unclipped(c)
    is_finite, farthest = np.all(np.isfinite(a + b + c), axis=0), np.maximum(np.maximum(a[2], b[2]), c[2])
    triangles = triangles._replace(instance=np.where(is_whole & is_finite, triangles.instance, NOTHING))
    return triangles, ~is_whole & is_finite & (farthest > projection.near)

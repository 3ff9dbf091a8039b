"""Bounding boxes of short runs of triangles, with which a tile culls most of a mesh without a BVH."""

from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.mesh import Mesh
from ..bvh.hierarchy import boxes_in_blocks
from ..geometry.meshes import Meshes, starts_of

_SIZE = 64
"""Triangles in a cluster. It must divide the block size of `boxes_in_blocks`."""
_cached_boxes: WeakKeyDictionary[Mesh, np.ndarray] = WeakKeyDictionary()


class Clusters(NamedTuple):
    boxes: np.ndarray
    """(C, 6) each cluster's minimum and maximum corner, in object space."""
    triangles: np.ndarray
    """(C + 1,) each cluster's first triangle, and then the end of the last cluster."""
    first_cluster: np.ndarray
    """(meshes + 1,) each mesh's first cluster, and then the end of the last mesh."""
    mesh_boxes: np.ndarray

    @classmethod
    def of(cls, meshes: Meshes) -> "Clusters":
        boxes, ends = [_cluster_boxes(mesh) for mesh in meshes.meshes], meshes.first_triangle
        starts = [np.arange(start, end, _SIZE) for start, end in pairwise(ends)]
        return cls(
            np.concatenate([np.empty((0, 6), np.float32), *boxes]),
            np.concatenate([*starts, ends[-1:]]).astype(np.int32),
            starts_of([len(each) for each in boxes]),
            np.array([_union(each.T, [0])[0] for each in boxes], np.float32).reshape(-1, 6),
        )


def _union(boxes: np.ndarray, starts: np.ndarray | list[int]) -> np.ndarray:
    """The box (M, 6) around each run of the boxes (6, N) that begins at one of `starts`. NaN means no box."""
    return np.vstack([np.fmin.reduceat(boxes[:3], starts, axis=1), np.fmax.reduceat(boxes[3:], starts, axis=1)]).T


def _cluster_boxes(mesh: Mesh) -> np.ndarray:
    if mesh not in _cached_boxes:
        parts = []
        for numbers, boxes, usable in boxes_in_blocks(mesh):
            boxes[:, ~usable] = np.nan
            parts.append(_union(boxes, np.arange(0, len(numbers), _SIZE)))
        _cached_boxes[mesh] = np.concatenate(parts)
    return _cached_boxes[mesh]

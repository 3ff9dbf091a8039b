"""Boxes around short runs of triangles, so that a tile skips most of a mesh without a tree being built."""

from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.mesh import Mesh
from ..bvh.hierarchy import boxes_in_blocks
from ..geometry.meshes import Meshes, starts_of

_SIZE = 64
"""Divides the size of a block of boxes."""
_of_mesh: WeakKeyDictionary[Mesh, np.ndarray] = WeakKeyDictionary()


class Clusters(NamedTuple):
    boxes: np.ndarray
    """(C, 6) in object space."""
    triangles: np.ndarray
    """Where each cluster's run starts, and then where the last one ends."""
    of_meshes: np.ndarray
    """Likewise for each mesh's run of clusters."""
    mesh_boxes: np.ndarray

    @classmethod
    def of(cls, meshes: Meshes) -> "Clusters":
        boxes, ends = [_boxes(mesh) for mesh in meshes.meshes], meshes.first_triangle
        starts = [np.arange(start, end, _SIZE) for start, end in pairwise(ends)]
        return cls(
            np.concatenate([np.empty((0, 6), np.float32), *boxes]),
            np.concatenate([*starts, ends[-1:]]).astype(np.int32),
            starts_of([len(each) for each in boxes]),
            np.array([_around(each.T, [0])[0] for each in boxes], np.float32).reshape(-1, 6),
        )


def _around(boxes: np.ndarray, starts: np.ndarray | list[int]) -> np.ndarray:
    """NaN stands for no box."""
    return np.vstack([np.fmin.reduceat(boxes[:3], starts, axis=1), np.fmax.reduceat(boxes[3:], starts, axis=1)]).T


def _boxes(mesh: Mesh) -> np.ndarray:
    if mesh not in _of_mesh:
        parts = []
        for numbers, boxes, usable in boxes_in_blocks(mesh):
            boxes[:, ~usable] = np.nan
            parts.append(_around(boxes, np.arange(0, len(numbers), _SIZE)))
        _of_mesh[mesh] = np.concatenate(parts)
    return _of_mesh[mesh]

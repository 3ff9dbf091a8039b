"""Whether a mesh encloses a space, and the box around it."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.mesh import Mesh
from ..compute.vectors import cross, dot, length

_BLOCK = 1 << 16
_LARGEST_OPENING = 0.05
"""As a share of the area. Many solids have small holes, as Suzanne has for her eyes."""


class Enclosure(NamedTuple):
    box: np.ndarray
    """(2, 3): the lowest and the highest corner, in the mesh's own space."""
    is_closed: bool
    faces_outward: bool


_known: WeakKeyDictionary[Mesh, Enclosure] = WeakKeyDictionary()


def enclosure(mesh: Mesh) -> Enclosure:
    if mesh not in _known:
        _known[mesh] = _measured(mesh)
    return _known[mesh]


def _measured(mesh: Mesh) -> Enclosure:
    positions = np.nan_to_num(mesh.positions, posinf=0, neginf=0)
    if mesh.shapes:
        centres, radii = positions[mesh.shapes.is_whole], mesh.shapes.radii[mesh.shapes.is_whole]
        return Enclosure(np.array([(centres - radii).min(axis=0), (centres + radii).max(axis=0)], float), True, True)
    box = np.array([positions.min(axis=0), positions.max(axis=0)], float)
    opening, area, volume = np.zeros(3), 0.0, 0.0
    for start in range(0, len(mesh.triangles), _BLOCK):
        a, b, c = (positions[corner].T - box.mean(axis=0)[:, None] for corner in mesh.triangles[start:][:_BLOCK].T)
        # The areas of a closed surface cancel when they are added as vectors.
        vectors = cross(b - a, c - a).astype(float)
        opening, area, volume = (
            opening + vectors.sum(axis=1),
            area + length(vectors).sum(),
            volume + dot(a, vectors).sum(),
        )
    return Enclosure(box, bool(np.linalg.norm(opening) < _LARGEST_OPENING * area), bool(volume > 0))

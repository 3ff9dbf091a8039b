"""Widens highlights that are too small for the samples to resolve. Few would find one, each as a bright speck.

Only normalised highlights are widened, since they hold the same light at any width.
"""

import numpy as np

from ..compute import fused, rows
from ..compute.vectors import TINY, Array, dot, length, transform
from ..geometry.instances import InstanceTables
from ..geometry.meshes import MeshTables
from .scattering import Interaction
from .tile import TileWork

_SHARPEST_AFTER_BOUNCE = 16.0
_WIDENING_PER_TURN, _MOST_TURNS = 3.0, 4
"""A stand-in for how curved mirrors and glass spread a path."""
_RESOLVED = 0.5
"""The exponent, times the square of the angle by which the normal turns between two samples."""


def regularize_highlights(work: TileWork, interaction: Interaction) -> None:
    (paths, surface), geometry = interaction, work.prepared.geometry
    if surface.has("specular") or surface.has("transmission"):
        history, points = paths.history, surface.points
        surface.sharpest = _sharpest(
            *(points.instance, points.primitive, paths.state.travelled if work.view.perspective else 1.0),
            float(work.pixel_angle),
            None if history is None else (history.bounces, history.blur),
            instances=geometry.tables,
            meshes=geometry.meshes.tables,
        )


@fused
def _sharpest(
    instance: Array,
    primitive: Array,
    distance: Array,
    angle: Array,
    past: tuple[Array, Array] | None,
    *,
    instances: InstanceTables,
    meshes: MeshTables,
) -> Array:
    matrix, (first, *others) = rows(instances.matrix, instance), rows(meshes.triangles, primitive)
    radius = meshes.radii[first] * length(matrix[:3])
    squared_curvature = np.where(radius > 0, 1 / (radius * radius), 0)
    for other in others:
        turn = rows(meshes.normals, other) - rows(meshes.normals, first)
        edge = transform(matrix, rows(meshes.positions, other) - rows(meshes.positions, first))
        squared_curvature = np.maximum(squared_curvature, dot(turn, turn) / np.maximum(dot(edge, edge), TINY))
    spread = squared_curvature * np.square(distance * angle) / _RESOLVED
    if past is not None:
        turns, blur = past
        spread = spread * _WIDENING_PER_TURN ** (2 * np.minimum(turns, _MOST_TURNS).astype(np.float32))
        spread = np.maximum(spread, blur * blur / _SHARPEST_AFTER_BOUNCE)
    return 1 / np.clip(spread, 1e-12, 1 / _SHARPEST_AFTER_BOUNCE)

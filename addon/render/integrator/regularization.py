"""Widens glossy lobes that are too narrow for the samples to resolve.

Few samples would find such a highlight, each as a bright speck. A widened lobe keeps its energy.
"""

import numpy as np

from ...color.optics import ggx_alpha
from ..compute import fused, rows
from ..compute.vectors import TINY, Array, dot, transform
from ..geometry.instances import InstanceTables
from ..geometry.meshes import MeshTables
from ..geometry.shape_values import squared_curvature
from .paths import Bounces
from .tile import Interaction, TileWork

_SHARPEST_AFTER_BOUNCE = 16.0
"""As a Blinn-Phong exponent, for a path that has bounced off a diffuse surface."""
_WIDENING_PER_BOUNCE, _MOST_BOUNCES = 3.0, 4
"""A stand-in for how curved mirrors and glass spread a path."""
_FEW_SAMPLES = 16
_RESOLVED = 0.5
"""The highest exponent that is resolved, times the square of the angle by which the normal turns between samples."""


def alpha_after_blur(interaction: Interaction) -> np.ndarray:
    """(N,): the least `alpha` for all light. It grows with the roughness of the surfaces before."""
    return _after_blur(interaction.paths.previous_or_camera().blur)


def alpha_for_lamps(work: TileWork, interaction: Interaction) -> np.ndarray:
    """(N,): the least `alpha` for the light of lamps. It grows with the surface's curvature."""
    (paths, surface), geometry = interaction, work.prepared.geometry
    # If lobes narrowed as fast as samples close up, more samples would never make a glint steadier.
    widening = max(work.prepared.settings.samples / _FEW_SAMPLES, 1) ** 0.25
    return _for_lamps(
        *(surface.points.instance, surface.points.primitive, paths.previous_or_camera().bounces, paths.state.travelled),
        None if geometry.meshes.shapes is None else squared_curvature(geometry, surface.points),
        *(work.pixel_angle, float(widening), work.view.perspective),
        instances=geometry.tables,
        meshes=geometry.meshes.tables,
    )


def _alpha(spread: Array) -> Array:
    """For a lobe whose exponent is 1 / spread."""
    return ggx_alpha(1 / np.clip(spread, 1e-14, 1 / _SHARPEST_AFTER_BOUNCE))


@fused
def _after_blur(blur: Array) -> Array:
    return _alpha(blur * blur / _SHARPEST_AFTER_BOUNCE)


@fused
def _for_lamps(
    instance: Array,
    primitive: Array,
    bounces: Bounces,
    distance: Array,
    on_shapes: Array,
    pixel_angle: Array,
    widening: Array,
    is_perspective: bool,
    *,
    instances: InstanceTables,
    meshes: MeshTables,
) -> Array:
    matrix, (first, *others) = rows(instances.matrix, instance), rows(meshes.triangles, primitive)
    curvature2 = 0.0 if on_shapes is None else on_shapes
    for other in others:
        turn = rows(meshes.normals, other) - rows(meshes.normals, first)
        edge = transform(matrix, rows(meshes.positions, other) - rows(meshes.positions, first))
        curvature2 = np.maximum(curvature2, dot(turn, turn) / np.maximum(dot(edge, edge), TINY))
    angle = pixel_angle * widening
    spread = curvature2 * np.square(distance * angle if is_perspective else angle) / _RESOLVED
    count = np.minimum(bounces.specular, _MOST_BOUNCES).astype(np.float32)
    return _alpha(spread * _WIDENING_PER_BOUNCE ** (2 * count))

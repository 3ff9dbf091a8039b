"""Rough mirrors find a sun in an environment map by two ways: by their facets, and by rays aimed at the map."""

import numpy as np

from ..compute import fused
from ..compute.vectors import Array, dot, normalize
from ..geometry.points import Points
from ..integrator.paths import Paths
from .materials import Surface

_SMOOTHEST = 0.1
"""A reflection that is sharper than this roughness is narrower than a cell of the map."""


def facing_normal(points: Points, to_eye: Array) -> Array:
    """At a silhouette, a smooth or bumped normal can face away from the eye."""
    return normalize(points.normal + to_eye * np.maximum(1e-3 - dot(points.normal, to_eye), 0))


def aims_at_sky(paths: Paths, surface: Surface) -> np.ndarray:
    """Paths that are scattered already see a blurred map instead."""
    is_rough = surface.flags("mirror") & ~surface.flags("transmission") & (surface["roughness"] > _SMOOTHEST)
    return is_rough if paths.history is None else is_rough & (paths.history.blur == 0)


@fused
def mirrored_density(points: Points, incoming: Array, roughness: Array, direction: Array) -> Array:
    """With which GGX facets send rays this way, those included that dip below the surface and are sent back."""
    to_eye, square = -incoming, np.square(roughness * roughness)
    normal, height = facing_normal(points, to_eye), dot(direction, points.true_normal)
    slant, total = dot(normal, to_eye), 0 * height
    for each in (direction, direction - 2 * height * points.true_normal):
        cosine = dot(normal, normalize(each + to_eye))
        total = total + np.where(cosine > 0, square / (np.pi * np.square(1 - cosine * cosine * (1 - square))), 0)
    return np.where(height > 0, total / (2 * (slant + np.sqrt(square + (1 - square) * slant * slant))), 0)

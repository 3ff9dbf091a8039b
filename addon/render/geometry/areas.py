"""How large the surface of a model is."""

import math

import numpy as np

from ...scene.description import Model
from ...scene.material import Material


def areas_by_material(model: Model, materials: list[Material]) -> np.ndarray:
    """(instances, materials) in world space."""
    mesh, linear = model.mesh, model.matrices[:, :3, :3]
    slots = np.zeros(len(mesh.triangles), int) if mesh.slots is None else mesh.slots.clip(0, len(model.materials) - 1)
    uses = np.array([[each is material for each in model.materials] for material in materials])[:, slots]
    if mesh.radii is not None:
        return np.outer(abs(np.linalg.det(linear)) ** (2 / 3), uses @ (4 * math.pi * mesh.radii**2))
    is_used = uses.any(axis=0)
    a, b, c = mesh.positions[mesh.triangles[is_used].T].astype(float)
    across = np.nan_to_num(np.cross(b - a, c - a)) / 2
    # The cofactors of a matrix take an area's vector along.
    cofactors = np.cross(np.roll(linear, -1, axis=1), np.roll(linear, -2, axis=1))
    areas = np.array([uses[:, is_used] @ np.linalg.norm(across @ each.T, axis=1) for each in cofactors])
    # Instances that differ only by rounding share a material.
    mantissa, exponent = np.frexp(areas)
    return np.ldexp(mantissa.round(4), exponent)

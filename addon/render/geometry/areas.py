"""How large the surface of a model is."""

import math

import numpy as np

from ...scene.description import Model
from ...scene.material import Material
from ..shapes.surfaces import Surface, is_one_body, lattice

_POINTS_PER_FACE = 1 << 14


def areas_by_material(model: Model, materials: list[Material]) -> np.ndarray:
    """(instances, materials) in world space."""
    mesh, linear = model.mesh, model.matrices[:, :3, :3]
    slots = np.zeros(len(mesh.triangles), int) if mesh.slots is None else mesh.slots.clip(0, len(model.materials) - 1)
    uses = np.array([[each is material for each in model.materials] for material in materials])[:, slots]
    if mesh.shapes is None:
        is_used = uses.any(axis=0)
        a, b, c = mesh.positions[mesh.triangles[is_used].T].astype(float)
        across, uses = np.nan_to_num(np.cross(b - a, c - a)) / 2, uses[:, is_used]
    elif is_one_body(mesh):
        surface = Surface(mesh)
        faces = [row for row in surface.faces() if uses[:, row].any()]
        vectors = [surface.area_vectors(row, *lattice(_POINTS_PER_FACE)).T for row in faces]
        across = np.concatenate([np.empty((0, 3)), *vectors]) / _POINTS_PER_FACE
        uses = uses[:, faces].repeat(_POINTS_PER_FACE, axis=1)
    else:
        radii = mesh.shapes.radii[mesh.triangles[:, 0], 0]
        return np.outer(abs(np.linalg.det(linear)) ** (2 / 3), uses @ (4 * math.pi * radii**2))
    # The cofactors of a matrix take an area's vector along.
    cofactors = np.cross(np.roll(linear, -1, axis=1), np.roll(linear, -2, axis=1))
    areas = np.array([uses @ np.linalg.norm(across @ each.T, axis=1) for each in cofactors])
    # Instances that differ only by rounding share a material.
    mantissa, exponent = np.frexp(areas)
    return np.ldexp(mantissa.round(4), exponent)

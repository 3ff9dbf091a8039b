"""Exact spheres as triangles, for the rasterizer."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from .attributes import ACTIVE_UV, GENERATED
from .description import Model
from .mesh import Mesh

_TRIANGLE_BUDGET = 2_000_000
_RINGS = (3, 48)
_made: WeakKeyDictionary[Mesh, Mesh] = WeakKeyDictionary()


def with_triangles(model: Model) -> Model:
    if model.mesh.radii is None:
        return model
    if model.mesh not in _made:
        _made[model.mesh] = _balls(model.mesh, model.mesh.radii)
    return replace(model, mesh=_made[model.mesh])


def _balls(mesh: Mesh, radii: np.ndarray) -> Mesh:
    """The more spheres, the coarser each."""
    mesh = replace(mesh, positions=mesh.positions[kept := mesh.triangles[:, 0]])
    radii, count = radii[kept], len(kept)
    rings = int(np.clip((_TRIANGLE_BUDGET / (4 * count)) ** 0.5, *_RINGS))
    v, u = np.indices((rings + 1, 2 * rings + 1)).reshape(2, -1) / [[rings], [2 * rings]]
    width, turn = np.sin(np.pi * v).round(12), 2 * np.pi * (u % 1 - 0.5)
    normals = np.column_stack([width * np.cos(turn), width * np.sin(turn), -np.cos(np.pi * v)]).astype(np.float32)
    here = np.flatnonzero((u < 1) & (v < 1))
    above = here + 2 * rings + 1
    triangles = np.column_stack([here, here + 1, above + 1, here, above + 1, above]).reshape(-1, 3)
    attributes = {
        name: values if len(values) == 1 else values[kept].repeat(len(u), axis=0)
        for name, values in mesh.attributes.items()
    }
    positions = (mesh.positions[:, None] + radii[:, None, None] * normals).reshape(-1, 3)
    if mesh.is_point_cloud:
        attributes[GENERATED] = positions
    else:
        for name, values in ((ACTIVE_UV, np.column_stack([u, v])), (GENERATED, normals / 2 + 0.5)):
            attributes[name] = np.tile(values.astype(np.float32), (count, 1))
    return Mesh(
        positions,
        (triangles + np.arange(count)[:, None, None] * len(u)).reshape(-1, 3).astype(np.int32),
        np.tile(normals, (count, 1)),
        attributes=attributes,
    )

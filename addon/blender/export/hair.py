"""Reads hair curves and particle hair."""

from typing import Any

import bpy
import numpy as np

from ...errors import Warn
from ...scene.attributes import Domain
from ...scene.mesh import Mesh
from ...scene.tubes import smoothed, tubes
from .arrays import read_array, read_positions
from .attributes import read_attributes
from .meshes import read_radii

_POLY = 1
_POINT_BUDGET = 500_000
"""Strands are smoothed less where there would be more points than this."""


def read_hair_curves(curves: bpy.types.Curves, names: frozenset[str], warn: Warn) -> Mesh | None:
    """The strands as tubes in object space, or None if there are none."""
    points = read_positions(curves)
    if len(points) < 2:
        return None
    sizes = np.diff(read_array(curves.curve_offset_data, "value", dtype=np.int32))
    strand = np.repeat(np.arange(len(sizes)), sizes)
    kinds: Any = curves.attributes.get("curve_type")
    is_straight = kinds is not None and (read_array(kinds.data, "value", dtype=np.int8) == _POLY).all()
    parts = 1 if is_straight else int(np.clip(_POINT_BUDGET // len(points), 1, 4))
    shape, source = smoothed(np.column_stack([points, read_radii(curves, len(points), 0.005)]), strand, parts)
    rows = {Domain.POINT: source, Domain.FACE: strand[source]}
    attributes = {
        name: each.values[rows.get(each.domain, slice(None))]
        for name, each in read_attributes(curves, names, warn).items()
    }
    return tubes(shape[:, :3], abs(shape[:, 3]), strand[source], attributes)


def read_particle_hair(obj: bpy.types.Object, system: bpy.types.ParticleSystem, is_final: bool) -> Mesh | None:
    """The strands as tubes in object space, or None if there are none. Blender gives their points one at a time."""
    settings = system.settings
    keys = 2 ** (settings.render_step if is_final else settings.display_step) + 1
    parents, children = len(system.particles), len(system.child_particles)
    strands = range(parents if children else 0, parents + children)
    places = [system.co_hair(obj, particle_no=number, step=key)[:] for number in strands for key in range(keys)]
    world = np.array(places).reshape(-1, keys, 3)
    # Keys that a shortened strand lacks come as zeros.
    exists = (world.any(axis=2) | (np.arange(keys) == 0)).ravel()
    if not exists.any():
        return None
    inverse = np.array(obj.matrix_world.inverted_safe())
    points = (world.reshape(-1, 3) @ inverse[:3, :3].T + inverse[:3, 3]).astype(np.float32)
    power = 1 + settings.shape if settings.shape < 0 else 1 / max(1 - settings.shape, 1e-3)
    taper = (1 - np.linspace(0, 1, keys)) ** power
    radii = (settings.tip_radius + taper * (settings.root_radius - settings.tip_radius)) * settings.radius_scale / 2
    radii[-1] *= not settings.use_close_tip
    radii = np.tile(radii.astype(np.float32), len(world))
    return tubes(points[exists], radii[exists], np.repeat(np.arange(len(world)), keys)[exists], {})

"""Reads hair curves and particle hair."""

from dataclasses import replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...color.encoding import srgb_decode
from ...errors import Warn
from ...scene.attributes import GENERATED, Attribute, Domain
from ...scene.mesh import Mesh
from ...scene.tubes import smoothed, tubes
from .arrays import read_array, read_positions
from .attributes import attributes_from, in_texture_space, read_attributes, stored_name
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
    mesh = tubes(shape[:, :3], abs(shape[:, 3]), strand[source], attributes)
    # As in Cycles, hair curves have their position as Generated coordinates.
    return replace(mesh, attributes=mesh.attributes | {GENERATED: mesh.positions}) if GENERATED in names else mesh


def read_particle_hair(obj: Any, modifier: Any, names: frozenset[str], is_final: bool) -> Mesh | None:
    """The strands as tubes in object space, or None if there are none. Blender gives their points one at a time."""
    system = modifier.particle_system
    settings = system.settings
    keys = 2 ** (settings.render_step if is_final else settings.display_step) + 1
    keys += settings.kink_extra_steps if settings.kink == "SPIRAL" else 0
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
    strand = np.repeat(np.arange(len(world)), keys)[exists]
    at_roots = attributes_from(partial(_at_roots, obj.data, modifier, strands, points[::keys]), names)
    return tubes(points[exists], radii[exists], strand, {name: each.values[strand] for name, each in at_roots.items()})


def _at_roots(emitter: Any, modifier: Any, strands: range, roots: np.ndarray, name: str) -> Attribute | None:
    """The emitter's attribute where each strand grows. Blender gives only UVs, and byte colours on face corners."""
    if name == GENERATED:
        return Attribute(Domain.FACE, in_texture_space(emitter, roots))
    system, name = modifier.particle_system, stored_name(emitter, name)
    uv_maps = [each.name for each in emitter.uv_layers]
    colors = [each.name for each in emitter.attributes if (each.domain, each.data_type) == ("CORNER", "BYTE_COLOR")]
    if name not in uv_maps + colors or not system.particles:
        return None
    if name in uv_maps:
        read = partial(system.uv_on_emitter, modifier, uv_no=uv_maps.index(name))
    else:
        read = partial(system.mcol_on_emitter, modifier, vcol_no=colors.index(name))
    # Blender wants a particle for a child too, and then does not look at it.
    parents = list(system.particles)
    values = np.array([read(particle=parents[min(each, len(parents) - 1)], particle_no=each)[:] for each in strands])
    return Attribute(Domain.FACE, (values if name in uv_maps else srgb_decode(values)).astype(np.float32))

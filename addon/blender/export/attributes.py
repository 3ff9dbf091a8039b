"""Reads the attributes of geometry that node graphs use. `scene.attributes` defines their names."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

import bpy
import numpy as np

from ...errors import Warn
from ...render.nodes.hashing import lookup3, to_unit
from ...scene import attributes
from ...scene.attributes import Attribute, Domain
from .arrays import read_array, read_corner_vertices, read_layer, read_positions
from .topology import corner_tangents, islands

Reader = Callable[[str], Attribute | None]

NORMAL = "N"
_DOMAINS = {"POINT": Domain.POINT, "CORNER": Domain.CORNER, "FACE": Domain.FACE, "CURVE": Domain.FACE}
_CYCLES_NAMES = {
    "generated": attributes.GENERATED,
    "uv": attributes.ACTIVE_UV,
    "vertex_color": attributes.ACTIVE_COLOR,
    "random_per_island": attributes.ISLAND_RANDOM,
}
_TANGENT_PARTS = {"tangent": slice(3), "tangent_sign": slice(3, 4)}
"""Cycles knows these names on their own, and after a UV map's name and a dot."""


def read_attributes(geometry: Any, names: Iterable[str], warn: Warn) -> dict[str, Attribute]:
    """The named attributes that a Mesh, PointCloud or Curves has. Missing and object-level names are skipped."""
    return attributes_from(partial(_read, geometry, warn=warn), names)


def attributes_from(read: Reader, names: Iterable[str]) -> dict[str, Attribute]:
    """As `read_attributes`. `read` gives the stored attributes, from which this derives the others."""
    read = cache(read)
    found = {name: _derived(read, name) for name in sorted(names) if not attributes.is_of_object(name)}
    return {name: each for name, each in found.items() if each and len(each.values)}


def _derived(read: Reader, name: str) -> Attribute | None:
    for prefix, convert in ((attributes.NUMBER_PREFIX, _as_number), (attributes.ALPHA_PREFIX, _alpha)):
        if name.startswith(prefix):
            whole = _derived(read, name.removeprefix(prefix))
            return whole and Attribute(whole.domain, convert(whole.values))
    if stored := read(name):
        return stored
    uv_map, _, part = name.rpartition(".")
    if part in _TANGENT_PARTS and (frame := read(attributes.TANGENT_PREFIX + (uv_map or attributes.ACTIVE_UV))):
        return Attribute(frame.domain, frame.values[:, _TANGENT_PARTS[part]])
    return read(_CYCLES_NAMES[name]) if name in _CYCLES_NAMES else None


def _as_number(values: np.ndarray) -> np.ndarray:
    return values[:, :1] if values.shape[1] < 3 else values[:, :3].mean(axis=1, keepdims=True)


def _alpha(values: np.ndarray) -> np.ndarray:
    return values[:, 3:] if values.shape[1] == 4 else np.ones_like(values[:, :1])


def describe(name: str) -> str | None:
    """What a user calls the attribute, or None for one that no user could add."""
    if name == attributes.TANGENT_PREFIX + attributes.ACTIVE_UV:
        return None
    for prefix in (attributes.NUMBER_PREFIX, attributes.ALPHA_PREFIX, attributes.TANGENT_PREFIX):
        name = name.removeprefix(prefix)
    if name.startswith(":"):
        return {attributes.ACTIVE_UV: "UV map", attributes.ACTIVE_COLOR: "color attribute"}.get(name)
    return f"attribute or UV map '{name}'"


def stored_name(geometry: Any, name: str) -> str:
    """The geometry's own name for the UV map or the colour attribute that renders use. Other names stay."""
    if name == attributes.ACTIVE_COLOR:
        return getattr(geometry.attributes, "default_color_name", "")
    if name != attributes.ACTIVE_UV:
        return name
    if isinstance(geometry, bpy.types.Mesh):
        return next((each.name for each in geometry.uv_layers if each.active_render), "")
    return next((each.name for each in geometry.attributes if (each.domain, each.data_type) == ("CURVE", "FLOAT2")), "")


def _read(geometry: Any, name: str, warn: Warn) -> Attribute | None:
    has_faces = isinstance(geometry, bpy.types.Mesh) and len(geometry.polygons) > 0
    if name == attributes.GENERATED:
        if not isinstance(geometry, bpy.types.Mesh):
            return Attribute(Domain.POINT, read_positions(geometry))
        return Attribute(Domain.POINT, in_texture_space(geometry, read_array(geometry.vertices, "undeformed_co", 3)))
    if name == attributes.ISLAND_RANDOM:
        return _island_random(geometry) if has_faces else None
    if name == NORMAL and has_faces:
        return Attribute(Domain.POINT, read_array(geometry.vertex_normals, "vector", 3))
    if name.startswith(attributes.TANGENT_PREFIX):
        if not has_faces:
            return None
        name = name.removeprefix(attributes.TANGENT_PREFIX)
        uv = _read(geometry, name, warn)
        if uv is None and name == attributes.ACTIVE_UV:
            # Cycles 4 lets the faces on the seam run backward around the whole sphere.
            return _tangents(geometry, _around_origin(geometry), is_u_cyclic=bpy.app.version >= (5, 0))
        return _tangents(geometry, uv.values) if uv and uv.domain == Domain.CORNER and uv.values.shape[1] > 1 else None
    layer = geometry.attributes.get(stored_name(geometry, name))
    if layer is None:
        return None
    if (values := read_layer(layer)) is None:
        warn(f"Attribute '{name}' of '{geometry.name}' is of a type that cannot be shaded. Store it as a vector.")
        return None
    return _on_vertices(geometry, values) if layer.domain == "EDGE" else Attribute(_DOMAINS[layer.domain], values)


def _edges(mesh: bpy.types.Mesh) -> np.ndarray:
    return read_array(mesh.edges, "vertices", 2, np.int32)


def _on_vertices(mesh: bpy.types.Mesh, on_edges: np.ndarray) -> Attribute:
    """An edge attribute as a point attribute: each vertex gets the mean of its edges."""
    ends, count = _edges(mesh).ravel(), len(mesh.vertices)
    sums = np.stack([np.bincount(ends, column.repeat(2), count) for column in on_edges.T], axis=1)
    return Attribute(Domain.POINT, (sums / np.bincount(ends, minlength=count).clip(1)[:, None]).astype(np.float32))


def in_texture_space(mesh: Any, positions: np.ndarray) -> np.ndarray:
    """Blender's Generated texture coordinates, (N, 3), for positions in the mesh's own space."""
    space = mesh.texture_mesh or mesh
    centre, half = np.array(space.texspace_location, np.float32), np.array(space.texspace_size, np.float32)
    return (positions - centre) / np.where(half == 0, np.float32(np.inf), 2 * half) + 0.5


def _around_origin(mesh: bpy.types.Mesh) -> np.ndarray:
    """Longitude and latitude as UVs, (corners, 2). Cycles takes the tangents of a mesh without a UV map from these."""
    x, y, z = read_positions(mesh)[read_corner_vertices(mesh)].T
    turn = np.where((x == 0) & (y == 0), 0, 0.5 - np.arctan2(x, y) / (2 * np.pi))
    height = 0.5 + np.arctan2(z, np.hypot(x, y)) / np.pi
    return np.column_stack([turn, height]).astype(np.float32)


def _tangents(mesh: bpy.types.Mesh, uv: np.ndarray, is_u_cyclic: bool = False) -> Attribute:
    """Tangents and bitangent signs, (corners, 4). Blender's `calc_tangents` refuses n-gons and changes the mesh."""
    positions, normals = read_positions(mesh), read_array(mesh.corner_normals, "vector", 3)
    triangles = read_array(mesh.loop_triangles, "loops", 3, np.int32)
    return Attribute(
        Domain.CORNER,
        corner_tangents(positions, read_corner_vertices(mesh), normals, uv[:, :2], triangles, is_u_cyclic),
    )


def _island_random(mesh: bpy.types.Mesh) -> Attribute:
    roots = islands(_edges(mesh), len(mesh.vertices))
    return Attribute(Domain.POINT, to_unit(lookup3(roots.astype(np.uint32)))[:, None])

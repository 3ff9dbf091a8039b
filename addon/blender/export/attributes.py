"""Reads the geometry and object attributes that node graphs use. `scene.attributes` defines their names."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import bpy
import numpy as np

from ...errors import Warn
from ...render.nodes.hashing import lookup3, to_unit
from ...scene import attributes
from ...scene.attributes import Attribute, Domain
from .arrays import read_array, read_corner_vertices, read_positions
from .topology import corner_tangents, islands

Rgba = tuple[float, float, float, float]

_OBJECT_LEVEL = ":object"
_DOMAINS = {"POINT": Domain.POINT, "CORNER": Domain.CORNER, "FACE": Domain.FACE, "CURVE": Domain.FACE}
_LAYOUTS = {
    "FLOAT": ("value", 1, np.float32),
    "INT": ("value", 1, np.int32),
    "INT8": ("value", 1, np.int32),
    "BOOLEAN": ("value", 1, np.bool_),
    "FLOAT2": ("vector", 2, np.float32),
    "INT32_2D": ("value", 2, np.int32),
    "FLOAT_VECTOR": ("vector", 3, np.float32),
    "FLOAT_COLOR": ("color", 4, np.float32),
    "BYTE_COLOR": ("color", 4, np.float32),
    "QUATERNION": ("value", 4, np.float32),
}


def read_attributes(geometry: Any, names: Iterable[str], warn: Warn) -> dict[str, Attribute]:
    """The named attributes that a Mesh, PointCloud or Curves has. Missing and object-level names are skipped."""
    found = {name: _read(geometry, name, warn) for name in names if not name.startswith(_OBJECT_LEVEL)}
    return {name: each for name, each in found.items() if each and len(each.values)}


def _read(geometry: Any, name: str, warn: Warn) -> Attribute | None:
    has_faces = isinstance(geometry, bpy.types.Mesh) and len(geometry.polygons) > 0
    if name == attributes.GENERATED:
        return _generated(geometry)
    if name == attributes.ISLAND_RANDOM:
        return _island_random(geometry) if has_faces else None
    if name.startswith(attributes.TANGENT_PREFIX):
        uv = _read(geometry, name.removeprefix(attributes.TANGENT_PREFIX), warn) if has_faces else None
        return _tangents(geometry, uv.values) if uv and uv.domain == Domain.CORNER and uv.values.shape[1] > 1 else None
    if name == attributes.ACTIVE_UV:
        name = next(
            (each.name for each in getattr(geometry, "uv_layers", ()) if each.active_render), "surface_uv_coordinate"
        )
    elif name == attributes.ACTIVE_COLOR:
        name = getattr(geometry.attributes, "default_color_name", "")
    layer = geometry.attributes.get(name)
    if layer is None:
        return None
    if layer.data_type not in _LAYOUTS:
        warn(f"Attribute '{name}' of '{geometry.name}' is of a type that cannot be shaded. Store it as a vector.")
        return None
    values = read_array(layer.data, *_LAYOUTS[layer.data_type]).astype(np.float32, copy=False)
    return _on_vertices(geometry, values) if layer.domain == "EDGE" else Attribute(_DOMAINS[layer.domain], values)


def _edges(mesh: bpy.types.Mesh) -> np.ndarray:
    return read_array(mesh.edges, "vertices", 2, np.int32)


def _on_vertices(mesh: bpy.types.Mesh, on_edges: np.ndarray) -> Attribute:
    """An edge attribute as a point attribute: each vertex gets the mean of its edges."""
    ends, count = _edges(mesh).ravel(), len(mesh.vertices)
    sums = np.stack([np.bincount(ends, column.repeat(2), count) for column in on_edges.T], axis=1)
    return Attribute(Domain.POINT, (sums / np.bincount(ends, minlength=count).clip(1)[:, None]).astype(np.float32))


def _generated(geometry: Any) -> Attribute | None:
    """Blender's Generated texture coordinates, with three values for each vertex, point or curve."""
    if isinstance(geometry, bpy.types.Mesh):
        positions = read_array(geometry.vertices, "undeformed_co", 3)
        space = geometry.texture_mesh or geometry
        centre, half = np.array(space.texspace_location, np.float32), np.array(space.texspace_size, np.float32)
        return Attribute(Domain.POINT, (positions - centre) / np.where(half == 0, np.inf, 2 * half) + 0.5)
    if "position" not in geometry.attributes:
        return None
    positions = read_positions(geometry)
    if isinstance(geometry, bpy.types.Curves):
        return Attribute(Domain.FACE, positions[read_array(geometry.curves, "first_point_index", dtype=np.int32)])
    return Attribute(Domain.POINT, positions)


def _tangents(mesh: bpy.types.Mesh, uv: np.ndarray) -> Attribute:
    """Tangents and bitangent signs, (corners, 4). Blender's `calc_tangents` refuses n-gons and changes the mesh."""
    positions, normals = read_positions(mesh), read_array(mesh.corner_normals, "vector", 3)
    triangles = read_array(mesh.loop_triangles, "loops", 3, np.int32)
    return Attribute(
        Domain.CORNER, corner_tangents(positions, read_corner_vertices(mesh), normals, uv[:, :2], triangles)
    )


def _island_random(mesh: bpy.types.Mesh) -> Attribute:
    roots = islands(_edges(mesh), len(mesh.vertices))
    return Attribute(Domain.POINT, to_unit(lookup3(roots.astype(np.uint32)))[:, None])


def property_as_color(owner: Any, name: str) -> Rgba | None:
    """A custom or built-in property as RGBA, or None unless it holds one to four numbers."""
    if owner is None:
        return None
    value = owner.get(name)
    with suppress(ValueError, TypeError):
        value = owner.path_resolve(name) if value is None else value
        numbers = [value] * 3 if isinstance(value, int | float) else list(value)
        if 0 < len(numbers) <= 4 and all(isinstance(each, int | float) for each in numbers):
            red, green, blue, alpha = *map(float, numbers), *(0.0, 0.0, 0.0, 1.0)[len(numbers) :]
            return red, green, blue, alpha
    return None


def _random(instance: bpy.types.DepsgraphObjectInstance) -> float:
    """The Object Info node's Random value for this instance, from 0 to 1."""
    if instance.is_instance:
        return instance.random_id % 2**32 / 2**32
    code = 0
    for byte in np.frombuffer(instance.object.name.encode(), np.int8).tolist():
        code = (code * 37 + byte) % 2**32
    return to_unit(lookup3(np.array([code], np.uint32), np.zeros(1, np.uint32))).item()


def read_object_attributes(instance: bpy.types.DepsgraphObjectInstance, names: Iterable[str]) -> dict[str, Rgba]:
    """The RGBA value of each object-level attribute among `names`."""
    return {name: _object_attribute(instance, name) for name in names if name.startswith(_OBJECT_LEVEL)}


def _object_attribute(instance: bpy.types.DepsgraphObjectInstance, name: str) -> Rgba:
    obj: Any = instance.object
    if name in (attributes.OBJECT_RANDOM, attributes.OBJECT_INDEX):
        number = _random(instance) if name == attributes.OBJECT_RANDOM else float(obj.pass_index)
        return number, number, number, 1.0
    owners: list[Any] = [obj, obj.data]
    if name == attributes.OBJECT_COLOR:
        return obj.color[:]
    if name.startswith(attributes.INSTANCER_PREFIX):
        system = instance.particle_system
        owners[:0] = [system and system.settings, instance.parent] if instance.is_instance else []
    name = name.removeprefix(attributes.INSTANCER_PREFIX).removeprefix(attributes.OBJECT_PREFIX)
    return next(filter(None, (property_as_color(owner, name) for owner in owners)), (0.0, 0.0, 0.0, 0.0))

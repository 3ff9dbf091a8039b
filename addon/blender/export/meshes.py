"""Reads evaluated meshes, a whole array at a time."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...errors import Warn
from ...render.compute.memory import BYTES_PER_TRIANGLE, FEWER_TRIANGLES, require_memory
from ...scene.attributes import Domain
from ...scene.copies import originals
from ...scene.mesh import FACE_CENTRE, Mesh, spheres
from .arrays import read_array, read_corner_vertices, read_positions
from .attributes import read_attributes


def read_mesh(mesh: bpy.types.Mesh, names: frozenset[str], is_flat: bool, warn: Warn) -> Mesh | None:
    """The triangulated mesh in object space, with the named attributes. None if it has no faces."""
    if not mesh.polygons:
        return None
    count = len(mesh.loops) - 2 * len(mesh.polygons)
    require_memory(count * BYTES_PER_TRIANGLE, f"The mesh '{mesh.name}' with its {count:,} triangles", FEWER_TRIANGLES)
    positions = read_positions(mesh)
    if not np.isfinite(positions).all():
        warn(f"The mesh '{mesh.name}' has vertices at no valid place, whose faces are left out. Delete those vertices.")
    triangles = read_array(mesh.loop_triangles, "loops", 3, np.int32)
    vertex_of_corner = read_corner_vertices(mesh)
    slots: Any = mesh.attributes.get("material_index")
    if slots is not None:
        slots = read_array(slots.data, "value", dtype=np.int32)
        slots = slots[read_array(mesh.loop_triangle_polygons, "value", dtype=np.int32)] if slots.any() else None

    layers = {name: (each.domain, each.values) for name, each in read_attributes(mesh, names, warn).items()}
    normals = None
    if is_flat:
        normals = Domain.FACE, read_array(mesh.polygon_normals, "vector", 3)
        layers[FACE_CENTRE] = Domain.FACE, read_array(mesh.polygons, "center", 3)
    elif mesh.normals_domain == "POINT":
        normals = Domain.POINT, read_array(mesh.vertex_normals, "vector", 3)
    elif mesh.normals_domain == "CORNER" or mesh.has_custom_normals:
        normals = Domain.CORNER, read_array(mesh.corner_normals, "vector", 3)

    domains = {layer[0] for layer in (*layers.values(), normals) if layer}
    spread: dict[Domain, np.ndarray] = {}
    if domains.isdisjoint((Domain.CORNER, Domain.FACE)):
        triangles = vertex_of_corner.take(triangles)
    else:
        # Every corner becomes a vertex of its own.
        spread[Domain.POINT], positions = vertex_of_corner, positions.take(vertex_of_corner, axis=0)
        if Domain.FACE in domains:
            starts = read_array(mesh.polygons, "loop_start", dtype=np.int32)
            spread[Domain.FACE] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(positions)))

    def at_vertices(domain: Domain, values: np.ndarray) -> np.ndarray:
        return values.take(spread[domain], axis=0) if domain in spread else values

    attributes = {name: at_vertices(*layer) for name, layer in layers.items()}
    if (kept := originals(len(triangles), lambda index: positions[triangles[index]])) is not None:
        triangles, slots = triangles[kept], None if slots is None else slots[kept]
    return Mesh(positions, triangles, normals and at_vertices(*normals), slots, attributes=attributes)


def read_radii(data: Any, count: int, default: float) -> np.ndarray:
    """The `radius` attribute, (count,) float32, or `default` for all points if there is none."""
    layer = data.attributes.get("radius")
    is_usable = layer is not None and layer.data_type == "FLOAT" and len(layer.data) == count
    return abs(read_array(layer.data, "value")) if is_usable else np.full(count, default, np.float32)


def read_point_cloud(cloud: bpy.types.PointCloud, names: frozenset[str], warn: Warn) -> Mesh | None:
    """A sphere for each point, or None if the cloud is empty."""
    centres = read_positions(cloud)
    if not len(centres):
        return None
    attributes = {name: each.values for name, each in read_attributes(cloud, names, warn).items()}
    radii = read_radii(cloud, len(centres), 0.01)
    mesh = spheres(centres, radii, attributes)
    kept = originals(len(centres), lambda index: np.column_stack([centres[index], radii[index]]))
    return mesh if kept is None else replace(mesh, triangles=mesh.triangles[kept])

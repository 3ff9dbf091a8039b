"""Reads a property of all items in a collection at once."""

from typing import Any

import bpy
import numpy as np


def read_array(collection: Any, name: str, width: int = 0, dtype: type = np.float32) -> np.ndarray:
    """The property `name` of all items: shape (count, width), or (count,) if `width` is 0."""
    values: np.ndarray = np.empty((len(collection), width) if width else len(collection), dtype)
    collection.foreach_get(name, values.ravel())
    return values


def read_positions(data: Any) -> np.ndarray:
    """The vertex or point positions in object space, (N, 3) float32."""
    layer = data.attributes.get("position")
    return read_array(layer.data, "vector", 3) if layer else np.empty((0, 3), np.float32)


def read_corner_vertices(mesh: bpy.types.Mesh) -> np.ndarray:
    """The vertex index of each face corner, (corners,) int32."""
    return read_array(mesh.attributes[".corner_vert"].data, "value", dtype=np.int32)

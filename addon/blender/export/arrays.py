"""Reads a property of all items in a collection at once."""

from typing import Any

import bpy
import numpy as np


def read_array(collection: Any, name: str, width: int = 0, dtype: type = np.float32) -> np.ndarray:
    """Shape (count, width), or (count,) for width 0."""
    values: np.ndarray = np.empty((len(collection), width) if width else len(collection), dtype)
    collection.foreach_get(name, values.ravel())
    return values


def read_positions(data: Any) -> np.ndarray:
    layer = data.attributes.get("position")
    return read_array(layer.data, "vector", 3) if layer else np.empty((0, 3), np.float32)


def read_corner_vertices(mesh: bpy.types.Mesh) -> np.ndarray:
    return read_array(mesh.attributes[".corner_vert"].data, "value", dtype=np.int32)

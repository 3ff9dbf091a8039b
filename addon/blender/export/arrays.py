"""Reads a property of all items in a collection at once."""

from typing import Any

import bpy
import numpy as np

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


def read_array(collection: Any, name: str, width: int = 0, dtype: type = np.float32) -> np.ndarray:
    """The property `name` of all items: shape (count, width), or (count,) if `width` is 0."""
    values: np.ndarray = np.empty((len(collection), width) if width else len(collection), dtype)
    # Blender copies in one piece only if the sign of the type is its own, which is 80 times as fast.
    is_unsigned = dtype is np.int32 and len(values) and collection[0].bl_rna.properties[name].subtype == "UNSIGNED"
    collection.foreach_get(name, (values.view(np.uint32) if is_unsigned else values).ravel())
    return values


def read_layer(layer: Any) -> np.ndarray | None:
    """An attribute's values as (count, 1 to 4) float32, or None if they are text or matrices."""
    if layer.data_type not in _LAYOUTS:
        return None
    return read_array(layer.data, *_LAYOUTS[layer.data_type]).astype(np.float32, copy=False)


def read_positions(data: Any) -> np.ndarray:
    """The vertex or point positions in object space, (N, 3) float32."""
    layer = data.attributes.get("position")
    return read_array(layer.data, "vector", 3) if layer else np.empty((0, 3), np.float32)


def read_corner_vertices(mesh: bpy.types.Mesh) -> np.ndarray:
    """The vertex index of each face corner, (corners,) int32."""
    return read_array(mesh.attributes[".corner_vert"].data, "value", dtype=np.int32)

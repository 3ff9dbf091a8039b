"""Geometry in its object's own space."""

from dataclasses import dataclass, field

import numpy as np

FACE_CENTRE = ":face_centre"
"""The attribute that holds where flat shading lights a face."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, or spheres. All data belongs to vertices, so faces that differ at a corner have their own."""

    positions: np.ndarray
    """(V, 3) float32."""
    triangles: np.ndarray
    """(T, 3) int32 vertex numbers. A sphere names its centre three times."""
    normals: np.ndarray | None = None
    """(V, 3) float32; None for flat faces."""
    slots: np.ndarray | None = None
    """(T,) int32 material slot numbers; None for all zero."""
    radii: np.ndarray | None = None
    """(V,) float32, which makes the mesh a set of spheres."""
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    """Each (V, 1 to 4) float32, or of one row that holds for all vertices."""
    is_point_cloud: bool = False
    """Its spheres have their position as Generated coordinates. Other spheres are mapped as Blender's UV sphere is."""

    def equals(self, other: "Mesh") -> bool:
        if (self.attributes.keys(), self.is_point_cloud) != (other.attributes.keys(), other.is_point_cloud):
            return False
        names = ("positions", "triangles", "normals", "slots", "radii")
        pairs = [(getattr(self, name), getattr(other, name)) for name in names]
        pairs += [(values, other.attributes[name]) for name, values in self.attributes.items()]
        return all(np.array_equal(*pair) for pair in pairs)


def spheres(centres: np.ndarray, radii: np.ndarray, attributes: dict[str, np.ndarray] | None = None) -> Mesh:
    triangles = np.repeat(np.arange(len(centres), dtype=np.int32)[:, None], 3, axis=1)
    return Mesh(centres.astype(np.float32), triangles, radii=radii.astype(np.float32), attributes=attributes or {})

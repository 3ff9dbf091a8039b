"""Geometry in its object's own space."""

from dataclasses import dataclass, field

import numpy as np

from .shapes import ShapeKind, Shapes

FACE_CENTRE = ":face_centre"
"""The attribute that holds where flat shading lights a face."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, or exact shapes. All data belongs to vertices, so faces that differ at a corner have their own."""

    positions: np.ndarray
    """(V, 3) float32."""
    triangles: np.ndarray
    """(T, 3) int32 vertex numbers. The face of an exact shape names its one vertex three times."""
    normals: np.ndarray | None = None
    """(V, 3) float32; None for flat faces."""
    slots: np.ndarray | None = None
    """(T,) int32 material slot numbers; None for all zero."""
    shapes: Shapes | None = None
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    """Each (V, 1 to 4) float32, or of one row that holds for all vertices."""
    stand_in: "Mesh | None" = None
    """The triangles that the rasterizer draws for a combination of shapes."""

    def equals(self, other: "Mesh") -> bool:
        if self.attributes.keys() != other.attributes.keys():
            return False
        pairs = [(getattr(self, name), getattr(other, name)) for name in ("positions", "triangles", "normals", "slots")]
        pairs += [(values, other.attributes[name]) for name, values in self.attributes.items()]
        parts: list[tuple] = [(self.shapes, other.shapes), (self.stand_in, other.stand_in)]
        return all(np.array_equal(*pair) for pair in pairs) and all(
            own.equals(its) if own and its else own is its for own, its in parts
        )


def row_triangles(count: int) -> np.ndarray:
    """`Mesh.triangles` for so many rows of exact shapes."""
    return np.repeat(np.arange(count, dtype=np.int32)[:, None], 3, axis=1)


def spheres(centres: np.ndarray, radii: np.ndarray, attributes: dict[str, np.ndarray] | None = None) -> Mesh:
    """A point cloud. Its Generated coordinates are the position, and it has no UVs but those among its attributes."""
    count = len(centres)
    shapes = Shapes(
        kinds=np.broadcast_to(np.int32(ShapeKind.SPHERE), count),
        faces=np.broadcast_to(np.int32(0), count),
        radii=np.broadcast_to(radii.astype(np.float32)[:, None], (count, 3)),
        numbers=np.broadcast_to(np.float32(0), (count, 2)),
        texture_space=np.array([np.zeros(3), np.ones(3)]),
    )
    return Mesh(centres.astype(np.float32), row_triangles(count), shapes=shapes, attributes=attributes or {})

"""Hair strands as thin tubes of triangles."""

import numpy as np

from .mesh import Mesh

_MANY_POINTS = 100_000
"""Hair with more points than this is too fine for its cross-section to be seen."""


def tubes(points: np.ndarray, radii: np.ndarray, strand: np.ndarray, attributes: dict[str, np.ndarray]) -> Mesh:
    """Points are (P, 3), in order along each strand; `strand` numbers them. Attributes have a row for each point."""
    sides = 8 if len(points) < _MANY_POINTS else 3
    joined = strand[:-1] == strand[1:]
    steps = _unit(np.diff(points, axis=0)) * joined[:, None]
    along = _unit(np.pad(steps, ((0, 1), (0, 0))) + np.pad(steps, ((1, 0), (0, 0))))
    # Rings do not twist if all in a strand are turned by one axis: the one that it follows least.
    closest = np.zeros((strand[-1] + 1, 3), np.float32)
    np.maximum.at(closest, strand, abs(along))
    first = _unit(np.cross(along, np.eye(3, dtype=np.float32)[closest.argmin(axis=1)[strand]]))
    angles = np.arange(sides, dtype=np.float32)[:, None] * np.float32(2 * np.pi / sides)
    normals = first[:, None] * np.cos(angles) + np.cross(along, first)[:, None] * np.sin(angles)
    # A polygon looks as wide as a circle of the same perimeter, on average.
    widening = np.float32(np.pi / (sides * np.sin(np.pi / sides)))
    positions = points[:, None] + normals * (radii * widening)[:, None, None]

    ring = np.flatnonzero(joined).astype(np.int32)[:, None] * sides
    here, beside = ring + np.arange(sides, dtype=np.int32), ring + np.roll(np.arange(sides, dtype=np.int32), -1)
    triangles = np.stack([here, beside, beside + sides, here, beside + sides, here + sides], axis=-1).reshape(-1, 3)
    attributes = {
        name: values if len(values) == 1 else values.repeat(sides, axis=0) for name, values in attributes.items()
    }
    return Mesh(positions.reshape(-1, 3), triangles, normals.reshape(-1, 3), attributes=attributes)


def smoothed(values: np.ndarray, strand: np.ndarray, parts: int) -> tuple[np.ndarray, np.ndarray]:
    """Catmull-Rom points with each segment cut in parts, and for each the number of the point that it follows."""
    is_last = np.append(strand[:-1] != strand[1:], True)
    source = np.repeat(np.arange(len(values)), np.where(is_last, 1, parts))
    t = ((np.arange(len(source)) - np.searchsorted(source, source)) / parts).astype(np.float32)[:, None]
    first, last = np.searchsorted(strand, strand[source]), np.searchsorted(strand, strand[source], "right") - 1
    a, b, c, d = (values[np.clip(source + shift, first, last)] for shift in (-1, 0, 1, 2))
    return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))), source


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), np.float32(1e-20))

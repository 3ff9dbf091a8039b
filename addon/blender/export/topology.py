"""Mesh data that follows from how the faces connect."""

import numpy as np

from ...render.compute.vectors import dot, normalize

_WITHOUT_UV_AREA = (1, 0, 0, -1)
"""The frame that Mikkelsen's method gives where the UVs span no area."""


def corner_tangents(
    positions: np.ndarray,
    vertices: np.ndarray,
    normals: np.ndarray,
    uv: np.ndarray,
    triangles: np.ndarray,
    is_u_cyclic: bool = False,
) -> np.ndarray:
    """For each corner, the tangent along U and the bitangent's sign: (corners, 4).

    As in Mikkelsen's tangent space (2008), which bakers use: corners that share a vertex, a normal, a UV and a
    handedness take the mean of their triangles' tangents, weighted by angle. `triangles` holds corner numbers.
    """
    corners = np.ascontiguousarray(triangles.T)
    points, (u, v) = positions.T.take(vertices[corners], axis=1), uv.T.take(corners, axis=1)
    u = u - np.rint(u - u[0]) if is_u_cyclic else u
    area = (u[1] - u[0]) * (v[2] - v[0]) - (u[2] - u[0]) * (v[1] - v[0])
    along_u = (points[:, 1] - points[:, 0]) * (v[2] - v[0]) - (points[:, 2] - points[:, 0]) * (v[1] - v[0])
    normal = normals.T.take(corners, axis=1)

    def flattened(vector: np.ndarray) -> np.ndarray:
        return normalize(vector - normal * dot(normal, vector))

    forward, backward = (flattened(np.roll(points, turn, axis=1) - points) for turn in (1, -1))
    weighted = flattened((along_u * np.sign(area))[:, None]) * np.arccos(dot(forward, backward).clip(-1, 1))
    is_mirrored = np.bincount(corners.ravel(), np.tile(area, 3), len(vertices)) < 0
    groups = _groups(vertices * 2 + is_mirrored, *normals.T, *uv.T)
    sums = np.stack([np.bincount(groups[corners].ravel(), row.ravel(), len(groups)) for row in weighted])
    frames = np.vstack([normalize(sums)[:, groups], 1 - 2 * is_mirrored]).T.astype(np.float32, order="C")
    frames[abs(sums).sum(axis=0)[groups] == 0] = _WITHOUT_UV_AREA
    return frames


def _groups(first: np.ndarray, *others: np.ndarray) -> np.ndarray:
    """A group number for each row of these columns, equal for equal rows. Sorts a 64-bit hash, for speed."""
    key = first.astype(np.uint64)
    for column in others:
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + (column + np.float32(0)).view(np.uint32)
    return np.unique(key, return_inverse=True)[1]


def islands(edges: np.ndarray, count: int) -> np.ndarray:
    """For each vertex, the lowest vertex index of its connected component: (count,)."""
    roots = np.arange(count)
    while len(edges := edges[edges[:, 0] != edges[:, 1]]):
        roots[edges.max(axis=1)] = edges.min(axis=1)
        while not np.array_equal(roots, higher := roots[roots]):
            roots = higher
        edges = roots[edges]
    return roots

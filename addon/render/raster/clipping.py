"""Clips triangles in homogeneous coordinates, before the perspective divide."""

import numpy as np


def clipped(corners: np.ndarray, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triangles (M, 3, 3) that cover the parts where `plane · (corner, 1)` ≥ 0, and each one's source index.

    `corners` is (N, 3, 3) as triangle, corner, coordinate, and `planes` is (P, 4). The winding is kept.
    """
    source = np.arange(len(corners))
    for plane in planes:
        distance = (corners * plane[:3]).sum(axis=2) + plane[3]
        if (distance >= 0).all():
            continue
        inside = (distance >= 0).sum(axis=1)
        cut = np.flatnonzero((inside == 1) | (inside == 2))
        keeps_one = inside[cut] == 1
        # Rotate each triangle until the corner that is alone on its side comes first.
        lone = ((distance[cut] >= 0) == keeps_one[:, None]).argmax(axis=1)
        rotated = cut[:, None], (lone[:, None] + np.arange(3)) % 3
        (a, b, c), (da, db, dc) = corners[rotated].transpose(1, 0, 2), distance[rotated].T[..., None]
        # Symmetric in an edge's ends, so two neighbours find the very same point.
        ab, ac = (a * db - b * da) / (db - da), (a * dc - c * da) / (dc - da)
        parts = ((a, ab, ac), keeps_one), ((ab, b, c), ~keeps_one), ((ab, c, ac), ~keeps_one)
        corners = np.concatenate([corners[inside == 3], *(np.stack(part, axis=1)[kept] for part, kept in parts)])
        source = np.concatenate([source[inside == 3], *(source[cut][kept] for _, kept in parts)])
    return corners, source

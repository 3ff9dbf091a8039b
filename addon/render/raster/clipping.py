"""Cuts triangles at planes in homogeneous coordinates, before the division that a corner behind the eye would break."""

import numpy as np


def clipped(corners: np.ndarray, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Triangles that cover the parts where `plane · (corner, 1)` is not negative, and the number of each one's source.

    Corners are (N, 3, 3) and planes (P, 4). The winding stays.
    """
    source = np.arange(len(corners))
    for plane in planes:
        height = (corners * plane[:3]).sum(axis=2) + plane[3]
        if (height >= 0).all():
            continue
        inside = (height >= 0).sum(axis=1)
        cut = np.flatnonzero((inside == 1) | (inside == 2))
        keeps_one = inside[cut] == 1
        # Turn each triangle until the corner that is alone on its side comes first.
        lone = ((height[cut] >= 0) == keeps_one[:, None]).argmax(axis=1)
        turned = cut[:, None], (lone[:, None] + np.arange(3)) % 3
        (a, b, c), (ha, hb, hc) = corners[turned].transpose(1, 0, 2), height[turned].T[..., None]
        # Symmetric in an edge's ends, so two neighbours find the very same point.
        ab, ac = (a * hb - b * ha) / (hb - ha), (a * hc - c * ha) / (hc - ha)
        parts = ((a, ab, ac), keeps_one), ((ab, b, c), ~keeps_one), ((ab, c, ac), ~keeps_one)
        corners = np.concatenate([corners[inside == 3], *(np.stack(part, axis=1)[kept] for part, kept in parts)])
        source = np.concatenate([source[inside == 3], *(source[cut][kept] for _, kept in parts)])
    return corners, source

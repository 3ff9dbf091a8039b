"""Meshes from formulas."""

from collections.abc import Sequence
from itertools import product

import bpy
import numpy as np

Point = tuple[float, float, float]
Profile = Sequence[tuple[float, float]]
"""Pairs of radius and height, from the bottom up."""

_BOX_FRONT = (0, 4, 5, 1)
_BOX_FACES = ((0, 1, 3, 2), (4, 6, 7, 5), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3))


def box(name: str, size: Point, has_front: bool = True) -> bpy.types.Mesh:
    mesh = bpy.data.meshes.new(name)
    corners = list(product(*((-side / 2, side / 2) for side in size)))
    mesh.from_pydata(corners, [], [*_BOX_FACES, _BOX_FRONT] if has_front else _BOX_FACES)
    return mesh


def ball(name: str, radius: float) -> bpy.types.Mesh:
    """A sphere that rests on the origin."""
    angles = np.linspace(0, np.pi, 49)
    return _lathe(name, radius * np.column_stack([np.sin(angles), 1 - np.cos(angles)]))


def vessel(name: str, profile: Profile) -> bpy.types.Mesh:
    """A surface of revolution about the z axis, with the profile's corners rounded by Chaikin's rule."""
    points = np.array(profile)
    for _ in range(3):
        cuts = np.stack([0.75 * points[:-1] + 0.25 * points[1:], 0.25 * points[:-1] + 0.75 * points[1:]], axis=1)
        points = np.concatenate([points[:1], cuts.reshape(-1, 2), points[-1:]])
    return _lathe(name, points)


def knot(name: str, size: float) -> bpy.types.Mesh:
    """An upright trefoil that stands on the origin."""
    along = np.linspace(0, 2 * np.pi, 240, endpoint=False)
    radius = 2 + np.cos(3 * along)
    path = np.column_stack([radius * np.sin(2 * along), 1.1 * np.sin(3 * along), radius * np.cos(2 * along)])
    tangent = np.roll(path, -1, axis=0) - np.roll(path, 1, axis=0)
    outward = _unit(np.cross(tangent, (0, 1, 0)))
    sideways = _unit(np.cross(tangent, outward))
    around = np.linspace(0, 2 * np.pi, 32, endpoint=False)[:, None, None]
    points = path + 0.62 * (np.cos(around) * outward + np.sin(around) * sideways)
    points[..., 2] -= points[..., 2].min()
    return _loft(name, points.swapaxes(0, 1) * size / points[..., 2].max(), is_ring=True)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _lathe(name: str, profile: np.ndarray) -> bpy.types.Mesh:
    angles = np.linspace(0, 2 * np.pi, 96, endpoint=False)
    radius, height = profile.T[:, :, None]
    points = np.stack(np.broadcast_arrays(radius * np.cos(angles), radius * np.sin(angles), height), axis=-1)
    return _loft(name, points, is_ring=False)


def _loft(name: str, points: np.ndarray, is_ring: bool) -> bpy.types.Mesh:
    """Smooth faces over closed loops of points, (loops, points, 3). In a ring the last loop joins the first."""
    here = np.arange(points.size // 3).reshape(points.shape[:2])
    ahead = np.roll(here, -1, axis=1)
    faces = np.stack([here, ahead, np.roll(ahead, -1, axis=0), np.roll(here, -1, axis=0)], axis=-1)
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(points.reshape(-1, 3).tolist(), [], (faces if is_ring else faces[:-1]).reshape(-1, 4).tolist())
    mesh.shade_smooth()
    return mesh

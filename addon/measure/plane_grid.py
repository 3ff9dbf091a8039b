"""Lays a grid of measuring points over a work plane."""

from typing import NamedTuple

import numpy as np

from ..errors import TristimError, Warn

_USUAL_POINTS, _MOST_CELLS = 400, 40_000
_PAIRS_AT_ONCE = 1 << 20
_FACING = 0.1
"""A face whose normal has a smaller cosine to the plane's is not measured."""


class WorkPlane(NamedTuple):
    name: str
    triangles: np.ndarray
    """(T, 3 corners, 3) in world space, counterclockwise from the measured side."""
    axes: np.ndarray
    """(3, 3): the object's X, Y and Z as rows."""
    spacing: float
    """Between points, in the scene's units. 0 leaves it open."""


class Grid(NamedTuple):
    """A point lies at the centre of each cell that the plane covers."""

    is_covered: np.ndarray
    """(rows, columns), bottom row first."""
    size: tuple[float, float]
    """The width and height of all the cells together."""
    points: np.ndarray
    normals: np.ndarray

    def spread(self, values: np.ndarray) -> np.ndarray:
        """The points' values as (rows, columns), with NaN in the other cells."""
        cells = np.full(self.is_covered.shape, np.nan)
        cells[self.is_covered] = values
        return cells


def lay_grid(plane: WorkPlane, warn: Warn) -> Grid:
    """The grid is square to the plane's mean normal. Each point lies on the front face that is seen from there."""
    corners = plane.triangles[np.isfinite(plane.triangles).all(axis=(1, 2))]
    across = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(across, axis=1) / 2
    if not areas.sum() > 0:
        raise TristimError(f"The work plane '{plane.name}' has no area. Give it faces, or turn Work Plane off.")
    frame = _frame(across.sum(axis=0) / 2 / areas.sum(), plane.axes)
    is_facing = across @ frame[2] > 2 * _FACING * areas
    if areas[is_facing].sum() < 0.95 * areas.sum():
        warn(
            f"Only the faces of the work plane '{plane.name}' that are seen from one side are measured. "
            "Separate it into flat parts to measure the others."
        )
    if not is_facing.any():
        raise TristimError(f"No face of the work plane '{plane.name}' is seen from its Z axis. Use a flat mesh.")
    local, across, areas = corners[is_facing] @ frame.T, across[is_facing], areas[is_facing]
    low, size = local[..., :2].min(axis=(0, 1)), np.ptp(local[..., :2].reshape(-1, 2), axis=0)
    spacing = plane.spacing or np.sqrt(max(areas.sum(), size.prod() / 50) / _USUAL_POINTS)
    if (size / spacing).prod() > _MOST_CELLS or (size / spacing).max() > _MOST_CELLS:
        raise TristimError(f"The work plane '{plane.name}' would have over {_MOST_CELLS:,} points. Raise its spacing.")
    columns, rows = np.maximum(np.rint(size / spacing), 1).astype(int)
    centres = low + (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5) * size / (columns, rows)
    face, height = _topmost(local, centres)
    is_covered = face >= 0
    if not is_covered.any():
        raise TristimError(f"No point of the grid lies on the work plane '{plane.name}'. Lower its spacing.")
    points = np.column_stack([centres, height])[is_covered] @ frame
    normals = (across / (2 * areas[:, None]))[face[is_covered]]
    return Grid(is_covered.reshape(rows, columns), (float(size[0]), float(size[1])), points, normals)


def _frame(mean_normal: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Right, up and toward the viewer of the plan, as rows. A wall stands upright, and a floor follows its object."""
    # The normals of a closed mesh cancel.
    normal = mean_normal if np.linalg.norm(mean_normal) > 0.3 else axes[2]
    normal = normal / np.linalg.norm(normal)
    right = np.cross((0, 0, 1), normal)
    if np.linalg.norm(right) < 0.7:
        sideways = axes - np.outer(axes @ normal, normal)
        right = next(each for each, axis in zip(sideways, axes, strict=True) if each @ each > 0.3 * axis @ axis)
    right = right / np.linalg.norm(right)
    return np.array([right, np.cross(normal, right), normal])


def _topmost(triangles: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each place (x, y), the number of the highest triangle over it or −1, and its height there."""
    face, height, step = np.full(len(places), -1), np.full(len(places), -np.inf), _PAIRS_AT_ONCE // len(places) + 1
    for start in range(0, len(triangles), step):
        part = triangles[start : start + step]
        x, y = (part[None, :, :, axis] - places[:, axis, None, None] for axis in (0, 1))
        weights = np.roll(x, -1, 2) * np.roll(y, -2, 2) - np.roll(y, -1, 2) * np.roll(x, -2, 2)
        weights /= weights.sum(axis=2, keepdims=True)
        heights = np.where(weights.min(axis=2) >= -1e-9, (weights * part[:, :, 2]).sum(axis=2), -np.inf)
        is_higher = heights.max(axis=1) > height
        face[is_higher], height[is_higher] = start + heights.argmax(axis=1)[is_higher], heights.max(axis=1)[is_higher]
    return face, height

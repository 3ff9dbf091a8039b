"""Models and cameras that move. Their time runs from -1 to 1, over poses at even steps with the middle one at 0."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .attributes import MATRIX_CHANGES, SHAPE_CHANGES
from .camera import Camera
from .description import Model
from .mesh import FACE_CENTRE, Mesh
from .shapes import with_boxes


class Trajectory:
    """Matrices between poses. Rotation is interpolated on its own, so that what turns keeps its size."""

    def __init__(self, matrices: np.ndarray) -> None:
        """`matrices` is (poses, instances, 4, 4)."""
        self.matrices = matrices
        is_valid = np.isfinite(matrices).all(axis=(0, 2, 3))
        self._moving = np.flatnonzero(is_valid & (matrices != matrices[0]).any(axis=(0, 2, 3)))

    def __bool__(self) -> bool:
        """Whether anything moves."""
        return bool(len(self._moving))

    def at(self, time: float) -> np.ndarray:
        """(instances, 4, 4)"""
        first, share = _segment(len(self.matrices), time)
        turns, stretches = (each[first : first + 2] for each in self._parts)
        result = self.matrices[len(self.matrices) // 2].copy()
        result[self._moving, :3, :3] = _rotation(_slerp(turns[0], turns[1], share)) @ _mix(*stretches, share=share)
        places = self.matrices[first : first + 2, :, :3, 3]
        result[self._moving, :3, 3] = _mix(*places[:, self._moving], share=share)
        return result

    @cached_property
    def _parts(self) -> tuple[np.ndarray, np.ndarray]:
        """The polar decomposition of the matrices that move: unit quaternions, and the 3×3 stretch that comes first."""
        linear = self.matrices[:, self._moving, :3, :3]
        left, _, right = np.linalg.svd(linear)
        rotation = left @ right
        rotation *= np.sign(np.linalg.det(rotation))[..., None, None]
        return _quaternion(rotation), rotation.swapaxes(-1, -2) @ linear


@dataclass(frozen=True, eq=False)
class MovingModel:
    model: Model
    """At time 0."""
    trajectory: Trajectory | None = None
    shapes: tuple[Mesh, ...] | None = None
    """Its mesh in each pose, if that deforms. All have the same number of vertices."""

    @property
    def moves(self) -> bool:
        return bool(self.trajectory or self.shapes)

    def at(self, time: float) -> Model:
        model = replace(self.model, matrices=self.trajectory.at(time)) if self.trajectory else self.model
        if self.shapes is None:
            return model
        first, share = _segment(len(self.shapes), time)
        return replace(model, mesh=_deformed(model.mesh, self.shapes[first], self.shapes[first + 1], share))

    def with_changes(self) -> Model:
        """The model at time 0, with the attributes that say where its surface is at the times -1 and 1."""
        model, mesh = self.model, self.model.mesh
        if self.trajectory:
            changes = (self.trajectory.matrices[[0, -1]] - model.matrices).astype(np.float32)
            columns = {
                name: change[:, :, column]
                for names, change in zip(MATRIX_CHANGES, changes, strict=True)
                for column, name in enumerate(names)
            }
            model = replace(model, attributes=model.attributes | columns)
        if self.shapes:
            ends = self.shapes[0], self.shapes[-1]
            offsets = {name: end.positions - mesh.positions for name, end in zip(SHAPE_CHANGES, ends, strict=True)}
            model = replace(model, mesh=replace(mesh, attributes=mesh.attributes | offsets))
        return model


class MovingCamera:
    """Only its place and its field of view change."""

    def __init__(self, camera: Camera, poses: list[Camera]) -> None:
        self._camera = camera
        self._trajectory = Trajectory(np.array([[pose.matrix] for pose in poses]))
        zooms = all(each.perspective and each.panorama is None for each in (camera, *poses))
        self._windows = np.array([pose.window if zooms else camera.window for pose in poses])
        self.moves = bool(self._trajectory or np.ptp(self._windows, axis=0).any())

    def at(self, time: float) -> Camera:
        matrix, window = self._trajectory.matrices[0, 0], self._windows[0]
        if self.moves:
            first, share = _segment(len(self._windows), time)
            matrix, window = self._trajectory.at(time)[0], _mix(*self._windows[first : first + 2], share=share)
        return replace(self._camera, matrix=matrix, window=tuple(window.tolist()))


def _segment(poses: int, time: float) -> tuple[int, float]:
    """The number of the pose before this time, and the share of the way to the next."""
    place = (time + 1) / 2 * (poses - 1)
    first = min(max(int(place), 0), poses - 2)
    return first, float(place - first)


def _mix(start: Any, end: Any, *, share: float) -> Any:
    return start + (end - start) * share


def _deformed(mesh: Mesh, start: Mesh, end: Mesh, share: float) -> Mesh:
    def between(own: Any, first: Any, second: Any) -> Any:
        return own if own is None or first is None or second is None else _mix(first, second, share=share)

    shape = {name: between(*(getattr(each, name) for each in (mesh, start, end))) for name in ("positions", "normals")}
    if mesh.shapes and start.shapes and end.shapes:
        sizes = {
            name: between(*(getattr(each.shapes, name) for each in (mesh, start, end)))
            for name in ("radii", "numbers", "axes")
        }
        shape["positions"], shape["shapes"] = with_boxes(shape["positions"], replace(mesh.shapes, **sizes))
    if mesh.stand_in and start.stand_in and end.stand_in:
        poses = mesh.stand_in, start.stand_in, end.stand_in
        if len({each.positions.shape for each in poses}) == 1:
            shape["stand_in"] = _deformed(*poses, share)
    centres = between(*(each.attributes.get(FACE_CENTRE) for each in (mesh, start, end)))
    return replace(mesh, **shape, attributes=mesh.attributes | ({} if centres is None else {FACE_CENTRE: centres}))


def _quaternion(rotation: np.ndarray) -> np.ndarray:
    """(..., 4) with the real part first, from (..., 3, 3)."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(rotation, (-2, -1), (0, 1))
    # Each row is the quaternion times one of its own parts. The longest has the least rounding.
    rows = np.array(
        [
            (1 + a + e + i, h - f, c - g, d - b),
            (h - f, 1 + a - e - i, b + d, c + g),
            (c - g, b + d, 1 - a + e - i, f + h),
            (d - b, c + g, f + h, 1 - a - e + i),
        ]
    )
    best = np.take_along_axis(rows, np.linalg.norm(rows, axis=1, keepdims=True).argmax(axis=0)[None], axis=0)[0]
    return np.moveaxis(best / np.linalg.norm(best, axis=0), 0, -1)


def _slerp(start: np.ndarray, end: np.ndarray, share: float) -> np.ndarray:
    """Between unit quaternions, (N, 4), by the shorter way and at an even pace."""
    cosine = (start * end).sum(axis=1, keepdims=True)
    angle = np.maximum(np.arccos(np.minimum(abs(cosine), 1)), 1e-6)
    return (start * np.sin((1 - share) * angle) + end * np.copysign(np.sin(share * angle), cosine)) / np.sin(angle)


def _rotation(quaternion: np.ndarray) -> np.ndarray:
    """(N, 3, 3) from (N, 4)."""
    w, x, y, z = quaternion.T
    rows = [
        (0.5 - y * y - z * z, x * y - w * z, x * z + w * y),
        (x * y + w * z, 0.5 - x * x - z * z, y * z - w * x),
        (x * z - w * y, y * z + w * x, 0.5 - x * x - y * y),
    ]
    return 2 * np.moveaxis(np.array(rows), -1, 0)

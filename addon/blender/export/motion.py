"""Collects the poses of objects over a span of time, as Cycles does: only matrices and vertex positions change."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...scene.attributes import VELOCITY
from ...scene.description import Model
from ...scene.mesh import Mesh
from ...scene.motion import MovingModel, Trajectory
from .cycles_settings import changed_in_cycles
from .reuse import same_values

_MOST_STEPS = 7


class Movement(NamedTuple):
    """How an object is followed. The default is that of the Vector pass, which no object can switch off."""

    segments: int = 2
    """Between its poses: a power of two, or 0 if it stands still."""
    deforms: bool = True
    needs_all_poses: bool = False
    """Whether it is left out if it does not last from the first pose to the last, as a particle is."""

    @property
    def times(self) -> list[float]:
        """Those of its poses, from -1 to 1."""
        return np.linspace(-1, 1, self.segments + 1).tolist() if self.segments else []


class Track(NamedTuple):
    movement: Movement
    identities: list[tuple]
    """For each instance of a model, what stays the same from one time to another."""


def read_blur(obj: Any, instancer: Any = None, is_particle: bool = False) -> Movement:
    """By the Motion Blur panel of the object and of its instancer."""
    panels = [changed_in_cycles(each) for each in (obj, instancer) if each is not None]
    if not all(each.get("use_motion_blur", True) for each in panels):
        return Movement(0, False)
    steps = min(max(1, *(each.get("motion_steps", 1) for each in panels)), _MOST_STEPS)
    return Movement(2**steps, all(each.get("use_deform_motion", True) for each in panels), is_particle)


class _Poses:
    """Those of one model. Where an instance or its vertices have no match, the pose at time 0 stands in."""

    def __init__(self, model: Model, track: Track) -> None:
        self._model, self._track, self._times = model, track, track.movement.times
        self._matrices = np.repeat(model.matrices[None], len(self._times), axis=0)
        self._shapes = [[model.mesh] * len(model.matrices) for _ in self._times]
        self._is_kept = np.ones(len(model.matrices), bool)
        velocity = model.mesh.attributes.get(VELOCITY) if track.movement.deforms else None
        self._velocity = velocity if velocity is not None and velocity.shape[1] == 3 else None

    def add(self, time: float, found: dict[tuple, tuple[Model, int]]) -> None:
        if time not in self._times:
            return
        pose, movement, shapes = self._times.index(time), self._track.movement, dict[Mesh, Mesh]()
        for row, identity in enumerate(self._track.identities):
            if identity not in found:
                self._is_kept[row] &= not movement.needs_all_poses
                continue
            model, its_row = found[identity]
            self._matrices[pose, row] = model.matrices[its_row]
            if movement.deforms and self._velocity is None:
                if model.mesh not in shapes:
                    shapes[model.mesh] = _as_shape(self._model.mesh, model.mesh)
                self._shapes[pose][row] = shapes[model.mesh]

    def models(self, seconds: float) -> list[MovingModel]:
        """Instances that share a mesh at time 0 may deform differently, and then become separate models."""
        if not self._times:
            return [MovingModel(self._model)]
        mesh, groups = self._model.mesh, dict[tuple[Mesh, ...], list[int]]()
        for row, shapes in enumerate(zip(*self._shapes, strict=True)):
            if self._is_kept[row]:
                groups.setdefault(shapes, []).append(row)
        if self._velocity is not None and self._velocity.any():
            step = np.nan_to_num(self._velocity) * np.float32(seconds)
            by_velocity = tuple(replace(mesh, positions=mesh.positions + step * time) for time in (-1, 1))
            groups = {by_velocity: np.flatnonzero(self._is_kept).tolist()} if groups else {}
        return [
            MovingModel(
                self._model if len(rows) == len(self._is_kept) else self._model.only(np.array(rows)),
                Trajectory(self._matrices[:, rows]) or None,
                None if set(shapes) == {mesh} else shapes,
            )
            for shapes, rows in groups.items()
        ]


class MotionRecorder:
    def __init__(self, tracks: dict[Model, Track]) -> None:
        """`tracks` are those of the export at time 0."""
        self._poses = [_Poses(model, track) for model, track in tracks.items()]
        self.times = {time for movement in {each.movement for each in tracks.values()} for time in movement.times}

    def add(self, time: float, tracks: dict[Model, Track]) -> None:
        found = {
            identity: (model, row) for model, track in tracks.items() for row, identity in enumerate(track.identities)
        }
        for poses in self._poses:
            poses.add(time, found)

    def models(self, seconds: float) -> tuple[MovingModel, ...]:
        """`seconds` is the time from 0 to 1."""
        return tuple(model for poses in self._poses for model in poses.models(seconds))


def _as_shape(mesh: Mesh, other: Mesh) -> Mesh:
    """`other` if it is a deformation of `mesh`, or else `mesh`."""
    is_same = same_values((mesh.positions, mesh.shapes), (other.positions, other.shapes))
    layouts = [(each.positions.shape, each.shapes and (each.shapes.kinds, each.shapes.tree)) for each in (mesh, other)]
    return mesh if is_same or not same_values(*layouts) else other

"""Reads all that a frame needs from Blender: its contents, the camera of each view, and how they move."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...errors import Warn
from ...scene.camera import Camera
from ...scene.description import Scene
from ...scene.motion import MovingCamera, MovingModel
from ..export.camera import read_aspect, read_camera
from ..export.exporter import Contents, Exporter
from ..export.motion import MotionRecorder, Movement, read_blur
from ..export.shutter import Span


class Footage(NamedTuple):
    """Its time runs from -1 to 1. Lamps, materials and the world do not change, as in Cycles."""

    contents: Contents
    models: tuple[MovingModel, ...]
    cameras: dict[str, MovingCamera]
    """By the name of the view."""

    @property
    def moves(self) -> bool:
        return any(each.moves for each in self.models) or any(each.moves for each in self.cameras.values())

    def at(self, view: str, time: float) -> Scene:
        return Scene(self.cameras[view].at(time), tuple(each.at(time) for each in self.models), *self.contents[1:])

    def for_vectors(self) -> "Footage":
        """Still footage of time 0, whose models and cameras know where they are at the times -1 and 1."""
        models = tuple(MovingModel(each.with_changes()) for each in self.models)
        cameras = {
            view: replace(each.at(0), neighbours=(each.at(-1), each.at(1))) for view, each in self.cameras.items()
        }
        return Footage(self.contents, models, _still(cameras))


def _still(cameras: dict[str, Camera]) -> dict[str, MovingCamera]:
    return {view: MovingCamera(camera, [camera]) for view, camera in cameras.items()}


class FootageReader:
    def __init__(
        self,
        engine: Any,
        depsgraph: Any,
        exporter: Exporter,
        views: list[str],
        warn: Warn,
        raise_if_cancelled: Callable[[], None],
    ) -> None:
        self._engine, self._depsgraph, self._exporter, self._views = engine, depsgraph, exporter, views
        self._warn, self._raise_if_cancelled = warn, raise_if_cancelled
        scene = depsgraph.scene_eval
        self._now = self._frame = scene.frame_current + scene.frame_subframe
        # Held from here on, since a marker may switch the scene's camera at another time.
        camera = engine.camera_override or scene.camera
        self._camera = camera and camera.original

    def still(self) -> Footage:
        cameras, contents = self._read_cameras(), self._export()
        return Footage(contents, tuple(map(MovingModel, contents.models)), _still(cameras))

    def moving(self, span: Span, blurs: bool) -> Footage:
        """Materials and the world are those of the frame itself. Objects and lamps are those of the span's middle."""
        cameras, contents, render = self._read_cameras(), self._export(), self._depsgraph.scene_eval.render
        seconds = span.half * render.fps_base / render.fps
        camera_times = (read_blur(self._camera) if blurs else Movement()).times
        try:
            if span.middle != self._now:
                self._go_to(span.middle)
                contents = contents._replace(models=(later := self._export()).models, lights=later.lights)
            recorder, poses = MotionRecorder(self._exporter.tracks), {0.0: self._read_cameras()}
            for time in sorted(recorder.times.union(camera_times) - {0}):
                self._go_to(span.middle + time * span.half)
                poses[time] = self._read_cameras()
                if time in recorder.times:
                    self._export()
                    recorder.add(time, self._exporter.tracks)
        finally:
            self._go_to(self._now)
        moving = {
            view: MovingCamera(camera, [poses[time][view] for time in camera_times or [0.0]])
            for view, camera in cameras.items()
        }
        return Footage(contents, recorder.models(seconds), moving)

    def _export(self) -> Contents:
        return self._exporter.export(raise_if_cancelled=self._raise_if_cancelled)

    def _go_to(self, frame: float) -> None:
        if frame != self._frame:
            self._frame = frame
            self._engine.frame_set(math.floor(frame), frame - math.floor(frame))
            self._exporter.forget_geometry()

    def _read_cameras(self) -> dict[str, Camera]:
        engine, render, cameras = self._engine, self._depsgraph.scene_eval.render, {}
        aspect = read_aspect(render, engine.resolution_x, engine.resolution_y)
        camera = self._camera and self._camera.evaluated_get(self._depsgraph)
        for view in self._views:
            engine.active_view_set(view)
            stereo: tuple[Any, ...] = ()
            if render.use_multiview and camera is not None and camera.type == "CAMERA":
                stereo = np.array(engine.camera_model_matrix(camera)), engine.camera_shift_x(camera)
            cameras[view] = read_camera(camera, aspect, self._warn, *stereo)
        return cameras

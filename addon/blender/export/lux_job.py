"""Reads a scene for measuring lux, whatever its engine, its camera and its render settings."""

from collections.abc import Sequence
from contextlib import closing
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...color.spectrum import Spectrum
from ...errors import TristimError, Warn
from ...measure.film_renderer import FilmRenderer
from ...measure.illuminance import Meter, measure_points
from ...measure.model_checks import warn_of_materials
from ...measure.plane_grid import WorkPlane
from ...measure.work_planes import PlaneReport, measure_planes
from ...scene.camera import Camera
from ...scene.description import Scene
from ...scene.settings import Settings
from .arrays import read_array, read_positions
from .exporter import Exporter
from .settings import metres_per_unit, read_settings
from .shot import read_render_depsgraph


class _Reading(NamedTuple):
    scene: Scene
    settings: Settings
    planes: list[WorkPlane]


def _read(scene: Any, layer: str, warn: Warn, planes: Sequence[bpy.types.Object] = ()) -> _Reading:
    def read(depsgraph: Any) -> _Reading:
        settings = read_settings(depsgraph.scene_eval, depsgraph.view_layer_eval, warn)
        contents = Exporter(depsgraph, warn).export()
        return _Reading(
            Scene(Camera(np.eye(4)), *contents), settings, [_read_plane(each, depsgraph) for each in planes]
        )

    return read_render_depsgraph(scene, layer, read, warn)


def _read_plane(obj: Any, depsgraph: Any) -> WorkPlane:
    evaluated = obj.evaluated_get(depsgraph)
    mesh, matrix = evaluated.to_mesh(), np.array(evaluated.matrix_world)
    try:
        corners = read_positions(mesh)[read_array(mesh.loop_triangles, "vertices", 3, np.int32)]
    finally:
        evaluated.to_mesh_clear()
    triangles = corners @ matrix[:3, :3].T + matrix[:3, 3]
    is_mirrored = np.linalg.det(matrix[:3, :3]) < 0
    axes = np.array(evaluated.matrix_world.to_quaternion().to_matrix()).T
    return WorkPlane(obj.name, triangles[:, ::-1] if is_mirrored else triangles, axes, obj.tristim.grid_spacing)


def _meter(scene: Any, settings: Settings, error: float) -> Meter:
    return Meter(FilmRenderer(scene.tristim.backend, scene.render.threads), settings, metres_per_unit(scene), error)


def measured_layer(scene: Any) -> str:
    """The active view layer, or the first that is rendered if the scene is not the active one."""
    if bpy.context.scene == scene and bpy.context.view_layer:
        return bpy.context.view_layer.name
    return next((layer for layer in scene.view_layers if layer.use), scene.view_layers[0]).name


def lux_at(scene: Any, points: np.ndarray, normals: np.ndarray, warn: Warn, error: float) -> np.ndarray:
    described, settings, _ = _read(scene, measured_layer(scene), warn)
    meter = _meter(scene, settings, error)
    warn_of_materials(described, settings, warn)
    with closing(meter.renderer):
        return measure_points(meter, described, points, normals, warn) if len(points) else np.empty(0)


class WorkPlaneJob:
    """Construct it on Blender's main thread, since that reads the scene. `run` may be called on any thread."""

    def __init__(self, scene: Any, layer: str, warn: Warn, lights: Sequence[Spectrum | None] = (None,)) -> None:
        view_layer = scene.view_layers[layer]
        view_layer.update()
        planes = [obj for obj in view_layer.objects if obj.type == "MESH" and obj.tristim.use_work_plane]
        if not planes:
            raise TristimError(
                f"The scene '{scene.name}' has no work plane. Add one, or turn on Work Plane in a mesh's Object tab."
            )
        self._reading = _read(scene, layer, warn, sorted(planes, key=lambda obj: obj.name))
        self._meter = _meter(scene, self._reading.settings, scene.tristim.lux_error / 100)
        self._lights, self._warn, self.renderer = lights, warn, self._meter.renderer

    def run(self) -> list[PlaneReport]:
        with closing(self.renderer):
            reports = measure_planes(self._meter, self._reading.scene, self._reading.planes, self._lights, self._warn)
        if self.renderer.notice:
            self._warn(self.renderer.notice)
        return reports

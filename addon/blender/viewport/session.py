"""Rendered shading in one region of a 3D view."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import gpu
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from gpu_extras.presets import draw_texture_2d

from ...errors import TristimError
from ...render.compute import is_compiling
from ...render.limits import limitations
from ...scene.description import Scene
from ..common.denoising import oidn_paths
from ..export.reuse import same_values
from .live import LiveRender, Picture, coarsened
from .sync import SceneSync
from .view import read_view


class Session:
    """Connects a viewport's engine to a LiveRender. All methods run on Blender's main thread."""

    def __init__(self, engine: bpy.types.RenderEngine) -> None:
        self.engine, self.sync = engine, SceneSync()
        self.live: LiveRender | None = None
        self.status = ""
        self.drawn: Picture | None = None
        self._texture: gpu.types.GPUTexture | None = None
        self._legend: gpu.types.GPUTexture | None = None
        self._compute: tuple[str, int] | None = None
        self._view_warnings: list[str] = []
        self._error: Exception | None = None
        self._printed: Exception | None = None

    def update(self, context: Any, depsgraph: Any) -> None:
        scene, space = depsgraph.scene_eval, context.space_data
        compute = scene.tristim.backend, scene.render.threads
        if compute != self._compute:
            self.close()
            self.live, self._compute = LiveRender(*compute, oidn_paths()), compute
        with self._errors_as_status():
            self.sync.update(depsgraph, lambda obj: obj.visible_in_viewport_get(space))
            self.live.view_with(self.sync.viewing)
        self.engine.tag_redraw()

    def draw(self, context: Any, depsgraph: Any) -> None:
        if self.live is None:
            self.update(context, depsgraph)
        assert self.live is not None
        if self.sync.contents is not None:
            with self._errors_as_status():
                self._follow_view(self.live, context, depsgraph)
        self._draw_picture(self.live.picture, context, depsgraph.scene_eval)
        self.status = self._describe(self.live)
        self.engine.update_stats("", self.status)

    def is_stale(self) -> bool:
        """Whether a redraw would show something new."""
        return self.live is not None and (
            self.live.picture is not self.drawn or self._describe(self.live) != self.status
        )

    def close(self) -> None:
        if self.live is not None:
            self.live.close()
        self.live = self.drawn = self._texture = self._legend = self._compute = None

    @contextmanager
    def _errors_as_status(self) -> Iterator[None]:
        self._error = None
        try:
            yield
        except Exception as error:
            self._error = error
            self.live.clear()

    def _follow_view(self, live: LiveRender, context: Any, depsgraph: Any) -> None:
        warnings: list[str] = []
        camera, frame = read_view(context, depsgraph, warnings.append)
        if frame.region.width <= 0 or frame.region.height <= 0:
            live.clear()
            return
        frame = coarsened(frame, self.engine.get_preview_pixel_size(depsgraph.scene_eval))
        contents, settings, shown = self.sync.contents, self.sync.settings, live.request
        assert contents is not None
        if (
            shown is None
            or (shown.scene.models, shown.scene.lights, shown.scene.world) != contents
            or (shown.settings, shown.frame) != (settings, frame)
            or not same_values(shown.scene.camera, camera)
        ):
            scene = Scene(camera, *contents)
            live.show(scene, settings, frame)
            self._view_warnings = [*warnings, *limitations(scene, settings)]

    def _draw_picture(self, picture: Picture | None, context: Any, scene: bpy.types.Scene) -> None:
        if picture is not self.drawn:
            self.drawn, self._texture = picture, _texture_of(picture.pixels) if picture else None
            self._legend = _texture_of(picture.legend) if picture and picture.legend is not None else None
        if picture is None or self._texture is None:
            return
        region, (x, y, width, height) = context.region, picture.frame.region
        across, up = region.width / picture.frame.width, region.height / picture.frame.height
        gpu.state.blend_set("ALPHA_PREMULT")
        self.engine.bind_display_space_shader(scene)
        draw_texture_2d(self._texture, (x * across, y * up), width * across, height * up)
        if self._legend is not None:
            _draw_legend(self._legend, context)
        self.engine.unbind_display_space_shader()
        gpu.state.blend_set("NONE")

    def _describe(self, live: LiveRender) -> str:
        if error := self._error or live.error:
            return self._describe_error(error)
        request, picture = live.request, live.picture
        if request is None:
            return "The render region is out of view"
        samples = picture.samples if picture and picture.request is request else 0
        if samples == request.settings.samples:
            status = "Rendering Done"
        elif is_compiling():
            status = "Compiling for this processor, needed only once"
        else:
            status = f"Sample {samples}/{request.settings.samples}" if picture else "Preparing the scene"
        notes = [*self._view_warnings, *self.sync.warnings, *filter(None, [live.notice])]
        if notes:
            status += f" | {notes[0]}" + (f" ({len(notes) - 1} more in a final render)" if notes[1:] else "")
        return status

    def _describe_error(self, error: Exception) -> str:
        if isinstance(error, TristimError):
            return f"Error: {error}"
        if isinstance(error, MemoryError):
            return "Error: out of memory. Lower the subdivision or texture sizes."
        if error is not self._printed:
            self._printed = error
            traceback.print_exception(error)
        return f"Tristim failed with {type(error).__name__}: {error}. Please report this."


def _draw_legend(legend: gpu.types.GPUTexture, context: Any) -> None:
    """In the bottom right corner, beside the sidebar, and within a camera's frame, outside which it would be dimmed."""
    scale, region = context.preferences.system.ui_scale, context.region
    sidebar = next(each for each in context.area.regions if each.type == "UI")
    right = min(region.width, sidebar.x - region.x if sidebar.width > 1 else region.width)
    bottom, view, camera = 0.0, context.region_data, context.space_data.camera
    if view.view_perspective == "CAMERA" and camera and camera.type == "CAMERA":
        corner = camera.matrix_world @ camera.data.view_frame(scene=context.scene)[1]
        if place := location_3d_to_region_2d(region, view, corner):
            right, bottom = min(right, place.x), max(bottom, place.y)
    width, height, margin = legend.width * scale, legend.height * scale, 10 * scale
    draw_texture_2d(legend, (round(right - margin - width), round(bottom + margin)), width, height)


def _texture_of(picture: np.ndarray) -> gpu.types.GPUTexture:
    pixels = picture.ravel()
    types: Any = gpu.types  # The stubs lack the constructors.
    data = types.Buffer("FLOAT", len(pixels), pixels)
    return types.GPUTexture(picture.shape[1::-1], format="RGBA32F", data=data)

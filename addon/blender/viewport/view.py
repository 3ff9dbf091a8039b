"""Reads the camera and the frame of a 3D view. They come from its own matrices, so the overlays line up."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...errors import Warn
from ...scene.camera import Camera, Frame, Region
from ..export.camera import flat_window, read_aspect, read_camera, with_optics, without_scale


def read_view(context: Any, depsgraph: bpy.types.Depsgraph, warn: Warn) -> tuple[Camera, Frame]:
    space, view, render = context.space_data, context.region_data, depsgraph.scene_eval.render
    camera, border = _projection(view), None
    obj = space.camera.evaluated_get(depsgraph) if view.view_perspective == "CAMERA" and space.camera else None
    if obj is not None:
        aspect = read_aspect(render, render.resolution_x, render.resolution_y)
        own = read_camera(obj, aspect, warn)
        camera = replace(camera, clip=own.clip)
        if obj.type == "CAMERA":
            camera = with_optics(camera, obj.data)
        if own.panorama:
            # Blender outlines a perspective frame. The panorama fills that outline, and goes on beyond it.
            outline = flat_window(obj.data, aspect, np.array((obj.data.shift_x, obj.data.shift_y)))
            window = _from_fractions(
                np.reshape(own.window, (2, 2)), _to_fractions(camera.window, tuple(outline.ravel()))
            )
            camera = replace(camera, window=tuple(window.ravel().tolist()), panorama=own.panorama)
        if render.use_border:
            border = _from_fractions(_to_fractions(own.window, camera.window), _border(render, "border"))
    else:
        if camera.perspective:
            camera = replace(camera, clip=(space.clip_start, space.clip_end))
        else:
            camera = _moved_back(camera, view.view_distance)
        if space.use_render_border:
            border = _border(space, "render_border")
    width, height = context.region.width, context.region.height
    if border is None:
        return camera, Frame.whole(width, height)
    (left, right), (bottom, top) = np.rint(border.clip(0, 1) * [[width], [height]]).astype(int).tolist()
    return camera, Frame(width, height, Region(left, bottom, right - left, top - bottom))


def _projection(view: bpy.types.RegionView3D) -> Camera:
    """The camera that gives this view's OpenGL view and projection matrices."""
    matrix = without_scale(np.array(view.view_matrix.inverted_safe()), "of the viewport")
    projection, ends = np.array(view.window_matrix), np.array((-1.0, 1.0))
    scale = projection.diagonal()[:3, None]
    if view.is_perspective:
        window = (ends + projection[:2, 2:3]) / scale[:2]
        near, far = projection[2, 3] / np.minimum(scale[2] - ends, -1e-9)[::-1]
    else:
        window = (ends - projection[:2, 3:]) / scale[:2]
        near, far = (projection[2, 3] - ends) / scale[2]
    return Camera(matrix, tuple(window.ravel().tolist()), view.is_perspective, (near, far))


def _moved_back(camera: Camera, distance: float) -> Camera:
    """The camera moved back by `distance`.

    An orthographic view's eye is at its pivot, and fog should look as it does in perspective.
    """
    matrix = camera.matrix.copy()
    matrix[:3, 3] += matrix[:3, 2] * distance
    return replace(camera, matrix=matrix, clip=(camera.clip[0] + distance, camera.clip[1] + distance))


def _border(owner: Any, prefix: str) -> np.ndarray:
    """A render region as fractions of the frame, (2, 2): rows for x and y, columns for the minimum and maximum."""
    return np.array([[getattr(owner, f"{prefix}_{end}_{axis}") for end in ("min", "max")] for axis in "xy"])


def _to_fractions(window: tuple[float, ...], outer: tuple[float, ...]) -> np.ndarray:
    whole = np.reshape(outer, (2, 2))
    return (np.reshape(window, (2, 2)) - whole[:, :1]) / np.diff(whole)


def _from_fractions(outer: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    return outer[:, :1] + fractions * np.diff(outer)

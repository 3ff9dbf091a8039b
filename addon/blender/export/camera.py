"""Reads a camera and the frame that it fills."""

import math
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...errors import TristimError, Warn
from ...scene.camera import Aperture, Camera, Frame, Region
from .panorama import read_panorama

_OBLIQUE_LENGTHS = {"NONE": 0.0, "CAVALIER": 1.0, "CABINET": 0.5}
_OBJECT_SENSOR, _OBJECT_LENS, _OBJECT_CLIP = 36.0, 35.0, (1e-5, 1e5)
"""Of an object that stands in for a camera: two lengths in mm, and Cycles' range."""
_DEFAULT_SPOT_SIZE = math.radians(45)


def read_frame(render: bpy.types.RenderSettings, width: int, height: int) -> Frame:
    if not render.use_border:
        return Frame.whole(width, height)
    # Blender multiplies in single precision, and rounds down.
    border = np.array([render.border_min_x, render.border_min_y, render.border_max_x, render.border_max_y], np.float32)
    left, bottom, right, top = (border * np.array([width, height] * 2, np.float32)).astype(int).tolist()
    return Frame(width, height, Region(left, bottom, right - left, top - bottom))


def read_aspect(render: bpy.types.RenderSettings, width: int, height: int) -> float:
    """The width over the height of a picture of so many pixels, which need not be square."""
    return width * render.pixel_aspect_x / (height * render.pixel_aspect_y)


def without_scale(matrix: np.ndarray, name: str) -> np.ndarray:
    rigid = np.array(matrix, float)
    if not np.isfinite(rigid).all() or not np.linalg.det(rigid[:3, :3]):
        raise TristimError(f"The camera '{name}' is scaled to nothing or has no valid place. Reset its transform.")
    left, _, right = np.linalg.svd(rigid[:3, :3] / np.linalg.norm(rigid[:3, :3], axis=0))
    rigid[:3, :3] = left @ right
    return rigid


def read_camera(
    obj: bpy.types.Object | None,
    aspect: float,
    warn: Warn,
    matrix: np.ndarray | None = None,
    shift_x: float | None = None,
) -> Camera:
    """`aspect` is the picture's width over its height. A stereo view has a matrix and a shift of its own."""
    if obj is None:
        raise TristimError("The scene has no camera. Add one, and make it the active camera.")
    if obj.type != "CAMERA":
        return _through_object(obj, aspect)
    data: Any = obj.data
    if data.type not in ("PERSP", "ORTHO", "PANO"):
        warn(f"The camera '{obj.name}' has a custom lens, and is rendered in perspective. Choose another type.")
    if data.type == "PANO" and matrix is not None and data.stereo.use_spherical_stereo:
        warn(
            f"The camera '{obj.name}' has Spherical Stereo, and is rendered with two fixed eyes. "
            "Turn it off with Cycles as the engine."
        )
    matrix = without_scale(np.array(obj.matrix_world) if matrix is None else matrix, obj.name)
    shift = np.array((data.shift_x if shift_x is None else shift_x, data.shift_y))
    if data.type == "PANO":
        panorama, window = read_panorama(data, _sensor_size(data) * _frame_shape(data.sensor_fit, aspect), shift)
    else:
        panorama, window = None, flat_window(data, aspect, shift)
    clip = data.clip_start, data.clip_end
    return with_optics(Camera(matrix, tuple(window.ravel()), data.type != "ORTHO", clip, panorama=panorama), data)


def _through_object(obj: Any, aspect: float) -> Camera:
    """Any object can be the camera. A lamp's lens is the one that would show a spot's cone on a sensor of 32 mm."""
    lens = _OBJECT_LENS
    if obj.type == "LIGHT":
        # Only a spot shows its angle to Python. A lamp that never was one has the default.
        lens = 16 / math.tan(min(getattr(obj.data, "spot_size", _DEFAULT_SPOT_SIZE), math.pi - 1e-6) / 2)
    x, y = _frame_shape("AUTO", aspect) * _OBJECT_SENSOR / (2 * lens)
    return Camera(without_scale(np.array(obj.matrix_world), obj.name), (-x, x, -y, y), True, _OBJECT_CLIP)


def flat_window(data: Any, aspect: float, shift: np.ndarray) -> np.ndarray:
    """Returns the frame in camera space, (2, 2) with rows for x and y. A panorama counts as a perspective camera."""
    size = data.ortho_scale if data.type == "ORTHO" else _sensor_size(data) / data.lens
    return (shift[:, None] + _frame_shape(data.sensor_fit, aspect)[:, None] * (-0.5, 0.5)) * size


def _sensor_size(data: Any) -> float:
    return data.sensor_height if data.sensor_fit == "VERTICAL" else data.sensor_width


def _frame_shape(sensor_fit: str, aspect: float) -> np.ndarray:
    """The frame's width and height, as multiples of the side that the sensor fits."""
    fits_width = aspect >= 1 if sensor_fit == "AUTO" else sensor_fit == "HORIZONTAL"
    return np.array((1, 1 / aspect) if fits_width else (aspect, 1))


def with_optics(camera: Camera, data: Any) -> Camera:
    """Adds what a projection matrix of Blender's does not hold: the oblique projection and the aperture."""
    dof, angle = data.dof, data.tristim.oblique_angle
    focus = _focus_distance(dof, camera.matrix)
    length = 0.0 if camera.perspective else -_OBLIQUE_LENGTHS[data.tristim.oblique]
    x, y = math.cos(angle) * length, math.sin(angle) * length
    left, right, bottom, top = camera.window
    window = left - x * focus, right - x * focus, bottom - y * focus, top - y * focus
    aperture = None
    if dof.use_dof:
        radius = (data.lens / 1000 if camera.perspective else 1) / (2 * max(dof.aperture_fstop, 1e-5))
        aperture = Aperture(radius, focus, dof.aperture_blades, dof.aperture_rotation, dof.aperture_ratio)
    return replace(camera, window=window, shear=(x, y), aperture=aperture)


def _focus_distance(dof: bpy.types.CameraDOFSettings, camera: np.ndarray) -> float:
    target = dof.focus_object
    if target is None:
        return dof.focus_distance
    bone = target.pose.bones.get(dof.focus_subtarget) if target.pose else None
    place = target.matrix_world @ bone.head if bone else target.matrix_world.translation
    return abs(float((np.array(place) - camera[:3, 3]) @ camera[:3, 2]))

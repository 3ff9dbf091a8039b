"""Rays from the camera, and the way back from the world to the frame."""

from typing import NamedTuple

import numpy as np

from ...scene.camera import Aperture, Camera, Frame, Panorama
from ...scene.rays import Rays
from ..compute import fused, stack
from ..compute.vectors import Array, dot, floats, length, normalize, transform, transform_transposed
from ..geometry.rays import NOTHING, RayBatch
from ..sampling.warps import in_disc, in_polygon
from . import panorama


class Lens(NamedTuple):
    radius: float
    focus_distance: float
    is_round: bool
    blades: float
    rotation: float
    ratio: float

    @classmethod
    def of(cls, aperture: Aperture) -> "Lens":
        numbers = aperture.blades, aperture.rotation, aperture.ratio
        return cls(
            float(aperture.radius), max(float(aperture.focus_distance), 1e-5), aperture.blades < 3, *map(float, numbers)
        )

    def point(self, square: Array) -> Array:
        """(2, N) in camera space."""
        x, y = in_disc(square) if self.is_round else in_polygon(square, self.blades, self.rotation)
        return stack(x / self.ratio, y) * self.radius


class View(NamedTuple):
    """A camera and its frame, in the space of a geometry."""

    rotation: tuple[float, ...]
    eye: tuple[float, ...]
    corner: tuple[float, ...]
    """The window's bottom left."""
    pixel: tuple[float, ...]
    """The size of a pixel in the window. With `perspective`, that is about its angle in radians."""
    size: tuple[float, ...]
    """Of the frame, in pixels."""
    shear: tuple[float, ...]
    near: float
    far: float
    perspective: bool
    """Whether rays spread from the eye, as they also do in a panorama."""
    lens: Lens | None
    panorama: Panorama | None

    @classmethod
    def of(cls, camera: Camera, frame: Frame, origin: np.ndarray) -> "View":
        left, right, bottom, top = camera.window
        pixel = (right - left) / frame.width, (top - bottom) / frame.height
        rotation, eye = camera.matrix[:3, :3].ravel(), camera.matrix[:3, 3] - origin
        vectors = map(floats, (rotation, eye, (left, bottom), pixel, frame[:2], camera.shear))
        lens = Lens.of(camera.aperture) if camera.aperture else None
        return cls._make((*vectors, *floats(camera.clip), camera.perspective, lens, camera.panorama))

    def rays(self, pixel: Array, lens_point: Array = None) -> tuple[RayBatch, Array]:
        """Returns rays through places in the frame, and how far from the eye clipping makes them start.

        Outside a fisheye's image circle, `t_max` is negative.
        """
        x, y = stack(*self.corner) + pixel * stack(*self.pixel)
        if self.panorama is not None:
            return self._panorama_rays(*panorama.to_direction(self.panorama, x, y), lens_point)
        # A ray is start + depth · heading, where depth runs along the camera's axis.
        start = stack(0.0, 0.0, 0.0) if self.perspective else stack(x, y, 0.0)
        heading = stack(x, y, -1.0) if self.perspective else stack(*self.shear, -1.0)
        if self.lens is not None and lens_point is not None:
            shift = stack(*lens_point, 0.0)
            start, heading = start + shift, heading - shift / self.lens.focus_distance
        rotation, pace = stack(*self.rotation), length(heading)
        origin = stack(*self.eye) + transform(rotation, start + heading * self.near)
        direction, t_max = transform(rotation, heading / pace), (self.far - self.near) * pace
        return RayBatch(origin, direction, t_max, Rays.CAMERA.value, NOTHING, NOTHING), self.near * pace

    def _panorama_rays(self, heading: Array, is_inside: Array, lens_point: Array) -> tuple[RayBatch, Array]:
        start = stack(0.0, 0.0, 0.0)
        if self.lens is not None and lens_point is not None:
            first, second = panorama.lens_axes(heading)
            start = first * lens_point[0] + second * lens_point[1]
            heading = normalize(heading * self.lens.focus_distance - start)
        rotation = stack(*self.rotation)
        origin = stack(*self.eye) + transform(rotation, start + heading * self.near)
        t_max = np.where(is_inside, self.far - self.near, -1.0)
        return RayBatch(origin, transform(rotation, heading), t_max, Rays.CAMERA.value, NOTHING, NOTHING), self.near

    def pixel_scale(self, direction: np.ndarray) -> np.ndarray | float:
        """The angle of the pixels in these directions, over that of the one on the axis."""
        return _pixel_scale(direction, self.rotation[2::3]) if self.perspective and self.panorama is None else 1.0

    def to_camera(self, position: Array, is_direction: bool = False) -> Array:
        """Returns (3, N) with the depth as z. A panorama faces every point, and gives (0, 0, distance)."""
        return _to_camera(position, is_direction, view=self)

    def to_window(self, position: Array, is_direction: bool = False) -> Array:
        """Returns (3, N) with x and y from 0 to 1 across the frame, and z zero."""
        return _to_window(position, is_direction, view=self)


def _in_camera_axes(position: Array, is_direction: bool, view: View) -> Array:
    return transform_transposed(stack(*view.rotation), position if is_direction else position - stack(*view.eye))


@fused
def _pixel_scale(direction: Array, axis: tuple[float, ...]) -> Array:
    """A pixel is narrower by the cosine one way, and by its square the other way."""
    cosine = abs(dot(direction, stack(*axis)))
    return cosine * (1 + cosine) / 2


@fused
def _to_camera(position: Array, is_direction: bool, *, view: View) -> Array:
    local = _in_camera_axes(position, is_direction, view)
    return stack(0.0, 0.0, length(local)) if view.panorama else stack(local[0], local[1], -local[2])


@fused
def _to_window(position: Array, is_direction: bool, *, view: View) -> Array:
    local = _in_camera_axes(position, is_direction, view)
    if view.panorama is not None:
        flat = panorama.to_window(view.panorama, local)
    else:
        flat = local[:2] / -local[2] if view.perspective else local[:2] + stack(*view.shear) * local[2]
    return stack(*(flat - stack(*view.corner)) / (stack(*view.pixel) * stack(*view.size)), 0.0)

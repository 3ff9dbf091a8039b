"""Rays from the camera, and the way back from the world to the frame."""

from typing import NamedTuple

import numpy as np

from ...scene.camera import Aperture, Camera, Frame
from ...scene.rays import Rays
from ..compute import fused, stack
from ..compute.vectors import Array, floats, length, transform, transform_transposed
from ..geometry.rays import NOTHING, RayBatch
from ..sampling.warps import in_disc, in_polygon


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
    """The size of a pixel in the window."""
    size: tuple[float, ...]
    """Of the frame, in pixels."""
    shear: tuple[float, ...]
    near: float
    far: float
    perspective: bool
    lens: Lens | None

    @classmethod
    def of(cls, camera: Camera, frame: Frame, origin: np.ndarray) -> "View":
        left, right, bottom, top = camera.window
        pixel = (right - left) / frame.width, (top - bottom) / frame.height
        rotation, eye = camera.matrix[:3, :3].ravel(), camera.matrix[:3, 3] - origin
        vectors = map(floats, (rotation, eye, (left, bottom), pixel, frame[:2], camera.shear))
        lens = Lens.of(camera.aperture) if camera.aperture else None
        return cls._make((*vectors, *floats(camera.clip), camera.perspective, lens))

    def rays(self, pixel: Array, lens_point: Array = None) -> tuple[RayBatch, Array]:
        """Rays from the near clipping plane through places in the frame, and how far that plane is from the eye."""
        x, y = stack(*self.corner) + pixel * stack(*self.pixel)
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

    def to_camera(self, position: Array, is_direction: bool = False) -> Array:
        """With z growing away from the camera."""
        return _to_camera(position, is_direction, view=self)

    def to_window(self, camera_position: Array) -> Array:
        """0 to 1 across the frame."""
        return _to_window(camera_position, view=self)


@fused
def _to_camera(position: Array, is_direction: bool, *, view: View) -> Array:
    x, y, z = transform_transposed(stack(*view.rotation), position if is_direction else position - stack(*view.eye))
    return stack(x, y, -z)


@fused
def _to_window(position: Array, *, view: View) -> Array:
    flat = position[:2] / position[2] if view.perspective else position[:2] - stack(*view.shear) * position[2]
    return stack(*(flat - stack(*view.corner)) / (stack(*view.pixel) * stack(*view.size)), 0.0)

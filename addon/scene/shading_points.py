"""What a graph may ask about the points that it shades."""

from typing import NamedTuple, Protocol

import numpy as np


class Shift(NamedTuple):
    """A small step along the surface, over which a graph takes a difference."""

    axis: int
    """0 or 1."""
    pixels: float | None = None
    """Its length in widths of a pixel. None steps to the next sample, so it shrinks as the samples grow in number."""


class ShadingPoints(Protocol):
    """N points. Vectors are float32 of shape (3, N) in world space, numbers are of shape (N,)."""

    @property
    def count(self) -> int: ...

    @property
    def position(self) -> np.ndarray:
        """For the world: the direction looked in."""

    @property
    def normal(self) -> np.ndarray:
        """The smooth unit normal, on the viewer's side of the face."""

    @property
    def true_normal(self) -> np.ndarray: ...

    @property
    def incoming(self) -> np.ndarray:
        """The unit vector toward the viewer."""

    @property
    def backfacing(self) -> np.ndarray:
        """Booleans."""

    @property
    def object_position(self) -> np.ndarray: ...

    @property
    def object_linear(self) -> np.ndarray:
        """(9, N): the 3×3 part of the matrix from object to world, row by row."""

    @property
    def object_location(self) -> np.ndarray: ...

    @property
    def camera_position(self) -> np.ndarray:
        """In camera space as Cycles has it: z grows away from the camera."""

    @property
    def window_position(self) -> np.ndarray:
        """0 to 1 across the frame, and z = 0."""

    @property
    def ray_kind(self) -> np.ndarray:
        """The `Rays` flag of the ray that found each point."""

    @property
    def ray_length(self) -> np.ndarray:
        """The distance from where the ray started."""

    def attribute(self, name: str) -> np.ndarray:
        """Shape (4, N): x, y, z and alpha. A number fills three rows; a missing attribute is (0, 0, 0, 1)."""

    def shifted(self, shift: Shift) -> "ShadingPoints": ...

"""What is seen, and the pixels that it is seen in."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np


class Region(NamedTuple):
    """A rectangle of pixels, counted from the bottom left of the frame."""

    x: int
    y: int
    width: int
    height: int

    def within(self, outer: "Region") -> tuple[slice, slice]:
        """Its rows and columns in an array that holds the outer region."""
        x, y = self.x - outer.x, self.y - outer.y
        return slice(y, y + self.height), slice(x, x + self.width)

    def overlap(self, other: "Region") -> "Region":
        x, y = max(self.x, other.x), max(self.y, other.y)
        right, top = min(self.x + self.width, other.x + other.width), min(self.y + self.height, other.y + other.height)
        return Region(x, y, right - x, top - y)


class Frame(NamedTuple):
    width: int
    height: int
    region: Region
    """The part to render."""

    @classmethod
    def whole(cls, width: int, height: int) -> "Frame":
        return cls(width, height, Region(0, 0, width, height))


@dataclass(frozen=True)
class Aperture:
    radius: float
    focus_distance: float
    blades: int = 0
    """Under 3 means round."""
    rotation: float = 0.0
    ratio: float = 1.0


class Projection(Enum):
    """What the coordinates of a panorama's window mean. Each is scaled so that a unit is about one radian."""

    EQUIRECTANGULAR = auto()
    """Longitude and latitude."""
    CYLINDRICAL = auto()
    """Longitude, and the height on a cylinder of radius 1."""
    CUBE_FACE = auto()
    """The angles from the axis, as seen from above and from the side."""
    EQUIDISTANT = auto()
    """A fisheye. The distance from the centre is the angle from the axis."""
    EQUISOLID = auto()
    """A fisheye. The distance from the centre is 2 sin(angle / 2)."""
    POLYNOMIAL = auto()
    """A fisheye. The angle from the axis is a polynomial in the distance from the centre."""


class Panorama(NamedTuple):
    projection: Projection
    field_of_view: float = math.tau
    """The full angle of a fisheye, in radians."""
    coefficients: tuple[float, ...] = ()
    """Of the lens polynomial, from the constant term up."""
    signs: tuple[float, ...] = (1.0, 1.0)
    """-1 mirrors the window's x or y, so that a window always has a positive size."""


@dataclass(frozen=True, eq=False)
class Camera:
    matrix: np.ndarray
    """Camera to world, (4, 4), without scale. It looks along its -Z."""
    window: tuple[float, float, float, float] = (-0.5, 0.5, -0.5, 0.5)
    """Left, right, bottom and top of the frame in camera space; in perspective, at distance 1."""
    perspective: bool = True
    clip: tuple[float, float] = (0.1, 1000.0)
    shear: tuple[float, float] = (0.0, 0.0)
    """Oblique projection: how far an orthographic line of sight moves in x and y for each unit of depth."""
    aperture: Aperture | None = None
    panorama: Panorama | None = None
    """If set, `window` is in its coordinates, `perspective` is true, and `clip` and the focus are spheres."""
    neighbours: "tuple[Camera, Camera] | None" = None
    """The same camera a frame earlier and a frame later, for the Vector pass."""

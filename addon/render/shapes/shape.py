"""What an exact shape must say about itself."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from ..compute.vectors import Array

Numbers = tuple[float, float]
ENDLESS = 1e18
"""Stands for infinity in a span, and can still be multiplied."""


class Span(NamedTuple):
    """A stretch of a line that lies inside a shape. It is empty unless `entry` is below `exit`."""

    entry: Array
    exit: Array
    entry_face: Array = 0
    exit_face: Array = 0

    def where(self, is_met: Array) -> "Span":
        return self._replace(entry=np.where(is_met, self.entry, ENDLESS))

    def within(self, other: "Span") -> "Span":
        """The stretch that both have in common."""
        return Span(
            np.maximum(self.entry, other.entry),
            np.minimum(self.exit, other.exit),
            np.where(self.entry > other.entry, self.entry_face, other.entry_face),
            np.where(self.exit < other.exit, self.exit_face, other.exit_face),
        )


class Shape(ABC):
    """A solid whose bounds are the cube from -1 to 1. All positions and directions are in that space.

    An instance stands for N shapes of one kind. Its methods are formulas, as for `fused`, so they serve both back
    ends. Only `fit` and `grown` are plain numpy.
    """

    CURVED: ClassVar[tuple[tuple[bool, bool], ...]]
    """For each face, whether it needs many triangles along `s`, and along `t`."""
    USUAL: ClassVar[Numbers] = 0.0, 0.0
    """The numbers of a new shape, and of one whose mesh says nothing about them."""

    def __init__(self, numbers: Array) -> None:
        self.numbers = numbers
        """(2, N): what the kind needs to know beside its bounds."""

    @classmethod
    def fit(cls, vertices: np.ndarray) -> Numbers:
        """The numbers for a mesh with these (3, V) vertices."""
        return cls.USUAL

    @classmethod
    def grown(cls, numbers: Numbers, growth: np.ndarray) -> tuple[Numbers, np.ndarray]:
        """The numbers and the growth of the bounds that move the surface out by about `growth` along each axis."""
        return numbers, growth

    @abstractmethod
    def spans(self, origin: Array, direction: Array) -> list[Span]:
        """Where a line is inside: one or two spans. `origin` is its point nearest to zero, and `direction` a unit."""

    @abstractmethod
    def level(self, face: Array, position: Array) -> tuple[Array, Array]:
        """A function that is zero on the face, and its gradient, which is the outward normal.

        The shape is where the functions of all its faces are negative.
        """

    @abstractmethod
    def point(self, face: Array, s: Array, t: Array) -> Array:
        """Covers the face as `s` and `t` run from 0 to 1. From outside, `t` is counterclockwise from `s`."""

    @abstractmethod
    def parameters(self, face: Array, position: Array) -> tuple[Array, Array]:
        """The inverse of `point`."""

    def uv(self, face: Array, s: Array, t: Array) -> tuple[Array, Array]:
        """As on Blender's primitive of this kind."""
        return s, t


def slab(origin: Array, direction: Array, low_face: int, high_face: int) -> Span:
    """Where one coordinate of a line is between -1 and 1."""
    is_rising = direction >= 0
    step = 1 / np.maximum(abs(direction), 1 / ENDLESS)
    ahead = np.where(is_rising, origin, -origin)
    faces = np.where(is_rising, low_face, high_face), np.where(is_rising, high_face, low_face)
    return Span((-1 - ahead) * step, (1 - ahead) * step, *faces)


def turns(y: Array, x: Array) -> Array:
    """The angle of a point from the negative x axis, counterclockwise from 0 to 1."""
    return np.arctan2(y, x) / (2 * np.pi) + 0.5


def on_circle(turn: Array) -> tuple[Array, Array]:
    """The x and y for which `turns` gives this."""
    return -np.cos(turn * (2 * np.pi)), -np.sin(turn * (2 * np.pi))

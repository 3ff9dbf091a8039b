"""The hyperboloid of one sheet. Its numbers are the radius of its waist and the z of it."""

import numpy as np

from ..compute.vectors import Array
from .quadric import Quadric, radial_level, ruled_spans
from .shape import Numbers, Span

_THINNEST_WAIST = 1e-3


class Hyperboloid(Quadric):
    USUAL = 0.5, 0.0

    @classmethod
    def fit(cls, vertices: np.ndarray) -> Numbers:
        """By the parabola that the squared radii of the mesh's rings lie on."""
        heights, ring = np.unique(vertices[2].round(5), return_inverse=True)
        squares = np.zeros(len(heights))
        np.maximum.at(squares, ring, np.square(vertices[:2]).sum(axis=0))
        if len(heights) < 3:
            return cls.USUAL
        powers = np.vander(heights, 3)
        a, b, c = np.linalg.lstsq(powers, squares, rcond=None)[0]
        if a < 1e-3:
            return cls.USUAL
        squared_waist = (c - b * b / (4 * a)) / (a + abs(b) + c)
        return float(np.sqrt(np.clip(squared_waist, _THINNEST_WAIST**2, 1))), float(-b / (2 * a))

    @classmethod
    def grown(cls, numbers: Numbers, growth: np.ndarray) -> tuple[Numbers, np.ndarray]:
        """The waist keeps its height, and widens as much as the ends do."""
        (waist, height), across = numbers, max(*growth[:2], key=abs)
        wider = across + growth[2]
        numbers = np.clip((waist + across) / (1 + wider), _THINNEST_WAIST / 2, 1), height / (1 + growth[2])
        return numbers, np.array([wider, wider, growth[2]])

    @property
    def _flare(self) -> Array:
        """The slope of the cone that the side nears, such that the wider end has the radius 1."""
        waist, height = self.numbers
        return np.sqrt(1 - waist * waist) / (1 + abs(height))

    def _width(self, z: Array) -> Array:
        return (z - self.numbers[1]) * self._flare

    def radius(self, z: Array) -> Array:
        return np.sqrt(np.square(self.numbers[0]) + np.square(self._width(z)))

    def side_spans(self, origin: Array, direction: Array) -> list[Span]:
        return ruled_spans(origin, direction, self._width(origin[2]), self._flare * direction[2], self.numbers[0])

    def side_level(self, position: Array) -> tuple[Array, Array]:
        radius = self.radius(position[2])
        return radial_level(position, radius, self._flare * self._width(position[2]) / radius)

"""The paraboloid, whole or cut off, and either way up. The square of its radius is linear in the height."""

import numpy as np

from ..compute.vectors import Array, mix, stack
from .quadric import Tapering, where_negative
from .shape import Numbers, Span

_LEAST_TAPER = 0.01


class Paraboloid(Tapering):
    @classmethod
    def fit(cls, vertices: np.ndarray) -> Numbers:
        bottom, top = super().fit(vertices)
        return (bottom, top) if abs(bottom - top) > _LEAST_TAPER else cls.USUAL

    @property
    def _slope(self) -> Array:
        """Of the squared radius."""
        return (np.square(self.numbers[1]) - np.square(self.numbers[0])) / 2

    def _squared_radius(self, z: Array) -> Array:
        return mix(np.square(self.numbers[0]), np.square(self.numbers[1]), z / 2 + 0.5)

    def radius(self, z: Array) -> Array:
        return np.sqrt(np.maximum(self._squared_radius(z), 0))

    def height(self, t: Array) -> Array:
        """The radius grows evenly with `t`, which keeps the vertex round."""
        bottom, top = self.numbers
        return (np.square(mix(bottom, top, t)) - bottom * bottom) / self._slope - 1

    def side_parameter(self, z: Array, radius: Array) -> Array:
        return (radius - self.numbers[0]) / (self.numbers[1] - self.numbers[0])

    def side_spans(self, origin: Array, direction: Array) -> list[Span]:
        (x, y, z), (dx, dy, dz) = origin, direction
        a, b, c = dx * dx + dy * dy, x * dx + y * dy - self._slope * dz / 2, x * x + y * y - self._squared_radius(z)
        return where_negative(a, b, c, b * b - a * c)[:1]

    def side_level(self, position: Array) -> tuple[Array, Array]:
        x, y, z = position
        return x * x + y * y - self._squared_radius(z), stack(2 * x, 2 * y, -self._slope)

"""The cone, pointed or cut off, and either way up."""

import numpy as np

from ..compute.vectors import Array, mix
from .quadric import Tapering, radial_level, ruled_spans
from .shape import ENDLESS, Span


class Cone(Tapering):
    @property
    def _slope(self) -> Array:
        return (self.numbers[1] - self.numbers[0]) / 2

    def radius(self, z: Array) -> Array:
        return mix(self.numbers[0], self.numbers[1], z / 2 + 0.5)

    def side_spans(self, origin: Array, direction: Array) -> list[Span]:
        widening = self._slope * direction[2]
        first, second = ruled_spans(origin, direction, self.radius(origin[2]), widening, 0.0)
        # A steep line also runs through the mirrored cone beyond the tip.
        is_second = (second.entry < ENDLESS) & (widening > 0)
        return [Span(np.where(is_second, second.entry, first.entry), np.where(is_second, second.exit, first.exit))]

    def side_level(self, position: Array) -> tuple[Array, Array]:
        return radial_level(position, self.radius(position[2]), self._slope)

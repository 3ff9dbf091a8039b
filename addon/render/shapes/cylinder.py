"""The cylinder."""

import numpy as np

from ..compute.vectors import Array
from .quadric import Quadric, radial_level, ruled_spans
from .shape import Numbers, Span


class Cylinder(Quadric):
    CURVED = ((True, False),) * 3

    @classmethod
    def grown(cls, numbers: Numbers, growth: np.ndarray) -> tuple[Numbers, np.ndarray]:
        return numbers, growth

    def radius(self, z: Array) -> Array:
        return 1.0

    def side_spans(self, origin: Array, direction: Array) -> list[Span]:
        return ruled_spans(origin, direction, 0.0, 0.0, 1.0)[:1]

    def side_level(self, position: Array) -> tuple[Array, Array]:
        return radial_level(position, 1.0, 0.0)

"""The sphere, which bounds that are no cube make an ellipsoid."""

import numpy as np

from ..compute.vectors import Array, dot, length, normalize, stack
from .shape import Shape, Span, on_circle, turns


class Sphere(Shape):
    CURVED = ((True, True),)

    def spans(self, origin: Array, direction: Array) -> list[Span]:
        half = np.sqrt(np.maximum(1 - dot(origin, origin), 0))
        return [Span(-half, half)]

    def level(self, face: Array, position: Array) -> tuple[Array, Array]:
        return length(position) - 1, normalize(position)

    def point(self, face: Array, s: Array, t: Array) -> Array:
        (x, y), width = on_circle(s), np.sin(t * np.pi)
        return stack(x * width, y * width, -np.cos(t * np.pi))

    def parameters(self, face: Array, position: Array) -> tuple[Array, Array]:
        x, y, z = position
        return turns(y, x), np.arctan2(np.sqrt(x * x + y * y), -z) / np.pi

"""The box. Its faces are -X, +X, -Y, +Y, -Z and +Z."""

import numpy as np

from ..compute.vectors import Array, dot, stack
from .shape import Shape, Span, slab


class Box(Shape):
    CURVED = ((False, False),) * 6

    def spans(self, origin: Array, direction: Array) -> list[Span]:
        x, y, z = (slab(origin[axis], direction[axis], 2 * axis, 2 * axis + 1) for axis in range(3))
        return [x.within(y).within(z)]

    def level(self, face: Array, position: Array) -> tuple[Array, Array]:
        normal, _, _ = _frame(face)
        return dot(position, normal) - 1, normal

    def point(self, face: Array, s: Array, t: Array) -> Array:
        normal, along_s, along_t = _frame(face)
        return normal + along_s * (2 * s - 1) + along_t * (2 * t - 1)

    def parameters(self, face: Array, position: Array) -> tuple[Array, Array]:
        _, along_s, along_t = _frame(face)
        return dot(position, along_s) / 2 + 0.5, dot(position, along_t) / 2 + 0.5

    def uv(self, face: Array, s: Array, t: Array) -> tuple[Array, Array]:
        """The faces unfolded into a cross."""
        x, y, z = self.point(face, s, t)
        u = np.where(face < 4, 4 + z, np.where(face == 4, 2 + x, 6 - x))
        v = np.where(face == 0, 1 + y, np.where(face == 2, 7 - x, np.where(face == 3, 3 + x, 5 - y)))
        return u / 8, v / 8


def _frame(face: Array) -> tuple[Array, Array, Array]:
    """The normal, and the directions of `s` and `t`."""
    x, y, z = ((face >> 1 == axis).astype(np.float32) for axis in range(3))
    sign = (2 * (face & 1) - 1).astype(np.float32)
    return stack(x, y, z) * sign, stack(z, x, y) * sign, stack(y, z, x)

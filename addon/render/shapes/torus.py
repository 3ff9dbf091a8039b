"""The torus. Its first number is the radius of its tube in the XY plane. The bounds give the tube its height."""

import numpy as np

from ..compute.vectors import TINY, Array, dot, length, stack
from .shape import Numbers, Shape, Span, on_circle, turns

_THINNEST, _THICKEST = 1e-4, 0.499
_HALVINGS = 16
_OUTSIDE = 1.01
"""No point of the torus is so far from its centre."""


class Torus(Shape):
    CURVED = ((True, True),)
    USUAL = 0.2, 0.0

    @classmethod
    def fit(cls, vertices: np.ndarray) -> Numbers:
        radii = np.hypot(*vertices[:2])
        hole = radii.min() / min(radii.max(), 1)
        has_hole = _THINNEST < hole < 1 - 2 * _THINNEST and np.ptp(radii) > _THINNEST
        return (float(min((1 - hole) / 2, _THICKEST)), 0.0) if has_hole else cls.USUAL

    @classmethod
    def grown(cls, numbers: Numbers, growth: np.ndarray) -> tuple[Numbers, np.ndarray]:
        """The hole shrinks."""
        across = max(*growth[:2], key=abs)
        return (max((numbers[0] + across) / (1 + across), _THINNEST), 0.0), np.array([across, across, growth[2]])

    def spans(self, origin: Array, direction: Array) -> list[Span]:
        """The turning points of the quartic part its roots, which are then found by halving.

        The quartic's own values and its closed solution have too few digits in float32.
        """
        tube = self.numbers[0]
        # To the space in which the tube is round, and there again to the nearest point and a unit direction.
        origin, direction = (stack(each[0], each[1], each[2] * tube) for each in (origin, direction))
        scale = 1 / length(direction)
        direction = direction * scale
        middle = -dot(origin, direction)
        origin = origin + direction * middle
        (x, y, z), (dx, dy, dz), ring = origin, direction, 1 - tube

        def excess(t: Array) -> Array:
            """The squared distance from the tube's middle, less that of the surface."""
            aside = np.sqrt(np.square(x + dx * t) + np.square(y + dy * t)) - ring
            return aside * aside + np.square(z + dz * t) - tube * tube

        p = dot(origin, origin) - tube * tube + ring * ring * (2 * dz * dz - 1)
        first, between, last = _cubic_roots(p, 2 * ring * ring * z * dz)
        has_first, has_last = excess(first) < 0, excess(last) < 0
        is_joined = has_first & has_last & (excess(between) < 0)
        inside, outside = stack(first, first, last, last), stack(-_OUTSIDE, between, between, _OUTSIDE)
        for _ in range(_HALVINGS):
            half = (inside + outside) * 0.5
            is_inside = excess(half) < 0
            inside, outside = np.where(is_inside, half, inside), np.where(is_inside, outside, half)
        below, above = excess(inside), excess(outside)
        roots = (middle + inside + (outside - inside) * (below / np.minimum(below - above, -TINY))) * scale
        return [
            Span(roots[0], np.where(is_joined, roots[3], roots[1])).where(has_first),
            Span(roots[2], roots[3]).where(has_last & ~is_joined),
        ]

    def _in_tube(self, position: Array) -> tuple[Array, Array]:
        """How far a position is outward of the tube's middle, in the tube's radii; and how far from the axis."""
        distance = np.maximum(np.sqrt(np.square(position[0]) + np.square(position[1])), 1e-18)
        return (distance - 1) / self.numbers[0] + 1, distance

    def level(self, face: Array, position: Array) -> tuple[Array, Array]:
        (x, y, z), (aside, distance) = position, self._in_tube(position)
        reach = np.maximum(np.sqrt(aside * aside + z * z), 1e-18)
        outward = aside / (distance * self.numbers[0])
        return reach - 1, stack(x * outward, y * outward, z) / reach

    def point(self, face: Array, s: Array, t: Array) -> Array:
        (x, y), (aside, z) = on_circle(s), on_circle(t)
        distance = 1 + (aside - 1) * self.numbers[0]
        return stack(x * distance, y * distance, z)

    def parameters(self, face: Array, position: Array) -> tuple[Array, Array]:
        return turns(position[1], position[0]), turns(position[2], self._in_tube(position)[0])


def _cubic_roots(p: Array, q: Array) -> tuple[Array, Array, Array]:
    """The real roots of t³ + p·t + q in rising order. A single one is given three times."""
    discriminant = q * q / 4 + p * p * p / 27
    root = np.sqrt(abs(discriminant))
    # Cardano's formula for one root, and Viète's for three.
    cube_root = np.copysign(np.power(np.maximum(abs(q) / 2 + root, TINY), 1 / 3), -q)
    single = cube_root - p / (3 * cube_root)
    angle, size = np.arctan2(root, -q / 2) / 3, 2 * np.sqrt(abs(p) / 3)
    low, middle, high = (
        np.where(discriminant < 0, size * np.cos(angle + turn * 2 * np.pi / 3), single) for turn in (1, 2, 0)
    )
    return low, middle, high

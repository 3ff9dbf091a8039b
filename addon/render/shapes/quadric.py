"""What the quadrics around the Z axis share: a curved side between two flat caps, and the roots of a quadratic."""

from abc import abstractmethod

import numpy as np

from ..compute.vectors import TINY, Array, stack
from .shape import ENDLESS, Numbers, Shape, Span, on_circle, slab, turns

SIDE, BOTTOM, TOP = range(3)
CAP_RADIUS, BOTTOM_U, TOP_U, CAP_V = 0.24, 0.75, 0.25, 0.25
"""Where the caps lie in the UV map."""
_SAME_HEIGHT = 1e-4
_CORNER = 1.3
"""A vertex so far from the axis is the corner of a box, and no point of a circle."""


class Quadric(Shape):
    CURVED = (True, True), (True, False), (True, False)

    @abstractmethod
    def radius(self, z: Array) -> Array: ...

    @abstractmethod
    def side_spans(self, origin: Array, direction: Array) -> list[Span]:
        """As `spans`, without the caps."""

    @abstractmethod
    def side_level(self, position: Array) -> tuple[Array, Array]: ...

    def height(self, t: Array) -> Array:
        """The z of the side at this `t`."""
        return 2 * t - 1

    def side_parameter(self, z: Array, radius: Array) -> Array:
        """The inverse of `height`."""
        return z / 2 + 0.5

    @classmethod
    def grown(cls, numbers: Numbers, growth: np.ndarray) -> tuple[Numbers, np.ndarray]:
        """A side that slopes would move inward where the caps move apart."""
        return numbers, growth + growth[2] * np.array([1, 1, 0])

    def spans(self, origin: Array, direction: Array) -> list[Span]:
        between_caps = slab(origin[2], direction[2], BOTTOM, TOP)
        return [span.within(between_caps) for span in self.side_spans(origin, direction)]

    def level(self, face: Array, position: Array) -> tuple[Array, Array]:
        (value, gradient), up, is_side = self.side_level(position), _cap_height(face), face == SIDE
        return np.where(is_side, value, position[2] * up - 1), np.where(is_side, gradient, stack(0.0, 0.0, up))

    def point(self, face: Array, s: Array, t: Array) -> Array:
        z = np.where(face == SIDE, self.height(t), _cap_height(face))
        radius = self.radius(z) * np.where(face == SIDE, 1.0, _cap_share(face, t))
        x, y = around(s)
        return stack(x * radius, y * radius, z)

    def parameters(self, face: Array, position: Array) -> tuple[Array, Array]:
        x, y, z = position
        radius = np.sqrt(x * x + y * y)
        on_cap = _cap_share(face, radius / np.maximum(self.radius(_cap_height(face)), TINY))
        return turns(x, -y), np.where(face == SIDE, self.side_parameter(z, radius), on_cap)

    def uv(self, face: Array, s: Array, t: Array) -> tuple[Array, Array]:
        """The side in the upper half, and the caps as discs below it."""
        u, v = disc_uv(face == TOP, s, _cap_share(face, t))
        return np.where(face == SIDE, s, u), np.where(face == SIDE, self.height(t) / 4 + 0.75, v)


class Tapering(Quadric):
    """Its numbers are the radii at the bottom and at the top. The larger is 1."""

    USUAL = 1.0, 0.0

    @classmethod
    def fit(cls, vertices: np.ndarray) -> Numbers:
        ends = (vertices[:2, sign * vertices[2] >= (sign * vertices[2]).max() - _SAME_HEIGHT] for sign in (-1, 1))
        bottom, top = (float(np.ptp(end, axis=1).max()) for end in ends)
        is_box = abs(bottom - top) < _SAME_HEIGHT and np.hypot(*vertices[:2]).max() > _CORNER
        if is_box or max(bottom, top) < _SAME_HEIGHT:
            return cls.USUAL
        return bottom / max(bottom, top), top / max(bottom, top)

    def uv(self, face: Array, s: Array, t: Array) -> tuple[Array, Array]:
        """A side that ends in a point takes the place of the cap that it lacks."""
        bottom, top = self.numbers
        is_disc = (face == SIDE) & (np.minimum(bottom, top) == 0)
        (disc_u, disc_v), (u, v) = disc_uv(top == 0, s, self.radius(self.height(t))), super().uv(face, s, t)
        return np.where(is_disc, disc_u, u), np.where(is_disc, disc_v, v)


def around(s: Array) -> tuple[Array, Array]:
    """The x and y of a circle that starts on the Y axis, where Blender's cylinder has its seam."""
    x, y = on_circle(s)
    return y, -x


def disc_uv(is_top: Array, s: Array, radius: Array) -> tuple[Array, Array]:
    x, y = around(s)
    return np.where(is_top, TOP_U, BOTTOM_U) + x * radius * CAP_RADIUS, CAP_V + y * radius * CAP_RADIUS


def _cap_height(face: Array) -> Array:
    return np.where(face == TOP, 1.0, -1.0).astype(np.float32)


def _cap_share(face: Array, t: Array) -> Array:
    """From `t` to the share of the cap's radius, and back."""
    return np.where(face == TOP, 1 - t, t)


def radial_level(position: Array, radius: Array, slope: Array) -> tuple[Array, Array]:
    """`side_level` for a side with this radius at the position's height, which grows with z by `slope`."""
    x, y, _ = position
    distance = np.maximum(np.sqrt(x * x + y * y), 1e-18)
    return distance - radius, stack(x / distance, y / distance, -slope)


def where_negative(a: Array, b: Array, c: Array, discriminant: Array) -> list[Span]:
    """The spans on which a·t² + 2b·t + c is negative. The second is empty unless `a` is negative."""
    opens_up, has_roots = a >= 0, discriminant > 0
    # This form of the roots loses no digits as `a` nears zero.
    q = -(b + np.copysign(np.maximum(np.sqrt(np.maximum(discriminant, 0)), 1e-12), b))
    first, second = q / np.where(abs(a) < TINY, np.where(opens_up, TINY, -TINY).astype(np.float32), a), c / q
    low, high = np.minimum(first, second), np.maximum(first, second)
    is_level = (abs(a) < 1e-20) & (c < 0)
    until = np.where(opens_up, high, np.where(has_roots, low, ENDLESS))
    return [
        Span(np.where(opens_up, low, -ENDLESS), until).where(has_roots | ~opens_up | is_level),
        Span(high, ENDLESS).where(has_roots & ~opens_up),
    ]


def ruled_spans(origin: Array, direction: Array, width: Array, widening: Array, waist: Array) -> list[Span]:
    """Where x² + y² is below waist² + (width + widening·t)², as on a cylinder, a cone or a hyperboloid."""
    (x, y, _), (dx, dy, _) = origin, direction
    a = dx * dx + dy * dy - widening * widening
    # As squares of cross products, which keep their digits near a cone's tip where b² - a·c does not.
    crossed = np.square(x * widening - width * dx) + np.square(y * widening - width * dy) - np.square(x * dy - y * dx)
    b, c = x * dx + y * dy - width * widening, x * x + y * y - width * width - waist * waist
    return where_negative(a, b, c, crossed + a * waist * waist)

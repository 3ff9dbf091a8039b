"""Rays and what they hit. Positions are relative to the geometry's origin."""

from typing import NamedTuple

from ...scene.rays import Rays
from ..compute.vectors import Array

NOTHING = -1
FAR = 1e30
SEE_THROUGH = 1 << 30
"""In an instance's visibility: it does not block shadow rays, which list their crossings of it instead."""
CATCHER_SHIFT = 5
"""A ray whose kind is shifted left by this meets only shadow catchers."""
FIRST_BLOCKER_BIT = 10
"""The shadow rays of a lamp with shadow linking have one of the bits from here on, in place of `Rays.SHADOW`."""


class RayBatch(NamedTuple):
    origin: Array
    direction: Array
    """Of unit length."""
    t_max: Array
    """How far the ray goes. A negative value turns it off."""
    kind: Array
    """The ray meets instances whose visibility has this bit."""
    from_instance: Array
    from_primitive: Array
    """With `from_instance`, the triangle that the ray leaves and cannot hit."""


def plain_kind(kind: Array) -> Array:
    """The `Rays` flag of a path's ray, whether or not it meets only shadow catchers."""
    return (kind | (kind >> CATCHER_SHIFT)) & Rays.ALL.value


class Hits(NamedTuple):
    instance: Array
    """NOTHING for a miss."""
    primitive: Array
    distance: Array

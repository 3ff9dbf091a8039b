"""Rays and what they hit. Positions are relative to the geometry's origin."""

from typing import NamedTuple

from ...scene.rays import Rays
from ..compute.vectors import Array

NOTHING = -1
FAR = 1e30
SEE_THROUGH = 1 << 30
"""In an instance's visibility: it does not block shadow rays, which list their crossings of it instead."""
FILTERED_SHADOW = Rays.ALL.value + 1
"""Takes the place of `Rays.SHADOW` on instances that let some light through."""


class RayBatch(NamedTuple):
    origin: Array
    direction: Array
    """Of unit length."""
    t_max: Array
    """How far the ray goes. A negative reach turns it off."""
    kind: Array
    """The ray meets instances whose visibility has this bit."""
    from_instance: Array
    from_primitive: Array
    """With `from_instance`, the triangle that the ray leaves and cannot hit."""


class Hits(NamedTuple):
    instance: Array
    """NOTHING for a miss."""
    primitive: Array
    distance: Array

"""Rays and what they hit. Positions are relative to the geometry's origin."""

from typing import NamedTuple

import numpy as np

from ..scene.rays import Rays

NOTHING = -1
FAR = 1e30
FILTERED_SHADOW = Rays.ALL.value + 1
"""Takes the place of `Rays.SHADOW` on instances that let some light through."""


class RayBatch(NamedTuple):
    origin: np.ndarray
    direction: np.ndarray
    """Of unit length."""
    reach: np.ndarray
    """How far the ray goes. A negative reach turns it off."""
    kind: np.ndarray
    """The ray meets instances whose visibility has this bit."""
    from_instance: np.ndarray
    from_primitive: np.ndarray
    """With `from_instance`, the triangle that the ray leaves and cannot hit."""


class Hits(NamedTuple):
    instance: np.ndarray
    """NOTHING for a miss."""
    primitive: np.ndarray
    distance: np.ndarray

"""What shadow rays meet on their way."""

from typing import NamedTuple

import numpy as np

from ..geometry.rays import Hits

MOST_CROSSINGS = 128
"""A ray with more counts as blocked."""


class Crossings(NamedTuple):
    is_blocked: np.ndarray
    """(N,) bool, for each ray."""
    ray: np.ndarray
    """(M,) int32: the ray of each crossing of a see-through instance. Blocked rays have none."""
    hits: Hits
    """(M,): sorted by ray, and then by distance."""


def no_crossings(is_blocked: np.ndarray) -> Crossings:
    none = np.empty(0, np.int32)
    return Crossings(is_blocked, none, Hits(none, none, np.empty(0, np.float32)))

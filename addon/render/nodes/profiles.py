"""Looks up a luminaire's profile, for lamps and for the IES node."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...scene.profile import STEPS
from ..compute.routine import table_rows
from ..compute.vectors import Array, mix
from .operations import operation


@operation
def profile(direction: Array, *, table: np.ndarray, columns: int) -> Array:
    return profile_factor(partial(table_rows, table), columns, direction)


def profile_factor(read: Callable[[Array], Array], columns: Array, direction: Array) -> Array:
    """`read` gives elements of a `Profile.table`. The direction is in the profile's axes, and may have any length."""
    x, y, z = direction
    turns = np.arctan2(y, x) / (2 * np.pi)

    def interval(share: Array, first: int) -> tuple[Array, Array]:
        step = np.clip((share * STEPS).astype(np.int32), 0, STEPS - 1)
        within = share * STEPS - step.astype(np.float32)
        place = mix(read(first + step), read(first + step + 1), np.where(within > 0, np.minimum(within, 1), 0))
        return place.astype(np.int32), place - np.floor(place)

    column, across = interval(np.arctan2(np.sqrt(x * x + y * y), -z) / np.pi, 0)
    row, around = interval(turns - np.floor(turns), STEPS + 1)
    corner = 2 * (STEPS + 1) + row * columns + column
    near, far = (mix(read(at), read(at + 1), across) for at in (corner, corner + columns))
    return mix(near, far, around)

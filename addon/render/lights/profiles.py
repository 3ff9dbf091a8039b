"""The profiles of a scene's lamps."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...scene.light import Light
from ..compute import rows, stack
from ..compute.vectors import Array, floats, transform
from ..nodes.profiles import profile_factor


class LampProfile(NamedTuple):
    table: np.ndarray
    """The tables of all the scene's profiles, one after the other, so that one formula serves all their lamps."""
    start: float
    columns: float
    axes: tuple[float, ...]
    """A 3×3 matrix from world space to the axes of the profile."""
    is_whole: bool

    def factor(self, direction: Array) -> Array:
        """For light that leaves the lamp in this direction."""
        start, columns = (stack(each)[0].astype(np.int32) for each in (self.start, self.columns))
        local = transform(stack(*self.axes), direction)
        return profile_factor(lambda index: rows(self.table, start + index), columns, local)


def lamp_profiles(lights: Iterable[Light]) -> dict[Light, LampProfile]:
    """For the lights that have a profile."""
    profiles = {light: light.profile for light in lights if light.profile}
    tables = {id(profile.table): profile.table for profile in profiles.values()}
    starts = dict(zip(tables, np.cumsum([0, *map(len, tables.values())]).tolist(), strict=False))
    whole = np.concatenate([np.empty(0, np.float32), *tables.values()])
    found = {}
    for light, profile in profiles.items():
        # The nearest rotation or mirroring, since an object's scale does not change a luminaire's beam.
        left, _, right = np.linalg.svd(light.matrix[:3, :3])
        axes = floats(np.reshape(profile.axes, (3, 3)) @ (left @ right).T)
        found[light] = LampProfile(
            whole, float(starts[id(profile.table)]), float(profile.columns), axes, profile.is_whole
        )
    return found

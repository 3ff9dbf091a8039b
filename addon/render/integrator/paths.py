"""Light paths, traced from the eye."""

from typing import NamedTuple

import numpy as np

from ..compute import batches
from ..compute.vectors import Array
from ..geometry.rays import RayBatch
from ..sampling.sampler import SamplerState

NO_MIS = -1.0
"""The `pdf` of a path that no light sample stands in for, so it takes all the light that it finds."""


class PathState(NamedTuple):
    """What a path keeps from the turns that it took."""

    slot: Array
    """Where its light goes on the tile's film."""
    sampler_state: SamplerState
    weight: Array
    travelled: Array


class BounceState(NamedTuple):
    """The same for paths that have met a surface. Camera rays, by far the most, go without it."""

    importance: Array
    """A rough size of weight times tint."""
    bounces: Array
    diffuse_bounces: Array
    blur: Array
    """The angle by which rough surfaces have widened the path."""
    pdf: Array
    """Of the diffuse bounce that the path follows, over solid angle; or UNSHARED."""
    since_bounce: Array
    """The distance from that bounce."""
    medium: Array
    """The absorbing material that the path is in, or NOTHING."""
    wavelength: Array
    """In nm once dispersion has picked one, and zero until then."""
    facet_pdf: Array
    """Of the last reflection, if that also aimed a ray at the sky; else zero."""


class Paths(NamedTuple):
    rays: RayBatch
    state: PathState
    history: BounceState | None = None
    tint: np.ndarray | None = None
    """(N, C): a spectrum that multiplies `weight`. None while the paths have met nothing coloured."""

    def __bool__(self) -> bool:
        return self.count > 0

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.state.slot)

    def take(self, index: np.ndarray) -> "Paths":
        return Paths(*batches.take(self[:3], index), None if self.tint is None else self.tint.take(index, axis=0))

    def weighted(self, factor: Array) -> "Paths":
        return self._replace(state=self.state._replace(weight=self.state.weight * factor))

    def strength(self) -> np.ndarray:
        """Weight and tint as one grey number."""
        return self.state.weight if self.tint is None else self.state.weight * self.tint.mean(axis=1)

    def past(self) -> BounceState:
        if self.history is not None:
            return self.history
        zeros, none = np.zeros(self.count, np.float32), np.zeros(self.count, np.int32)
        return BounceState(zeros + 1, none, none, zeros, zeros + np.float32(NO_MIS), zeros, none - 1, zeros, zeros)


def merged(groups: list[Paths]) -> list[Paths]:
    """At most two batches: the grey paths and the tinted ones."""
    result = []
    for is_grey in (True, False):
        if same := [paths for paths in groups if paths and (paths.tint is None) == is_grey]:
            tint = same[0].tint if is_grey or len(same) == 1 else np.concatenate([paths.tint for paths in same])
            result.append(Paths(*batches.join([paths[:3] for paths in same]), tint))
    return result

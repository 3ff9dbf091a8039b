"""Light paths, traced from the camera."""

from enum import IntFlag
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..bsdfs.slots import Finds
from ..compute import batches
from ..compute.batches import full
from ..compute.pending import Size
from ..compute.vectors import Array
from ..film.tints import GREY, Throughput, Tints
from ..geometry.rays import NOTHING, RayBatch
from ..sampling.sampler import SamplerState

if TYPE_CHECKING:
    from ..prepared_scene import PreparedScene

NO_MIS = -1.0
"""The `pdf` of a path that no light sample competes with, so it takes all the light that it finds."""
COUNT_BITS = 10
"""`BounceState.bounces` holds one count of so many bits for each `Component`."""


class Flags(IntFlag):
    """The lower bits of `BounceState.flags` are the `Finds` of the lobe that the path left. These are the others."""

    SHADOWED_STRAIGHT = 16
    """The last light samples went straight through glass, so they have covered what the path finds beyond glass."""
    TURNED_BACK = 32
    """Since those samples, the path was reflected inside glass an odd number of times, so they have not."""
    FROM_DIFFUSE = 64


class PathState(NamedTuple):
    slot: Array
    """Where its light goes on the tile's film."""
    sampler_state: SamplerState
    weight: Array
    """The throughput, apart from its spectrum."""
    travelled: Array


class BounceState(NamedTuple):
    """What paths carry once they have met a surface. Camera rays, by far the most, go without it."""

    tint_row: Array
    """The row of the throughput's spectrum in `Paths.tints`, or GREY."""
    importance: Array
    """The size of the throughput, as one number."""
    bounces: Array
    flags: Array
    blur: Array
    """The angle by which rough surfaces have widened the path."""
    pdf: Array
    """Over solid angle, of the direction that the path took where lights were last sampled; or NO_MIS."""
    since_bounce: Array
    """The distance from there."""


_NO_HISTORY = BounceState(
    *(np.int32(GREY), np.float32(1), np.int32(0), np.int32(Finds.ALL)), *map(np.float32, (0, NO_MIS, 0))
)


class Extras(NamedTuple):
    """What paths carry only in scenes that need it. The rest is None."""

    lit_normal: Array = None
    """(3, N): the normal that the light tree was given where lights were last sampled."""
    lit_instance: Array = None
    opening_pdf: Array = None
    """With which a sample toward the openings would have taken the path's direction from there."""
    media: Array = None
    """The stack of `bsdfs/media.py`."""
    wavelength: Array = None
    """In nm once dispersion has picked one, and zero until then."""
    clamp_scale: Array = None
    """The odds of the path if each surface sent on one lobe, as in Cycles, over its odds here, where paths split."""
    gain: Array = None
    """By how much a path toward a bright spot matters more than its small throughput says."""


class Paths(NamedTuple):
    rays: RayBatch
    state: PathState
    history: BounceState | None = None
    extras: Extras = Extras()
    tints: Tints | None = None
    is_scattered: bool = False
    """Whether the paths have bounced off something rough. What they see is blurred, so it may be sampled sparsely."""

    def __bool__(self) -> bool:
        return bool(self.count)

    @property
    def count(self) -> Size:
        return self.state.slot.size

    @property
    def throughput(self) -> Throughput:
        return Throughput(self.state.weight, None if self.history is None else self.history.tint_row, self.tints)

    def take(self, index: np.ndarray) -> "Paths":
        return Paths(*batches.take(self[:4], index), self.tints, self.is_scattered)

    def where(self, mask: np.ndarray) -> "Paths":
        return self if mask.all() else self.take(batches.indices(mask))

    def weighted(self, factor: Array) -> "Paths":
        return self._replace(state=self.state._replace(weight=self.state.weight * factor))

    def with_throughput(self, throughput: Throughput, importance: np.ndarray) -> "Paths":
        importance = importance if self.extras.gain is None else importance * self.extras.gain
        history = self.past()._replace(tint_row=throughput.row, importance=importance)
        return self._replace(
            state=self.state._replace(weight=throughput.weight), history=history, tints=throughput.tints
        )

    def grey_throughput(self) -> np.ndarray:
        """(N,): the throughput's mean over the wavelengths."""
        if self.history is None or self.tints is None:
            return self.state.weight
        return self.state.weight * self.tints.means(self.history.tint_row)

    def past(self) -> BounceState:
        """The history, which for camera rays is made up."""
        if self.history is not None:
            return self.history
        return BounceState(*(full(self.count, value, type(value)) for value in _NO_HISTORY))


def bounce_counts(bounces: Array) -> list[Array]:
    """The diffuse, glossy and transmission bounces that `BounceState.bounces` holds."""
    return [(bounces >> (COUNT_BITS * component)) & ((1 << COUNT_BITS) - 1) for component in range(3)]


class Guides(NamedTuple):
    """Which of the things that guide paths a viewpoint has. Each adds to the paths' `Extras`."""

    openings: bool = False
    bright_spots: bool = False


def first_extras(prepared: "PreparedScene", guides: Guides, count: Size) -> Extras:
    return Extras(
        gain=full(count, 1) if guides.bright_spots else None,
        lit_normal=prepared.mesh_lights and full(count, (0, 0, 0)),
        lit_instance=full(count, NOTHING, np.int32) if prepared.receivers.exist else None,
        opening_pdf=full(count, 0) if guides.openings else None,
        media=prepared.media and prepared.media.outside(count),
        wavelength=full(count, 0) if "abbe" in prepared.materials.terms else None,
        clamp_scale=full(count, 1) if prepared.settings.clamp_direct or prepared.settings.clamp_indirect else None,
    )


def no_paths(prepared: "PreparedScene", guides: Guides) -> Paths:
    """An empty batch with all that paths carry in this scene once they have met a surface."""
    vectors, floats, ints = full(0, (0, 0, 0)), full(0, 0), full(0, 0, np.int32)
    state = PathState(ints, SamplerState(full(0, 0, np.uint32), ints), floats, floats)
    rays = RayBatch(vectors, vectors, floats, ints, ints, ints)
    paths = Paths(rays, state, extras=first_extras(prepared, guides, 0))
    return paths._replace(history=paths.past())

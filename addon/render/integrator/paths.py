"""The state of light paths."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..bsdfs.slots import NO_SLOT
from ..compute import batches
from ..compute.batches import full, surely_all, surely_zero
from ..compute.fusion import map_leaves
from ..compute.pending import Size
from ..compute.vectors import Array
from ..film.throughput import GREY, Throughput, ThroughputSpectra
from ..geometry.rays import NOTHING, RayBatch
from ..sampling.sampler import SamplerState

if TYPE_CHECKING:
    from ..prepared_scene import PreparedScene


class PathState(NamedTuple):
    slot: Array
    """Where its light goes on the tile's film."""
    sampler_state: SamplerState
    weight: Array
    """The throughput, apart from its spectrum."""
    travelled: Array


class Bounces(NamedTuple):
    """How often a path has left a lobe of each `Component`."""

    diffuse: Array
    glossy: Array
    transmission: Array

    @property
    def specular(self) -> Array:
        return self.glossy + self.transmission

    @property
    def total(self) -> Array:
        return self.diffuse + self.glossy + self.transmission


class PreviousVertex(NamedTuple):
    """What a path knows once it has met a surface. Camera rays, by far the most, go without it.

    Glass that shadow rays have crossed already is no vertex here, so the fields from `slot` on are from before it.
    """

    spectrum_row: Array
    """The row of the throughput's spectrum in `Paths.spectra`, or GREY."""
    importance: Array
    """The size of the throughput, as one number."""
    bounces: Bounces
    can_scatter: Array
    """False for a path past its last bounce, which only looks for light."""
    blur: Array
    """The angle by which rough surfaces have widened the path."""
    slot: Array
    """That of the lobe which the path left by."""
    pdf: Array
    """Over solid angle, of the direction that it took, times the lobe's rate."""
    distance: Array
    specular_bounce: Array
    """Whether the vertex took no light samples for that lobe."""
    shadows_cross_glass: Array
    """Whether its shadow rays went straight through glass, and so have covered what the path finds beyond it."""
    is_turned_back: Array
    """Whether the path has been reflected inside that glass an odd number of times, so that they have not."""

    @property
    def needs_mis(self) -> Array:
        """Whether light samples could have found the same light as the path."""
        return ~(self.specular_bounce | self.is_turned_back)


_AT_CAMERA = PreviousVertex(
    spectrum_row=np.int32(GREY),
    importance=np.float32(1),
    bounces=Bounces(np.int32(0), np.int32(0), np.int32(0)),
    can_scatter=np.True_,
    blur=np.float32(0),
    slot=np.int32(NO_SLOT),
    pdf=np.float32(0),
    distance=np.float32(0),
    specular_bounce=np.True_,
    shadows_cross_glass=np.False_,
    is_turned_back=np.False_,
)


class Extras(NamedTuple):
    """What paths carry only in scenes that need it. The rest is None."""

    lit_normal: Array = None
    """(3, N): the normal that the light tree was given at the previous vertex."""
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
    is_caustic: Array = None
    """Whether mirrors or glass have steered the path since its last rough bounce. Photons bring its light."""


class Paths(NamedTuple):
    rays: RayBatch
    state: PathState
    previous: PreviousVertex | None = None
    extras: Extras = Extras()
    spectra: ThroughputSpectra | None = None
    is_scattered: bool = False
    """Whether the paths have bounced off something rough. What they see is blurred, so it may be sampled sparsely."""

    def __bool__(self) -> bool:
        """Whether there may be any, as in a plan there always may."""
        return not surely_zero(self.count)

    @property
    def count(self) -> Size:
        return self.state.slot.size

    @property
    def throughput(self) -> Throughput:
        return Throughput(self.state.weight, self.previous and self.previous.spectrum_row, self.spectra)

    def take(self, index: np.ndarray) -> "Paths":
        return Paths(*batches.take(self[:4], index), self.spectra, self.is_scattered)

    def where(self, mask: np.ndarray) -> "Paths":
        return self if surely_all(mask) else self.take(batches.indices(mask))

    def weighted(self, factor: Array) -> "Paths":
        return self._replace(state=self.state._replace(weight=self.state.weight * factor))

    def with_throughput(self, throughput: Throughput, importance: np.ndarray) -> "Paths":
        importance = importance if self.extras.gain is None else importance * self.extras.gain
        previous = self.previous_or_camera()._replace(spectrum_row=throughput.row, importance=importance)
        state = self.state._replace(weight=throughput.weight)
        return self._replace(state=state, previous=previous, spectra=throughput.spectra)

    def grey_throughput(self) -> np.ndarray:
        """(N,): the throughput's mean over the wavelengths."""
        if self.previous is None or self.spectra is None:
            return self.state.weight
        return self.state.weight * self.spectra.means(self.previous.spectrum_row)

    def previous_or_camera(self) -> PreviousVertex:
        return self.previous or map_leaves(lambda value: full(self.count, value, type(value)), _AT_CAMERA)


class Guidance(NamedTuple):
    """Which of the things that guide paths a viewpoint has. Each adds to the paths' `Extras`."""

    openings: bool = False
    bright_spots: bool = False


def first_extras(prepared: "PreparedScene", guidance: Guidance, count: Size) -> Extras:
    return Extras(
        lit_normal=prepared.mesh_lights and full(count, (0, 0, 0)),
        lit_instance=full(count, NOTHING, np.int32) if prepared.receivers.exist else None,
        opening_pdf=full(count, 0) if guidance.openings else None,
        media=prepared.media and prepared.media.outside(count),
        wavelength=full(count, 0) if "abbe" in prepared.materials.terms else None,
        clamp_scale=full(count, 1) if prepared.policy.clamps else None,
        gain=full(count, 1) if guidance.bright_spots else None,
        is_caustic=full(count, False, bool) if prepared.has_caustics else None,
    )


def no_paths(prepared: "PreparedScene", guidance: Guidance) -> Paths:
    """An empty batch with all that paths carry in this scene once they have met a surface."""
    vectors, floats, ints = full(0, (0, 0, 0)), full(0, 0), full(0, 0, np.int32)
    state = PathState(ints, SamplerState(full(0, 0, np.uint32), ints), floats, floats)
    rays = RayBatch(vectors, vectors, floats, ints, ints, ints)
    paths = Paths(rays, state, extras=first_extras(prepared, guidance, 0))
    return paths._replace(previous=paths.previous_or_camera())

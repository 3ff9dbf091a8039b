"""The one interface of lamps, glowing meshes and the sky."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.slots import LightKind
from ..bsdfs.surface import Surface
from ..compute.vectors import Array
from ..film.palette import Source
from ..geometry.points import Points
from ..sampling.sampler import Sampler, SamplerState
from .emitters import EmittedRays, EmittingLight, Stage, Target


class LightSample(NamedTuple):
    """One direction toward a light, for each of N points."""

    wi: Array
    """(3, N) unit vectors."""
    distance: Array
    weights: Array
    """(3, N): radiance over pdf, for the lobes of each `Component`. Zero where the sample failed."""
    pdf: Array
    """Over solid angle, times the number of such samples that the point takes. FAR for a lamp without a size."""

    def where(self, is_lit: Array) -> "LightSample":
        """With no light at the other points."""
        return self._replace(weights=np.where(is_lit, self.weights, 0))


class LitPoints(NamedTuple):
    """N points for which lights are sampled, with what that takes."""

    points: Points
    normal: Array
    """As for `light_tree.importance`."""
    ray_kind: Array
    """Of the paths that arrived there."""
    state: SamplerState
    sampler: Sampler
    openings: tuple
    pixel_angle: float
    shade: Callable[..., Surface]
    """Runs the graphs of emission at points on the lights."""
    picks: int = 1
    """How many samples to take of lights that are picked one by one."""


class DirectLight(NamedTuple):
    sample: LightSample
    source: Source
    shadow_mask: Array = Rays.SHADOW.value
    """The `kind` of the shadow rays."""
    receivers: Array = 0
    lamps: Array = None
    """The numbers of the lamps, if it is their light."""


class Lights(Protocol):
    """All the lights of one kind."""

    kind: LightKind

    def sample_li(self, at: LitPoints) -> Iterator[DirectLight]:
        """Samples of the light that arrives at the points. Their sum estimates it."""

    def emitting_lights(self) -> Sequence[EmittingLight]: ...

    def sample_le(
        self, light: np.ndarray, target: Target, aim: np.ndarray, rest: np.ndarray, stage: Stage
    ) -> EmittedRays:
        """One ray for each of the numbers `light`, which count through `emitting_lights`.

        Of the random numbers, `aim` (2, N) decides where on the target the ray arrives, and `rest` (4, N) all else.
        """

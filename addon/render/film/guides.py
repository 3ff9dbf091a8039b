"""The pictures that tell the denoiser what is detail and what is noise.

Unlike the Albedo and Normal passes, they follow mirrors and glass to the first rough surface. A path's part in them
falls as its lobes blur it, and each surface gets the part that it takes from the path.
"""

from typing import NamedTuple

import numpy as np

from ..compute.vectors import Array

_SHARP, _BLURRED = 0.005, 0.06
"""The blur of a path, in radians, at which it starts to lose its part in the guides, and at which it has none."""
_DARKEST = 1e-4


class Guides(NamedTuple):
    """Sums or means, with the channels on the last axis."""

    albedo: np.ndarray
    emission: np.ndarray
    """The light of the world, of glowing surfaces and of lamps that are seen."""
    normal: np.ndarray
    """In world space, and weighted by the albedo. A fourth channel has the weight."""
    mirrored: np.ndarray
    """One channel: the albedo of the lobes that the guides have followed."""

    @classmethod
    def zeros(cls, shape: tuple[int, ...], colors: int) -> "Guides":
        return cls(*(np.zeros((*shape, channels), np.float32) for channels in (colors, colors, 4, 1)))

    def pictures(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns the albedo and the normal that the library takes, from means in RGB.

        The world has no albedo. With its own colour as the guide, an environment map stays sharp.
        """
        emission = self.emission.clip(0, 1)
        weight = self.normal[..., 3] + (emission[..., 0] + emission[..., 1] + emission[..., 2]) / 3
        return (self.albedo + emission).clip(0, 1), self.normal[..., :3] / np.maximum(weight, _DARKEST)[..., None]


def sharpness(blur: Array) -> Array:
    """The part that a path with this blur has in the guides, from 1 down to 0."""
    return np.clip((_BLURRED - blur) / (_BLURRED - _SHARP), 0, 1)

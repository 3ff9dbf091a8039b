"""The pictures that tell the denoiser what is detail and what is noise.

Unlike the Albedo and Normal passes, they follow mirrors and glass to the first rough surface. A path's part in them
falls as its lobes blur it, and each surface gets the part that it takes from the path.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ..compute.vectors import Array
from .windows import BOX_AREA, box_sum

_SHARP, _BLURRED = 0.005, 0.06
"""The blur of a path, in radians, at which it starts to lose its part in the guides, and at which it has none."""
_DARKEST = 1e-4
ALBEDO_SPECK, NORMAL_SPECK = 0.02, 0.05
"""How far a pixel must stand out from all four neighbours to be a speck."""
_MANY_SPECKS = 0.02
"""As a share of the pixels. Corners and small details make fewer."""


class Guides(NamedTuple):
    """Sums or means, with the channels on the last axis."""

    albedo: np.ndarray
    emission: np.ndarray
    """The light of the world, of glowing surfaces and of lamps that are seen."""
    normal: np.ndarray
    """In world space, and weighted by the albedo. A fourth channel has the weight."""

    @classmethod
    def zeros(cls, shape: tuple[int, ...], colors: int) -> "Guides":
        return cls(*(np.zeros((*shape, channels), np.float32) for channels in (colors, colors, 4)))

    def pictures(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns the albedo and the normal that the library takes, from means in RGB.

        The world has no albedo. With its own colour as the guide, an environment map stays sharp.
        """
        emission = self.emission.clip(0, 1)
        weight = self.normal[..., 3] + (emission[..., 0] + emission[..., 1] + emission[..., 2]) / 3
        return (self.albedo + emission).clip(0, 1), self.normal[..., :3] / np.maximum(weight, _DARKEST)[..., None]


def noisiness(guide: np.ndarray, speck: float) -> np.ndarray:
    """(height, width), from 0 to 1: how densely specks lie around each pixel. Edges and gradients have none.

    They come from hair, fine textures, curved or slightly rough mirrors, and dispersion.
    """
    padded = np.pad(guide, ((1, 1), (1, 1), (0, 0)), "edge")
    neighbours = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    stands_out = np.maximum(guide - reduce(np.maximum, neighbours), reduce(np.minimum, neighbours) - guide) > speck
    specks = box_sum(stands_out[..., 0] | stands_out[..., 1] | stands_out[..., 2])
    return (specks / (_MANY_SPECKS * BOX_AREA) - 1).clip(0, 1)


def sharpness(blur: Array) -> Array:
    """The part that a path with this blur has in the guides, from 1 down to 0."""
    return np.clip((_BLURRED - blur) / (_BLURRED - _SHARP), 0, 1)

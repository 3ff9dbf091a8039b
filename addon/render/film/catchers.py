"""The sums from which the shadows on shadow catchers are worked out.

A catcher shows what is behind it, darkened by the share of its light that the other objects take. On a transparent
film, that shadow is black with some alpha.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .tile_sums import CatcherPlane

Part = tuple[slice, slice]


class Shadows(NamedTuple):
    """The shadows as a layer of their own, which can be denoised apart from the picture. All are means."""

    alpha: np.ndarray
    """(height, width)"""
    coverage: np.ndarray
    """(height, width): the part of each pixel that shows a catcher."""
    backdrop: np.ndarray
    """(height, width, 3): the share of each channel of the picture that is the sky behind a catcher."""

    def cast_on(self, picture: np.ndarray) -> None:
        """Darkens an RGBA picture that has no shadows yet, in place."""
        alpha = np.minimum(self.alpha, self.coverage)
        darkness = np.divide(alpha, self.coverage, out=np.zeros_like(alpha), where=alpha > 0)
        picture[..., :3] *= 1 - darkness[..., None] * self.backdrop
        picture[..., 3] = np.minimum(picture[..., 3] + alpha, 1)


class Catchers:
    def __init__(self, shape: tuple[int, int], channels: int) -> None:
        self.exist = False
        # Zeros that are never written take no memory.
        self._caught = np.zeros(shape, np.float32)
        self._planes = [
            np.zeros((*shape, channels if each is CatcherPlane.BACKDROP else 3), np.float32) for each in CatcherPlane
        ]

    def add(self, part: Part, caught: np.ndarray, planes: Sequence[np.ndarray]) -> None:
        self.exist = True
        self._caught[part] += caught
        for total, values in zip(self._planes, planes, strict=True):
            total[part] += values[..., : total.shape[2]]

    def shadows(self, part: Part) -> np.ndarray:
        """(height, width): the alpha of the shadows, summed over the samples."""
        return self._caught[part] * self._darkness(part)

    def hidden_sky(self, part: Part) -> np.ndarray:
        """(height, width, channels): the light of the sky that the shadows take away, summed over the samples."""
        return self._planes[CatcherPlane.BACKDROP][part] * self._darkness(part)[..., None]

    def layer(self, part: Part, colors: np.ndarray, counts: np.ndarray) -> Shadows:
        """`colors` are the picture's sums without the shadows, and `counts` its samples."""
        sky = self._planes[CatcherPlane.BACKDROP][part][..., :3]
        share = np.divide(sky, colors, out=np.zeros_like(colors), where=colors != 0).clip(0, 1)
        return Shadows(self.shadows(part) / counts, self._caught[part] / counts, share)

    def signal(self, part: Part) -> np.ndarray | int:
        return shadow_signal([each[part] for each in self._planes]) if self.exist else 0

    def _darkness(self, part: Part) -> np.ndarray:
        lit, alone = self._planes[CatcherPlane.WITH_OBJECTS][part], self._planes[CatcherPlane.ALONE][part]
        return 1 - np.divide(lit, alone, out=np.ones_like(lit), where=alone > 0).mean(axis=2).clip(0, 1)


def shadow_signal(planes: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """RGB whose noise stands for that of the shadows, for adaptive sampling."""
    return planes[CatcherPlane.WITH_OBJECTS][..., :3] - planes[CatcherPlane.ALONE][..., :3]

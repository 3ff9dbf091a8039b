"""Where photons are sent. A beam goes from one light to one target, and a grid over it says how many each part gets."""

from typing import NamedTuple

import numpy as np

from .casters import Casters
from .emitters import EmittedRays, Emitters, Stage, Target

MOST_BEAMS = 4096
_CELLS, _FINEST = 24_000, 128
_STEPS = np.array([(5**0.5 - 1) / 2, *(1.1673039782614187 ** -np.arange(1, 5))])
"""The golden ratio for the aim, and its relative in four dimensions for the rest."""
_EVEN_SHARE = 0.12
"""So many photons go everywhere alike, since a trial may have missed a part that matters."""


class Emission(NamedTuple):
    """N photons. Their rays' flux is that of one among all that are sent."""

    rays: EmittedRays
    light: np.ndarray
    target: np.ndarray
    cell: np.ndarray


class Beams(NamedTuple):
    casters: Casters
    lights: np.ndarray
    shares: np.ndarray
    """(lights × targets, side, side): the share of the photons that each cell gets."""

    @classmethod
    def even(cls, casters: Casters, emitters: Emitters) -> "Beams":
        """The light of a lamp that casts no shadow passes all glass already."""
        lights = np.flatnonzero([light.shadow_mask for light in emitters.lights]).astype(np.int32)
        count = len(lights) * len(casters.radius)
        side = int(np.clip(np.sqrt(_CELLS / max(count, 1)), 1, _FINEST))
        return cls(casters, lights, np.full((count, side, side), 1 / max(count * side * side, 1)))

    def emit(self, emitters: Emitters, stage: Stage, numbers: range, count: int, seed: tuple[int, ...]) -> Emission:
        """Those with these numbers, of `count` photons that are evenly spread together."""
        shift, number = np.random.default_rng(seed).random(6), np.arange(numbers.start, numbers.stop)
        shares, side = self.shares.ravel(), self.shares.shape[1]
        u, below = (number + shift[5]) / count, np.cumsum(shares)
        cell = np.searchsorted(below, u, "right").clip(max=len(shares) - 1)
        others = _STEPS[:, None] * number + shift[:5, None]
        others = np.minimum(others - np.floor(others), 1 - 2.0**-24).astype(np.float32)
        (beam, row), column = np.divmod(cell // side, side), cell % side
        across = (1 + (u - below[cell]) / shares[cell]).clip(0, 1)
        aim = np.array([(column + across) / side, (row + others[0]) / side], np.float32)
        light, target = np.divmod(beam, len(self.casters.radius))
        sphere = Target(self.casters.centre.take(target, axis=1), self.casters.radius[target])
        rays = emitters.sample_le(self.lights[light], sphere, aim, others[1:], stage)
        share = (1 / (count * side * side * shares[cell])).astype(np.float32)
        return Emission(rays._replace(flux=rays.flux * share), self.lights[light], target, cell)

    def adapted(self, cell: np.ndarray, value: np.ndarray, evens_out: float = 0.0) -> "Beams":
        """For photons from these beams' cells that were worth so much. `evens_out`, up to 1, favours the weak beams."""
        # The least variance comes from shares that follow the root of the mean square.
        squares = np.bincount(cell, np.square(value, dtype=float), self.shares.size).reshape(self.shares.shape)
        worth = np.sqrt(squares * self.shares)
        padded, side = np.pad(worth, ((0, 0), (1, 1), (1, 1))), worth.shape[1]
        worth += np.max([padded[:, y : y + side, x : x + side] for y in range(3) for x in range(3)], axis=0)
        worth /= np.maximum(worth.sum(axis=(1, 2), keepdims=True), 1e-300) ** evens_out
        if not 0 < worth.sum() < np.inf:
            return self
        return self._replace(shares=(1 - _EVEN_SHARE) * worth / worth.sum() + _EVEN_SHARE / worth.size)

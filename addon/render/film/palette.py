"""Exact spectra at the cost of RGB: every product of observer, light and reflectance is integrated once."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...color.model import ColorModel
from ...color.observers import observer
from ...color.spectrum import Spectrum
from ...scene.material import Color
from ...scene.readings import Reading, Swappable
from ..compute.batches import full, stacked
from ..compute.fusion import LANES

RGB_BASIS = 0
WHOLE = 3
"""Added to the number of a spectrum's first primary, this gives the number of the spectrum itself."""


class Shade(NamedTuple):
    """Reflectances at N points: (3, N) weights, and (N,) the number of the palette's basis that they weigh."""

    weights: np.ndarray
    basis: np.ndarray

    @classmethod
    def of_rgb(cls, weights: np.ndarray) -> "Shade":
        return cls(weights, full(weights.shape[1], RGB_BASIS, np.int32))

    @classmethod
    def grey(cls, levels: np.ndarray) -> "Shade":
        return cls.of_rgb(stacked(levels, levels, levels))


class Source(NamedTuple):
    """The colour of the light at N points."""

    light: int | np.ndarray
    """Its number in the palette, for all points or for each."""
    weights: np.ndarray | None = None
    """(3, N). If given, `light` is the first of three primaries, which these weigh."""

    def take(self, index: np.ndarray) -> "Source":
        light = self.light if isinstance(self.light, int) else self.light.take(index)
        return Source(light, None if self.weights is None else self.weights.take(index, axis=1))


class Palette:
    """Numbers a scene's spectra. All of them are added before the first pixel is shaded.

    The tables' C channels are those of the colour model, and then zeros up to a whole number of vectors.
    """

    def __init__(
        self, model: ColorModel, readings: tuple[Reading, ...] = (), light_groups: tuple[str, ...] = ()
    ) -> None:
        self.model, self._readings, self._light_groups = model, readings, light_groups
        self.group_of: list[int] = []
        """For each light, the number of its light group. That is one past the last if it has none."""
        self._bases = [model.rgb_basis]
        self._lights: list[np.ndarray] = []
        self._numbers: dict[bytes, int] = {}
        # By the standard observer, so that one trace serves all observers.
        seen = abs(replace(model, observer=observer()).to_rgb * model.white).sum(axis=0)
        self.shares = self.padded(0.95 * seen / seen.sum() + 0.05 / len(seen))
        """(C,): how much each channel matters to the picture. They sum to 1."""

    def basis(self, spectrum: Spectrum | None) -> int:
        """The number of the three reflectances that RGB weighs, each times this spectrum."""
        if spectrum is None:
            return RGB_BASIS
        return self._number(self._bases, b"basis", [self.model.rgb_basis * self.model.reflectance(spectrum)])

    def light(self, color: Color, group: str = "") -> int:
        return self._grouped(b"light", [self._emission(color.spectrum) * (color.rgb @ self.model.rgb_basis)], group)

    def primaries(self, spectrum: Spectrum | None, group: str = "") -> int:
        """The number of the first of four lights: the spectrum's red, green and blue parts, and the whole."""
        whole = self._emission(spectrum)
        return self._grouped(b"primaries", [*(whole * self.model.rgb_basis[:, None]), whole], group)

    def channels(self, color: Color) -> np.ndarray:
        """The colour as a reflectance in the colour model's channels."""
        return color.rgb @ self._bases[self.basis(color.spectrum)]

    def levels(self) -> np.ndarray:
        """(B,): for each basis so far, about the most that it reflects in red, green or blue at weights of 1."""
        rgb = abs(self.model.rgb_basis) * self.shares[: len(self.model.white)]
        whole = abs(np.sum(self._bases, axis=1))
        return (whole @ (rgb / rgb.sum(axis=1, keepdims=True)).T).max(axis=1).astype(np.float32)

    @staticmethod
    def padded(channels: np.ndarray) -> np.ndarray:
        """float32, with the last axis filled up to C."""
        padding = [(0, 0)] * (channels.ndim - 1) + [(0, -channels.shape[-1] % LANES)]
        return np.pad(channels.astype(np.float32), padding)

    @cached_property
    def bases(self) -> np.ndarray:
        """(B, 3, C)"""
        return self.padded(np.array(self._bases))

    @cached_property
    def responses(self) -> np.ndarray:
        """(L, K, C): from a reflectance under each light to the film's K channels."""
        lights, matrices = np.array(self._lights), [self.model.to_rgb, *(each.matrix for each in self._readings)]
        parts = [lights[:, None, number] * matrix for number, matrix in enumerate(matrices)]
        return self.padded(np.concatenate(parts, axis=1))

    @cached_property
    def integrals(self) -> np.ndarray:
        """(L, B, K, 3): the same for the weights of each basis."""
        return np.einsum("lkc,bic->lbki", self.responses, self.bases, dtype=float, order="C").astype(np.float32)

    @cached_property
    def albedos(self) -> np.ndarray:
        """(B, 3, 3): from the weights of each basis to RGB under white light."""
        to_rgb = self.padded(self.model.to_rgb * self.model.white)
        return np.einsum("kc,bic->bki", to_rgb, self.bases, order="C")

    def expanded(self, shade: Shade) -> np.ndarray:
        """(N, C): the shade channel by channel."""
        return sum(self.bases[shade.basis, row] * shade.weights[row, :, None] for row in range(3))

    def _emission(self, spectrum: Spectrum | None) -> np.ndarray:
        """(1 + readings, channels): for the picture, and for each reading."""
        own = self.model.white if spectrum is None else self.model.emission(spectrum)
        swaps = [each.light if isinstance(spectrum, Swappable) else None for each in self._readings]
        return np.array([own, *(own if light is None else self.model.emission(light) for light in swaps)])

    def _grouped(self, kind: bytes, lights: list[np.ndarray], group: str) -> int:
        """Equal lights in different groups get different numbers, so a light's number also tells its group."""
        place = (*self._light_groups, group).index(group)
        counts = np.array([True, *(each.light_group in (None, group) for each in self._readings)])[:, None]
        number = self._number(self._lights, b"%s %d:" % (kind, place), [light * counts for light in lights])
        self.group_of += [place] * (len(self._lights) - len(self.group_of))
        return number

    def _number(self, table: list[np.ndarray], kind: bytes, entries: list[np.ndarray]) -> int:
        key = kind + entries[-1].tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(table)
            table.extend(entries)
        return self._numbers[key]

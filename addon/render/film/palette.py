"""Exact spectra at the cost of RGB: every product of observer, light and reflectance is integrated once."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...color.model import ColorModel
from ...color.spectrum import Spectrum
from ...scene.material import Color
from ...scene.readings import Reading, Swappable
from ..compute import Backend, active_backend, compiled

RGB_BASIS = 0


class Shade(NamedTuple):
    """Reflectances at N points, as three weights of one of the palette's bases."""

    weights: np.ndarray
    basis: np.ndarray

    @classmethod
    def of_rgb(cls, weights: np.ndarray) -> "Shade":
        return cls(weights, np.full(weights.shape[1], RGB_BASIS, np.int32))

    @classmethod
    def white(cls, count: int) -> "Shade":
        return cls.of_rgb(np.ones((3, count), np.float32))


class Palette:
    """Numbers a scene's spectra. All of them are added before the first pixel is shaded."""

    def __init__(self, model: ColorModel, readings: tuple[Reading, ...] = ()) -> None:
        self.model, self._readings = model, readings
        self._bases = [model.rgb_basis]
        self._lights: list[np.ndarray] = []
        self._numbers: dict[bytes, int] = {}

    def basis(self, spectrum: Spectrum | None) -> int:
        """The number of the three reflectances that RGB weighs, each times this spectrum."""
        if spectrum is None:
            return RGB_BASIS
        return self._number(self._bases, b"basis", [self.model.rgb_basis * self.model.reflectance(spectrum)])

    def light(self, color: Color) -> int:
        return self._number(
            self._lights, b"light", [self._emission(color.spectrum) * (color.rgb @ self.model.rgb_basis)]
        )

    def primaries(self, spectrum: Spectrum | None) -> int:
        """The first of four lights: the spectrum's red, green and blue parts, and the whole."""
        whole = self._emission(spectrum)
        return self._number(self._lights, b"primaries", [*(whole * self.model.rgb_basis[:, None]), whole])

    def channels(self, color: Color) -> np.ndarray:
        """(C,) as a reflectance."""
        return color.rgb @ self._bases[self.basis(color.spectrum)]

    @cached_property
    def bases(self) -> np.ndarray:
        """(B, 3, C)"""
        return np.array(self._bases, np.float32)

    @cached_property
    def responses(self) -> np.ndarray:
        """(L, K, C): from a reflectance under each light to the film's K channels."""
        lights, matrices = np.array(self._lights), [self.model.to_rgb, *(each.matrix for each in self._readings)]
        parts = [lights[:, None, number] * matrix for number, matrix in enumerate(matrices)]
        return np.concatenate(parts, axis=1).astype(np.float32)

    @cached_property
    def integrals(self) -> np.ndarray:
        """(L, B, K, 3): the same for the weights of each basis."""
        return np.einsum("lkc,bic->lbki", self.responses, self.bases, dtype=float, order="C").astype(np.float32)

    @cached_property
    def albedos(self) -> np.ndarray:
        """(B, 3, 3): from the weights of each basis to RGB under white light."""
        return np.einsum("kc,bic->bki", self.model.to_rgb * self.model.white, self.bases, order="C").astype(np.float32)

    def tinted(self, tint: np.ndarray | None, shade: Shade, white: np.ndarray) -> np.ndarray:
        """(N, C): a tint times the sum of a shade and a flat reflectance."""
        if active_backend() is Backend.NUMBA:
            result = np.empty((len(white), self.bases.shape[2]), np.float32)
            compiled("spectra").expand(result, shade, white, self.bases)
        else:
            result = self._expanded(shade) + white[:, None]
        if tint is not None:
            result *= tint
        return result

    def deposit(
        self,
        film: np.ndarray,
        slot: np.ndarray,
        amount: np.ndarray,
        shade: Shade,
        light: int | np.ndarray,
        tint: np.ndarray | None,
    ) -> None:
        """Add amount × light × shade × tint to rows of a film of shape (slots, K)."""
        lights = np.atleast_1d(np.asarray(light, np.int32))
        if active_backend() is Backend.NUMBA:
            kernels, shade = compiled("spectra"), Shade(np.ascontiguousarray(shade.weights), shade.basis)
            if tint is None:
                kernels.deposit(film, slot, amount, shade, lights, self.integrals)
            else:
                scratch = np.empty(tint.shape[1], np.float32)
                kernels.deposit_tinted(film, slot, amount, shade, lights, tint, self.bases, self.responses, scratch)
            return
        if tint is None:
            colors = np.einsum("nki,in->kn", self.integrals[lights, shade.basis], shade.weights)
        else:
            spectra, colors = self._expanded(shade) * tint, np.empty((film.shape[1], len(slot)), np.float32)
            for number in np.unique(lights):
                chosen = slice(None) if len(lights) == 1 else lights == number
                colors[:, chosen] = np.einsum("nc,kc->kn", spectra[chosen], self.responses[number])
        for channel, values in enumerate(colors):
            film[:, channel] += np.bincount(slot, values * amount, len(film))

    def _expanded(self, shade: Shade) -> np.ndarray:
        return sum(self.bases[shade.basis, row] * shade.weights[row, :, None] for row in range(3))

    def _emission(self, spectrum: Spectrum | None) -> np.ndarray:
        """(1 + readings, C): for the picture, and for each reading."""
        own = self.model.white if spectrum is None else self.model.emission(spectrum)
        swaps = [each.light if isinstance(spectrum, Swappable) else None for each in self._readings]
        return np.array([own, *(own if light is None else self.model.emission(light) for light in swaps)])

    def _number(self, table: list[np.ndarray], kind: bytes, entries: list[np.ndarray]) -> int:
        key = kind + entries[-1].tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(table)
            table.extend(entries)
        return self._numbers[key]

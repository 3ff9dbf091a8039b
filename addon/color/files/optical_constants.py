"""A medium's complex refractive index, and what a material takes from it."""

from dataclasses import dataclass

import numpy as np

from ..optics import beer_lambert, fresnel_normal
from ..spectrum import FIRST_NM, LAST_NM, Spectrum, grid

D_LINE, F_LINE, C_LINE = 587.56, 486.13, 656.27
"""Fraunhofer's lines in nanometres, which define a glass's index and its Abbe number."""
_OPAQUE_K = 1e-3
"""With this k, light dies out within a twentieth of a millimetre."""


@dataclass(frozen=True, eq=False)
class OpticalConstants:
    wavelengths: np.ndarray
    """Nanometres, rising."""
    n: np.ndarray
    k: np.ndarray

    @property
    def reflectance(self) -> np.ndarray:
        """Fresnel's, from air at normal incidence, at each wavelength."""
        return fresnel_normal(self.n, self.k)

    @property
    def is_opaque(self) -> bool:
        """True of conductors, and of semiconductors such as silicon, which look like them."""
        return bool(np.interp(grid(), self.wavelengths, self.k).min() >= _OPAQUE_K)

    @property
    def ior(self) -> float:
        """n at the d line."""
        return float(np.interp(D_LINE, self.wavelengths, self.n))

    @property
    def abbe(self) -> float:
        """The Abbe number, or 0 if n does not fall from blue to red. Shorter data is extended by Cauchy's law."""
        blue, red = np.clip([F_LINE, C_LINE], self.wavelengths[0], self.wavelengths[-1])
        fall = np.interp(blue, self.wavelengths, self.n) - np.interp(red, self.wavelengths, self.n)
        if fall <= 0 or self.ior <= 1:
            return 0.0
        return float((self.ior - 1) / fall * (blue**-2 - red**-2) / (F_LINE**-2 - C_LINE**-2))

    def absorption(self, name: str) -> tuple[Spectrum, float]:
        """What is left of light after a distance inside, and that distance in metres.

        The distance is the power of ten, up to 1 m, at which the spectrum still shows the medium's colour.
        """
        nm = grid(1)
        per_metre = 4 * np.pi * np.interp(nm, self.wavelengths, self.k) / (nm * 1e-9)
        distance = 10.0 ** -np.clip(np.ceil(np.log10(max(np.median(per_metre), 1.0))), 0, 6)
        return Spectrum(name, nm, beer_lambert(per_metre, distance), "REFLECTANCE"), float(distance)


def optical_constants(
    n_wavelengths: np.ndarray, n: np.ndarray, k_wavelengths: np.ndarray | None = None, k: np.ndarray | None = None
) -> OpticalConstants:
    """Both on the wavelengths of n, with each visible nanometre added, since reflectance is not linear in them."""
    added = np.arange(np.ceil(max(n_wavelengths[0], FIRST_NM)), np.floor(min(n_wavelengths[-1], LAST_NM)) + 1)
    nm = np.union1d(n_wavelengths, added)
    if k is None or k_wavelengths is None:
        extinction = np.zeros(len(nm))
    else:
        # Some write the index as n − ik. Otherwise a k below zero is noise.
        extinction = np.interp(nm, k_wavelengths, -k if k.max() <= 0 else np.maximum(k, 0))
    return OpticalConstants(nm, np.interp(nm, n_wavelengths, n), extinction)

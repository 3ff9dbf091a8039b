"""The colour model: the channels in which the renderer multiplies, and the conversions to and from them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..errors import TristimError
from . import bands, data, observers, spaces
from .choices import require_choice
from .illuminants import d65
from .spectrum import Spectrum, grid, resample_light, resample_reflectance

KINDS = ("SPECTRAL", "THREE_BAND", "RGB")
BAND_MATRICES = ("XYZ", "EBU")
RGB_NOMINAL_NM = (610.0, 550.0, 465.0)


@dataclass(frozen=True)
class ColorModel:
    """A pixel is `to_rgb @ (emission * reflectance)`, over C channels.

    An RGB surface is `rgb @ rgb_basis`, and an RGB light is that times `white`. Except in the RGB kind, the observer
    affects only `to_rgb` and `to_xyz`, so one render serves several observers.
    """

    kind: str = "SPECTRAL"
    step: int = 5
    band_matrix: str = "XYZ"
    space: str = "REC709"
    observer: observers.Observer = field(default_factory=observers.observer)

    def __post_init__(self) -> None:
        require_choice("colour model", self.kind, KINDS)
        require_choice("band matrix", self.band_matrix, BAND_MATRICES)
        require_choice("colour space", self.space, spaces.SPACES)
        grid(self.step)

    @cached_property
    def wavelengths(self) -> np.ndarray:
        """Each channel's wavelength (C,) in nm; a nominal one in the three-channel kinds. Bands run B, G, R."""
        if self.kind == "SPECTRAL":
            return grid(self.step)
        return np.array(bands.BAND_CENTRES_NM if self.kind == "THREE_BAND" else RGB_NOMINAL_NM)

    @cached_property
    def white(self) -> np.ndarray:
        """The emission (C,) of D65 at luminance 1."""
        if self.kind == "RGB":
            return np.ones(3)
        # Scaled so that channels are near 1 in every kind. `to_xyz` is scaled to match.
        power = self._light_channels(d65())
        luminous = observers.observer().sampled(self.step)[1] if self.kind == "SPECTRAL" else np.ones(3)
        return power / np.average(power, weights=luminous)

    @cached_property
    def rgb_basis(self) -> np.ndarray:
        """(3, C) reflectances that sum to 1, and are the working space's primaries under white light."""
        if self.kind == "RGB":
            return np.eye(3)
        if self.kind == "THREE_BAND":
            basis = np.eye(3)
        else:
            basis = np.array([resample_reflectance(curve, self.step) for curve in data.curves("rgb_basis")])
            basis /= basis.sum(axis=0)
        return np.linalg.solve((basis * self.white) @ self._standard.to_rgb.T, basis)

    def reflectance(self, spectrum: Spectrum) -> np.ndarray:
        """A reflectance spectrum in this model's channels, (C,)."""
        if self.kind == "SPECTRAL":
            return resample_reflectance(spectrum, self.step)
        if self.kind == "THREE_BAND":
            return bands.band_means(resample_reflectance(spectrum))
        under_white = self._spectral.to_rgb * self._spectral.white
        return under_white @ self._spectral.reflectance(spectrum) / under_white.sum(axis=1)

    def emission(self, spectrum: Spectrum) -> np.ndarray:
        """A light's spectrum in this model's channels, (C,), scaled to luminance 1 and not white balanced."""
        if self.kind == "RGB":
            return self._spectral.to_rgb @ self._spectral.emission(spectrum)
        power = self._light_channels(spectrum)
        luminance = self._standard.to_xyz[1] @ power
        if not luminance > 0:
            span = "380 to 780" if self.kind == "SPECTRAL" else "400 to 700"
            raise TristimError(
                f'Light spectrum "{spectrum.name}" has no energy from {span} nm. '
                "Check that its wavelengths are in nanometres and its values above zero."
            )
        return power / luminance

    @cached_property
    def to_rgb(self) -> np.ndarray:
        """The (3, C) matrix from channels to linear RGB in the working space."""
        if self.kind == "RGB":
            return np.eye(3)
        # The sum of D65 over the grid misses the rounded white of the RGB standards by 0.0002.
        is_summed = self.observer.gives_xyz and not self._is_ebu
        rounding = spaces.adaptation(self._standard._white_xyz) if is_summed else np.eye(3)
        return spaces.xyz_to_rgb(self.space) @ rounding @ self.to_xyz

    @cached_property
    def to_xyz(self) -> np.ndarray:
        """The (3, C) matrix from channels to the observer's XYZ.

        A camera's or a display's responses are taken as RGB in the working space, and converted from that.
        """
        if self.kind == "RGB":
            return spaces.rgb_to_xyz(self.space)
        if self._is_ebu:
            return spaces.rgb_to_xyz("REC709") @ _balanced(bands.EBU_MATRIX, self.white, np.ones(3))
        curves = self.observer.sampled(self.step) if self.kind == "SPECTRAL" else bands.band_matrix(self.observer)
        if self.observer.gives_xyz:
            return _balanced(curves, self.white, self._white_xyz)
        return spaces.rgb_to_xyz(self.space) @ _balanced(curves, self.white, np.ones(3))

    @cached_property
    def rgb_to_xyz(self) -> np.ndarray:
        """The (3, 3) matrix from a pixel's RGB to the XYZ that `to_xyz` gives for the same light."""
        return self.to_xyz @ np.linalg.pinv(self.to_rgb)

    def _light_channels(self, spectrum: Spectrum) -> np.ndarray:
        if self.kind == "SPECTRAL":
            return resample_light(spectrum, self.step)
        return bands.band_means(resample_light(spectrum))

    @property
    def _is_ebu(self) -> bool:
        return self.kind == "THREE_BAND" and self.band_matrix == "EBU"

    @cached_property
    def _white_xyz(self) -> np.ndarray:
        xyz = self.observer.sampled(self.step) @ resample_light(d65(), self.step)
        return xyz / xyz[1]

    @cached_property
    def _standard(self) -> "ColorModel":
        """This model for the CIE 1931 observer, which defines luminance and RGB."""
        return replace(self, observer=observers.observer())

    @cached_property
    def _spectral(self) -> "ColorModel":
        return replace(self, kind="SPECTRAL")


def _balanced(rows: np.ndarray, white: np.ndarray, response: np.ndarray) -> np.ndarray:
    """`rows`, each scaled so that `white` gives `response`."""
    return rows * (response / (rows @ white))[:, None]

"""One colour in every notation that the probe shows."""

import colorsys
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import colorimetry
from .encoding import srgb_encode
from .observers import Observer
from .spaces import D65_XYZ, rgb_to_xyz, xyz_to_rgb
from .viewing import out_of_gamut

Numbers = tuple[float, ...]


@dataclass(frozen=True)
class Quantities:
    xyz: Numbers
    xyy: Numbers
    lab: Numbers
    luv: Numbers
    lms: Numbers
    cie_rgb: Numbers
    linear_rgb: Numbers
    """In the working space, not clipped."""
    encoded_rgb: Numbers
    """sRGB, clipped to 0 to 1. HSV, HLS, CMY, CMYK and luma are computed from it."""
    hsv: Numbers
    """Hue runs from 0 to 1, as in Blender."""
    hls: Numbers
    cmy: Numbers
    cmyk: Numbers
    luminance: float
    luma: float
    dominant_wavelength: float | None
    """In nm. Negative for a purple: the complementary wavelength. None for white and black."""
    purity: float
    in_srgb_gamut: bool

    @property
    def hex(self) -> str:
        return srgb_hex(self.xyz)

    def rows(self) -> list[tuple[str, str]]:
        """Labels and values, ready to show."""
        nm = self.dominant_wavelength
        return [
            ("XYZ", joined(self.xyz)),
            ("xyY", joined(self.xyy)),
            ("Lab", joined(self.lab, 2)),
            ("Luv", joined(self.luv, 2)),
            ("LMS", joined(self.lms)),
            ("CIE RGB", joined(self.cie_rgb)),
            ("Linear RGB", joined(self.linear_rgb)),
            ("sRGB", joined(self.encoded_rgb)),
            ("Hex", f"{self.hex}{'' if self.in_srgb_gamut else '  clipped: out of gamut'}"),
            ("HSV", joined(self.hsv)),
            ("HLS", joined(self.hls)),
            ("CMY", joined(self.cmy)),
            ("CMYK", joined(self.cmyk)),
            ("Luminance", joined([self.luminance])),
            ("Luma", joined([self.luma])),
            ("Dominant λ", "none" if nm is None else f"{abs(nm):.1f} nm{' (complementary)' if nm < 0 else ''}"),
            ("Purity", f"{self.purity:.1%}"),
        ]


def quantities(
    xyz: ArrayLike, white: ArrayLike = D65_XYZ, space: str = "REC709", observer: Observer | None = None
) -> Quantities:
    """One XYZ colour in every notation.

    `white` is the reference XYZ of Lab, Luv, dominant wavelength and purity. No chromatic adaptation is applied.
    """
    xyz = np.asarray(xyz, dtype=np.float64)
    white_xy = colorimetry.xyz_to_xy(white)
    xy = colorimetry.xyz_to_xy(xyz, black=white_xy)
    linear_srgb = xyz_to_rgb() @ xyz
    encoded = srgb_encode(linear_srgb.clip(0, 1))
    brightest = encoded.max()
    inks = 1 - encoded / brightest if brightest > 0 else np.zeros(3)
    wavelength, purity = colorimetry.dominant_wavelength(xy, white_xy, observer)
    return Quantities(
        xyz=_numbers(xyz),
        xyy=_numbers([*xy, xyz[1]]),
        lab=_numbers(colorimetry.xyz_to_lab(xyz, white)),
        luv=_numbers(colorimetry.xyz_to_luv(xyz, white)),
        lms=_numbers(colorimetry.xyz_to_lms(xyz)),
        cie_rgb=_numbers(colorimetry.xyz_to_cie_rgb(xyz)),
        linear_rgb=_numbers(xyz_to_rgb(space) @ xyz),
        encoded_rgb=_numbers(encoded),
        # Rounded so that a grey has no hue from the last bits.
        hsv=colorsys.rgb_to_hsv(*_numbers(encoded.round(12))),
        hls=colorsys.rgb_to_hls(*_numbers(encoded.round(12))),
        cmy=_numbers(1 - encoded),
        cmyk=_numbers([*inks, 1 - brightest]),
        luminance=float(xyz[1]),
        luma=float(rgb_to_xyz()[1] @ encoded),
        dominant_wavelength=wavelength,
        purity=purity,
        in_srgb_gamut=not out_of_gamut(linear_srgb),
    )


def srgb_hex(xyz: ArrayLike) -> str:
    encoded = srgb_encode((xyz_to_rgb() @ np.asarray(xyz)).clip(0, 1))
    return "#" + "".join(f"{round(255 * channel):02X}" for channel in encoded)


def _numbers(values: ArrayLike) -> Numbers:
    return tuple(np.asarray(values, dtype=np.float64).tolist())


def joined(values: ArrayLike, decimals: int = 4) -> str:
    return "  ".join(f"{value:z.{decimals}f}" for value in _numbers(values))

"""Munsell notation, by interpolation in the 1943 renotation."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import data
from .colorimetry import xyz_to_xy
from .spaces import adaptation, xy_to_xyz

ILLUMINANT_C_XY = (0.31006, 0.31616)
_FAMILIES = ("R", "YR", "Y", "GY", "G", "BG", "B", "PB", "P", "RP")
_LUMINANCE_POLYNOMIAL = (0.00081939, -0.020484, 0.23352, -0.22533, 1.1914, 0.0)
"""From value to Y in per cent, by ASTM D1535."""
_VALUES = np.linspace(0, 10.1, 1011)
"""They pass white's 10 a little, so that a white with noise keeps its notation."""
_LUMINANCES = np.polyval(_LUMINANCE_POLYNOMIAL, _VALUES) / 100
_HUE_STEP, _CHROMA_STEP = 2.5, 2.0
_HUE_SUBDIVISIONS = 10


class Munsell(NamedTuple):
    hue: float
    """From 0 to 100, where 5R is 5, 5YR is 15 and 5RP is 95."""
    value: float
    chroma: float

    def __str__(self) -> str:
        """Such as "5.0R 4.0/14.0", or "N 5.0" for a grey."""
        if self.chroma < 0.05:
            return f"N {self.value:.1f}"
        # Steps run from 0.1 to 10, since 0YR is written 10R.
        family, tenths = divmod((round(10 * self.hue) - 1) % 1000, 100)
        return f"{(tenths + 1) / 10:.1f}{_FAMILIES[family]} {self.value:.1f}/{self.chroma:.1f}"


def munsell(xyz: ArrayLike, white_xyz: ArrayLike) -> Munsell | None:
    """The notation of a surface's XYZ (3,), or None if it is lighter than white or more vivid than the table.

    `white_xyz` is a perfect white under the same light. Bradford adapts that to illuminant C, the table's light.
    """
    adapted = adaptation(white_xyz, xy_to_xyz(ILLUMINANT_C_XY)) @ np.asarray(xyz, dtype=np.float64)
    luminance = float(adapted[1])
    if not 0 <= luminance <= _LUMINANCES[-1]:
        return None
    value = min(float(np.interp(luminance, _LUMINANCES, _VALUES)), 10.0)
    offset = complex(*(xyz_to_xy(adapted, black=ILLUMINANT_C_XY) - ILLUMINANT_C_XY))
    if abs(offset) < 1e-6:
        return Munsell(0.0, value, 0.0)
    found = _hue_and_chroma(offset, _plane_at(luminance))
    return Munsell(found[0], value, found[1]) if found else None


@cache
def _renotation() -> tuple[np.ndarray, np.ndarray]:
    """The Y (values,) of the table's planes, and its chromaticities (values, hues, chromas), NaN where it has none.

    A chromaticity is the complex number x + iy, less illuminant C's. Hue and chroma start at 0.
    """
    content = data.load("munsell")
    longest = max(len(line) for plane in content["xy"] for line in plane)
    table = np.full((len(content["values"]), round(100 / _HUE_STEP), longest + 1), np.nan, complex)
    table[..., 0] = 0
    for plane, lines in zip(table, content["xy"], strict=True):
        for row, line in zip(plane, lines, strict=True):
            row[1 : len(line) + 1] = (np.reshape(line, (-1, 2)) - ILLUMINANT_C_XY) @ [1, 1j]
    return np.interp(content["values"], _VALUES, _LUMINANCES), np.roll(table, 1, axis=1)


def _plane_at(luminance: float) -> np.ndarray:
    """The chromaticities (hues, chromas) at this Y: linear in Y between planes, and along arcs between hues."""
    luminances, table = _renotation()
    place = round(float(np.interp(luminance, luminances, np.arange(len(luminances)))), 6)
    lower, upper = table[int(np.floor(place))], table[int(np.ceil(place))]
    plane = (lower + place % 1 * (upper - lower))[:, None]
    following, shares = np.roll(plane, -1, axis=0), np.arange(_HUE_SUBDIVISIONS)[:, None] / _HUE_SUBDIVISIONS
    radii = abs(plane) + shares * (abs(following) - abs(plane))
    angles = np.angle(plane) + shares * np.angle(following * plane.conj())
    return (radii * np.exp(1j * angles)).reshape(-1, plane.shape[-1])


def _hue_and_chroma(offset: complex, plane: np.ndarray) -> tuple[float, float] | None:
    """Where a chromaticity lies in a plane (hues, chromas), or None if it lies outside."""
    # Follow each line of constant hue until it is as far from neutral as the colour. A line that ends sooner gives NaN.
    radii, hues = abs(plane), np.arange(len(plane))
    outer = (radii >= abs(offset)).argmax(axis=1)
    reached = hues[outer > 0]
    inside, outside = plane[reached, outer[reached] - 1], plane[reached, outer[reached]]
    shares = (abs(offset) - abs(inside)) / (abs(outside) - abs(inside))
    chromas, angles = np.full((2, len(plane)), np.nan)
    chromas[reached] = _CHROMA_STEP * (outer[reached] - 1 + shares)
    angles[reached] = np.angle((inside + shares * (outside - inside)) / offset)

    # The colour lies between the two neighbouring lines that pass it on either side.
    following = np.roll(angles, -1)
    crossings = np.flatnonzero((angles <= 0) & (following > 0) & (following - angles < np.pi))
    if not len(crossings):
        return None
    first = crossings[0]
    share = angles[first] / (angles[first] - following[first])
    chroma = chromas[first] + share * (np.roll(chromas, -1)[first] - chromas[first])
    return float(100 * (first + share) / len(plane)), float(chroma)

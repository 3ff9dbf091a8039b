"""White balance, gamut warning, colour vision deficiency and tone mapping of a finished picture.

Images are (..., 3) linear RGB, and a matrix applies as `image @ matrix.T`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import TristimError
from . import data
from .choices import require_choice
from .spaces import D65_XYZ, adaptation, cone_matrix, rgb_to_rgb, rgb_to_xyz, xyz_to_rgb

DEFICIENCIES = ("PROTAN", "DEUTAN", "TRITAN")
TONE_CURVES = ("EXPOSURE", "REINHARD", "SIGMOID")
MID_GREY = 0.18
_GAMUT_TOLERANCE = 1e-3


def can_adapt_to(white_xyz: ArrayLike, method: str = "BRADFORD") -> bool:
    """Whether every cone responds to this white with over 1 % of the strongest response. A laser fails this."""
    cones = cone_matrix(method) @ np.asarray(white_xyz)
    return bool(cones.min() > 1e-2 * cones.max())


def white_balance(white_xyz: ArrayLike, space: str = "REC709", method: str = "BRADFORD") -> np.ndarray:
    """The RGB matrix that makes a light of this XYZ white, and keeps its luminance."""
    white = np.asarray(white_xyz, dtype=np.float64)
    if not can_adapt_to(white, method):
        raise TristimError("This light is too far from white to balance to. Choose a whiter one.")
    return xyz_to_rgb(space) @ adaptation(white / white[1], D65_XYZ, method) @ rgb_to_xyz(space)


def deficiency_matrix(deficiency: str, severity: float = 1.0, space: str = "REC709") -> np.ndarray:
    """The RGB matrix of Machado, Oliveira and Fernandes (2009): from normal vision at 0 to dichromacy at 1."""
    require_choice("colour vision deficiency", deficiency, DEFICIENCIES)
    if not 0 <= severity <= 1:
        raise TristimError(f"The severity is {severity:g}. Choose from 0 to 1.")
    table = data.load("colour_vision_deficiency")
    entries = np.reshape(table["matrices"][deficiency], (-1, 9)).T
    matrix = np.reshape([np.interp(severity, table["severities"], entry) for entry in entries], (3, 3))
    return rgb_to_rgb("REC709", space) @ matrix @ rgb_to_rgb(space, "REC709")


def out_of_gamut(rgb: np.ndarray, space: str = "REC709", gamut: str = "REC709") -> np.ndarray:
    """A mask (...) of the colours, given in `space`, that need a negative amount of a primary of `gamut`."""
    mixed = rgb @ rgb_to_rgb(space, gamut).T
    return mixed.min(axis=-1) < -_GAMUT_TOLERANCE * np.abs(mixed).max(axis=-1)


def tone_map(rgb: np.ndarray, curve: str, stops: float = 0.0, contrast: float = 1.6) -> np.ndarray:
    """Display-linear values from 0 to 1 for scene-linear ones, channel by channel, after a gain of 2^stops.

    EXPOSURE is 1 − e^−x and REINHARD is x / (1 + x). SIGMOID keeps mid grey, and steepens with `contrast`.
    """
    require_choice("tone curve", curve, TONE_CURVES)
    # The upper limit keeps the power finite in 32 bits.
    exposed = np.clip(rgb * 2.0**stops, 0, 10 ** (30 / max(contrast, 1)))
    if curve == "EXPOSURE":
        return -np.expm1(-exposed)
    if curve == "REINHARD":
        return exposed / (1 + exposed)
    if not contrast > 0:
        raise TristimError(f"The contrast is {contrast:g}. Choose a number above 0.")
    steepened = exposed**contrast
    return steepened / (steepened + MID_GREY**contrast * (1 / MID_GREY - 1))


@dataclass(frozen=True, eq=False)
class Viewing:
    """The post-processing between the film and Blender, in the order of these fields. The default does nothing."""

    space: str = "REC709"
    balance: np.ndarray | None = None
    """The RGB matrix from `white_balance`."""
    gamut: str | None = None
    """The colour space outside which colours are hatched."""
    deficiency: str | None = None
    severity: float = 1.0
    tone_curve: str | None = None
    stops: float = 0.0
    contrast: float = 1.6

    def apply(self, picture: np.ndarray, corner: tuple[int, int] = (0, 0)) -> np.ndarray:
        """The processed picture, (height, width, 4) with premultiplied alpha like the input.

        `corner` is the picture's offset in the frame, in pixels, so that the hatching of neighbouring parts lines up.
        """
        if self.balance is None and not (self.gamut or self.deficiency or self.tone_curve):
            return picture
        rgb, alpha = picture[..., :3], picture[..., 3:]
        if self.balance is not None:
            rgb = rgb @ self.balance.T.astype(np.float32)
        outside = out_of_gamut(rgb, self.space, self.gamut) if self.gamut else None
        if self.deficiency:
            rgb = rgb @ deficiency_matrix(self.deficiency, self.severity, self.space).T.astype(np.float32)
        if self.tone_curve:
            coverage = np.where(alpha > 0, alpha, 1)
            rgb = tone_map(rgb / coverage, self.tone_curve, self.stops, self.contrast) * coverage
        if outside is not None:
            y, x = np.arange(len(outside))[:, None], np.arange(outside.shape[1])
            phase = (x + y + sum(corner)) % 8
            # Black beside white shows on any colour.
            rgb = np.where((outside & (phase < 4))[..., None], (phase < 2)[..., None] * alpha, rgb)
        return np.concatenate([rgb, alpha], axis=-1, dtype=np.float32)

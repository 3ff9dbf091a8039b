"""Linear RGB spaces and chromatic adaptation. Matrices act on columns: `matrix @ colour`, or `image @ matrix.T`.

XYZ is relative to D65 throughout, as in Blender's OpenColorIO configuration: a space with another white is
adapted by Bradford, so (1, 1, 1) is the same XYZ in all of them.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import data
from .choices import require_choice

SPACES = {
    "REC709": "Rec.709",
    "REC2020": "Rec.2020",
    "ACESCG": "ACEScg",
    "DISPLAY_P3": "Display P3",
    "ADOBE_RGB": "Adobe RGB",
}
BLENDER_WORKING_SPACES = {"Linear Rec.709": "REC709", "Linear Rec.2020": "REC2020", "ACEScg": "ACESCG"}
"""The key in SPACES for each value of `bpy.data.colorspace.working_space`."""
D65_XY = (0.3127, 0.3290)


def xy_to_xyz(xy: ArrayLike) -> np.ndarray:
    """(..., 2) chromaticities to (..., 3) XYZ of luminance 1."""
    x, y = np.moveaxis(np.asarray(xy, dtype=np.float64), -1, 0)
    return np.stack([x / y, np.ones_like(x), (1 - x - y) / y], axis=-1)


D65_XYZ = xy_to_xyz(D65_XY)


def primaries(space: str) -> np.ndarray:
    """(3, 2) chromaticities of red, green and blue."""
    return np.array(_definition(space)["primaries"])


def white_point(space: str) -> np.ndarray:
    """(2,) chromaticity of the space's own white."""
    return np.array(_definition(space)["white"])


def rgb_to_xyz(space: str = "REC709") -> np.ndarray:
    columns, white = xy_to_xyz(primaries(space)).T, xy_to_xyz(white_point(space))
    return adaptation(white, D65_XYZ) @ (columns * np.linalg.solve(columns, white))


def xyz_to_rgb(space: str = "REC709") -> np.ndarray:
    return np.linalg.inv(rgb_to_xyz(space))


def rgb_to_rgb(source: str, target: str) -> np.ndarray:
    return np.eye(3) if source == target else xyz_to_rgb(target) @ rgb_to_xyz(source)


def cone_matrix(method: str = "BRADFORD") -> np.ndarray:
    """The (3, 3) matrix from XYZ to the cone space of BRADFORD, CAT02, CAT16 or VON_KRIES (Hunt-Pointer-Estévez)."""
    matrices = data.load("colour_spaces")["cone_spaces"]
    require_choice("adaptation method", method, matrices)
    return np.array(matrices[method])


def adaptation(source_white: ArrayLike, target_white: ArrayLike = D65_XYZ, method: str = "BRADFORD") -> np.ndarray:
    """The (3, 3) chromatic adaptation matrix, on XYZ, that takes one white to another. Both whites are XYZ."""
    cones = cone_matrix(method)
    gains = (cones @ np.asarray(target_white)) / (cones @ np.asarray(source_white))
    return np.linalg.solve(cones, gains[:, None] * cones)


def _definition(space: str) -> dict[str, list]:
    require_choice("colour space", space, SPACES)
    return data.load("colour_spaces")["spaces"][space]

"""From the part of a distribution that a file lists to the whole sphere in type C angles. All angles are degrees."""

from typing import NamedTuple

import numpy as np

from .luminaire import interpolated

_EDGE = 1e-3
"""Light ends within this angle of the last one measured."""
_MOST_FINE_ANGLES = 400


class Distribution(NamedTuple):
    c_angles: np.ndarray
    gamma_angles: np.ndarray
    intensities: np.ndarray
    """(C, G) candelas."""


def from_type_c(c: np.ndarray, gamma: np.ndarray, table: np.ndarray) -> Distribution | None:
    """Completes rising C-planes by the symmetry that their range implies. None if it implies none."""
    ends = (round(c[0] % 360, 2), round(c[-1] - c[0], 2))
    if len(c) == 1:
        images = [c]
    elif ends == (0, 90):
        images = [c, 180 - c, 180 + c, -c]
    elif ends in ((0, 180), (180, 180)):
        images = [c, -c]
    elif ends in ((90, 180), (270, 180)):
        images = [c, 180 - c]
    elif 180 < ends[1] <= 360:
        images = [c]
    else:
        return None
    planes, first = np.unique(np.round(np.concatenate(images), 6) % 360, return_index=True)
    table = table[first % len(c)]
    # The plane at 0 and 360 lies between the last and the first, unless it is listed.
    weight = planes[0] / (planes[0] + 360 - planes[-1])
    seam = table[0] * (1 - weight) + table[-1] * weight
    inner = planes > 0
    gamma, table = _dark_beyond(gamma, np.vstack([seam, table[inner], seam]), 0, 180)
    return Distribution(np.concatenate([[0], planes[inner], [360]]), gamma, table)


def from_type_a_or_b(is_type_a: bool, horizontal: np.ndarray, vertical: np.ndarray, table: np.ndarray) -> Distribution:
    """Resamples a (horizontal, vertical) table. Its beam points along −Z, with up at +X and right at −Y.

    In type A the vertical angle is the latitude, and in type B the horizontal one is.
    """
    vertical, table = _dark_beyond(*_mirrored(vertical, table), -180, 180)
    horizontal, transposed = _dark_beyond(*_mirrored(horizontal, table.T), -180, 180)
    # The file's own angles keep the detail of a narrow beam.
    own = np.unique(np.abs(np.concatenate([horizontal, vertical])).round(6))[:_MOST_FINE_ANGLES]
    c, gamma = np.arange(361.0), np.union1d(np.arange(0, 180.5, 0.5), own)
    sine = np.sin(np.radians(gamma))
    up, right = np.outer(np.cos(np.radians(c)), sine), np.outer(-np.sin(np.radians(c)), sine)
    forward = np.cos(np.radians(gamma))
    if is_type_a:
        h, v = np.arctan2(right, forward), np.arcsin(up)
    else:
        h, v = np.arcsin(right), np.arctan2(up, forward)
    return Distribution(c, gamma, interpolated(horizontal, vertical, transposed.T, np.degrees(h), np.degrees(v)))


def _mirrored(angles: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Angles of the table's columns that start at 0 stand for both sides."""
    if angles[0] != 0:
        return angles, table
    return np.concatenate([-angles[:0:-1], angles]), np.hstack([table[:, :0:-1], table])


def _dark_beyond(angles: np.ndarray, table: np.ndarray, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """Extends the angles of the table's columns from `low` to `high`, with no light where nothing was measured."""
    before = np.unique([low, max(angles[0] - _EDGE, low)]) if angles[0] > low else np.empty(0)
    after = np.unique([min(angles[-1] + _EDGE, high), high]) if angles[-1] < high else np.empty(0)
    return np.concatenate([before, angles, after]), np.pad(table, ((0, 0), (len(before), len(after))))

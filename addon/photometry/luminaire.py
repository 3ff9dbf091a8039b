"""A luminaire's photometry, whatever file it came from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Luminaire:
    """Angles are those of type C, in degrees: γ = 0 is the lamp's −Z, C = 0 its +X and C = 90 its +Y."""

    name: str
    watts: float
    """The electrical power, or 0 if the file states none."""
    lamp_lumens: float | None
    """The lamps' rated flux, for which the candelas hold. None for absolute photometry."""
    size: tuple[float, float, float]
    """Of the luminous opening along X, Y and Z, in metres."""
    is_round: bool
    """Whether the opening is an ellipse, and not a rectangle, seen from below."""
    c_angles: np.ndarray
    """(C,) rising from 0 to 360."""
    gamma_angles: np.ndarray
    """(G,) rising from 0 to 180."""
    intensities: np.ndarray
    """(C, G) candelas, with the file's multiplier and ballast factor."""
    tilt_angles: tuple[float, ...] = (0.0,)
    tilt_factors: tuple[float, ...] = (1.0,)
    photometric_type: str = "C"
    """How the file gave its angles: "C", "B" or "A"."""
    cct: float | None = None
    """The colour temperature in kelvin that the file states."""
    cri: float | None = None
    """The colour rendering index Ra that it states."""
    technology: str | None = None
    """What its words suggest: "LED", "FLUORESCENT", "METAL_HALIDE", "SODIUM" or "TUNGSTEN"."""

    @property
    def lumens(self) -> float:
        """The flux that leaves the luminaire: the exact integral of `candelas` over the sphere."""
        c, gamma = np.radians(self.c_angles), np.radians(self.gamma_angles)
        around = np.diff(c) @ (self.intensities[1:] + self.intensities[:-1]) / 2
        # The integrals of sin γ times the two linear weights in each interval.
        mean_cosine = np.cos((gamma[1:] + gamma[:-1]) / 2) * np.sinc(np.diff(gamma) / (2 * np.pi))
        return float(around[:-1] @ (np.cos(gamma[:-1]) - mean_cosine) + around[1:] @ (mean_cosine - np.cos(gamma[1:])))

    def candelas(self, c_degrees: ArrayLike, gamma_degrees: ArrayLike) -> np.ndarray:
        """The intensity in each direction, interpolated linearly in both angles. The arguments broadcast."""
        return interpolated(self.c_angles, self.gamma_angles, self.intensities, np.mod(c_degrees, 360), gamma_degrees)

    def tilt_factor(self, degrees: float) -> float:
        """What multiplies the candelas when the luminaire is tilted so far from the position of its measurement."""
        return float(np.interp(degrees, self.tilt_angles, self.tilt_factors))


def interpolated(
    rows: np.ndarray, columns: np.ndarray, table: np.ndarray, row: ArrayLike, column: ArrayLike
) -> np.ndarray:
    """Bilinear look-up in a (rows, columns) table, which keeps its last values beyond its edges."""
    (i, u), (j, v) = _interval(rows, row), _interval(columns, column)
    near, far = (table[at, j] * (1 - v) + table[at, j + 1] * v for at in (i, i + 1))
    return near * (1 - u) + far * u


def _interval(nodes: np.ndarray, points: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The index of the node below each point, and how far the point lies towards the next, from 0 to 1."""
    points = np.asarray(points, float)
    index = np.clip(np.searchsorted(nodes, points, "right") - 1, 0, len(nodes) - 2)
    return index, np.clip((points - nodes[index]) / (nodes[index + 1] - nodes[index]), 0, 1)

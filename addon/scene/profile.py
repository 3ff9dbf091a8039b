"""How a lamp's light varies with direction, as a luminaire file gives it."""

from dataclasses import dataclass

import numpy as np

STEPS = 3600
"""Each angle's range is cut into so many equal steps, and a table gives the place of each among the listed angles."""
_DIRECTED = 0.9
"""A profile with this share of its light in one hemisphere counts as shining that way."""


@dataclass(frozen=True, eq=False)
class Profile:
    """A factor by direction, whose mean over the sphere is 1. γ = 0 is its −Z, C = 0 its +X and C = 90 its +Y."""

    table: np.ndarray
    """float32: STEPS + 1 places for γ, as many for C, and then the factors in rows of one C each."""
    columns: int
    peak: float
    way: int
    """1 if it shines along −Z, −1 if along +Z, and 0 if both ways."""
    cutoff: float
    """The lowest cosine from that way at which it shines."""
    axes: tuple[float, ...] = (1, 0, 0, 0, 1, 0, 0, 0, 1)
    """A 3×3 matrix from the lamp's own axes to those of the table."""
    is_whole: bool = True
    """Whether it is the lamp's whole distribution. If not, it multiplies that of an area lamp."""

    @classmethod
    def of(cls, c_angles: np.ndarray, gamma_angles: np.ndarray, factors: np.ndarray) -> "Profile":
        """The angles rise from 0 to 360 and to 180 degrees. `factors` is (C, γ), and is interpolated linearly."""
        places = [
            np.interp(np.linspace(0, angles[-1], STEPS + 1), angles, range(len(angles)))
            for angles in (gamma_angles, c_angles)
        ]
        # The last place has a neighbour too.
        padded = np.pad(factors, (0, 1), "edge")
        table = np.concatenate([*places, padded.ravel()]).astype(np.float32)
        gamma = np.linspace(0.25, 179.75, 360)
        flux = np.interp(gamma, gamma_angles, factors.mean(axis=0)) * np.sin(np.radians(gamma))
        below = flux[:180].sum() / max(flux.sum(), 1e-30)
        way = 1 if below > _DIRECTED else -1 if below < 1 - _DIRECTED else 0
        is_reached = np.convolve(factors.any(axis=0), (1, 1, 1))[1:-1] > 0
        cutoff = (way * np.cos(np.radians(gamma_angles[is_reached]))).min(initial=1)
        return cls(table, padded.shape[1], float(factors.max()), way, float(cutoff))

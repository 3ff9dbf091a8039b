"""What one trace can measure beside its picture: other observers, other lights, or whole spectra."""

from dataclasses import dataclass

import numpy as np

from ..color.spectrum import Spectrum


class Swappable(Spectrum):
    """An emission that a reading's light takes the place of. The RGB that goes with it stays, as a filter."""


@dataclass(frozen=True, eq=False)
class Reading:
    matrix: np.ndarray
    """(K, C): from the colour model's channels to what is kept. The identity keeps the spectrum."""
    light: Spectrum | None = None
    light_group: str | None = None
    """If given, only the light of this group counts."""

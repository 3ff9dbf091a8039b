"""A spectrum as it was measured or published."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Spectrum:
    name: str
    wavelengths: np.ndarray
    """Nanometres, rising."""
    values: np.ndarray

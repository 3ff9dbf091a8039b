"""Tints, shades and tones: a reflectance or a linear RGB colour mixed with white, black or grey."""

from dataclasses import replace

import numpy as np

from ..errors import TristimError
from .choices import require_choice
from .spectrum import Spectrum
from .viewing import MID_GREY

MIXTURES = {"TINT": 1.0, "SHADE": 0.0, "TONE": MID_GREY}
"""The constant reflectance that each kind mixes in."""


def mixed(values: np.ndarray, mixture: str, amount: float) -> np.ndarray:
    """The values mixed linearly with the share `amount` of white, black or grey.

    This is a halftone's mixing by area, so an RGB colour and its spectrum give the same result.
    """
    require_choice("mixture", mixture, MIXTURES)
    if not 0 <= amount <= 1:
        raise TristimError(f"The amount of a {mixture.lower()} is {amount:g}. Choose from 0 to 1.")
    return (1 - amount) * np.asarray(values) + amount * MIXTURES[mixture]


def mixed_spectrum(reflectance: Spectrum, mixture: str, amount: float) -> Spectrum:
    values = mixed(reflectance.values, mixture, amount)
    return replace(reflectance, name=f"{reflectance.name} {mixture.lower()} {amount:.0%}", values=values)

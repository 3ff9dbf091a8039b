"""Observers: the three spectral sensitivity curves of an eye, a camera or a display."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..errors import TristimError
from . import data
from .choices import require_choice
from .spectrum import FIRST_NM, Spectrum, grid, resample_light

OBSERVERS = {"CIE_1931_2": "CIE 1931 2°", "CIE_1964_10": "CIE 1964 10°", "CIE_2006": "CIE 2006 2°"}


@dataclass(frozen=True, eq=False)
class Observer:
    """Two observers are equal if their curves and `gives_xyz` are, whatever their names."""

    name: str
    curves: np.ndarray
    """(3, 401), from 380 to 780 nm by 1 nm."""
    gives_xyz: bool = True
    """False for a device, whose three responses are the picture's red, green and blue."""

    def sampled(self, step: int = 5) -> np.ndarray:
        """The curves (3, C) at every `step` nm."""
        return self.curves[:, (grid(step) - FIRST_NM).astype(np.intp)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Observer) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self._content())

    def _content(self) -> tuple[bool, bytes]:
        return self.gives_xyz, self.curves.tobytes()


@cache
def observer(id: str = "CIE_1931_2") -> Observer:
    require_choice("observer", id, OBSERVERS)
    return Observer(OBSERVERS[id], _three_curves(id, data.curves(id.lower())))


def xyz_observer(name: str, matching_functions: Sequence[Spectrum]) -> Observer:
    """An observer with the given colour matching functions x̄, ȳ and z̄."""
    return Observer(name, _three_curves(name, matching_functions))


def camera_observer(name: str, sensitivities: Sequence[Spectrum]) -> Observer:
    """An observer with a camera's red, green and blue sensitivities."""
    return Observer(name, _three_curves(name, sensitivities), gives_xyz=False)


def display_observer(name: str, primaries: Sequence[Spectrum], viewer: Observer | None = None) -> Observer:
    """An observer that gives the amounts of a display's three primaries that match a spectrum for `viewer`.

    With the viewer's curves A and the primaries' spectra P, its curves are (AᵀP)⁻¹Aᵀ.
    """
    matching = (viewer or observer()).curves
    responses = matching @ _three_curves(name, primaries).T
    if np.linalg.cond(responses) > 1e8:
        raise TristimError(f'The primaries of "{name}" cannot mix all colours. Give its red, green and blue.')
    return Observer(name, np.linalg.solve(responses, matching), gives_xyz=False)


CUSTOM_KINDS: dict[str, Callable[[str, Sequence[Spectrum]], Observer]] = {
    "CAMERA": camera_observer,
    "DISPLAY": display_observer,
    "XYZ": xyz_observer,
}


def _three_curves(name: str, spectra: Sequence[Spectrum]) -> np.ndarray:
    """The spectra as a (3, 401) array on the 1 nm grid."""
    if len(spectra) != 3:
        raise TristimError(f'Observer "{name}" has {len(spectra)} curves. Give three: red, green and blue.')
    curves = np.array([resample_light(spectrum, 1) for spectrum in spectra])
    for spectrum, curve in zip(spectra, curves, strict=True):
        if not curve.sum() > 0:
            raise TristimError(f'Curve "{spectrum.name}" of observer "{name}" is zero from 380 to 780 nm.')
    return curves

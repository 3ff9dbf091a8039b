"""Metamers: reflectances that match under one light and differ under another."""

import numpy as np

from ..errors import TristimError
from .colorimetry import light_xyz, surface_xyz, xyz_to_lab
from .difference import delta_e_2000
from .illuminants import black_body, d65
from .model import ColorModel
from .observers import Observer
from .spectrum import Spectrum

_BASIS_SIZE = 12
"""The number of cosines that shape a metamer. More would oscillate faster than any pigment does."""


def surface_difference(first: Spectrum, second: Spectrum, light: Spectrum, observer: Observer | None = None) -> float:
    """ΔE2000 between two reflectances, for an eye adapted to the light."""
    white = light_xyz(light, observer)
    return float(delta_e_2000(*(xyz_to_lab(surface_xyz(one, light, observer), white) for one in (first, second))))


def metamerism_index(
    first: Spectrum,
    second: Spectrum,
    test_light: Spectrum,
    reference_light: Spectrum | None = None,
    observer: Observer | None = None,
) -> float:
    """ΔE2000 under the test light, after taking out any mismatch under the reference light, D65 unless given.

    This is the special index of CIE 015 for a change of illuminant, with its multiplicative correction.
    """
    wanted, actual = (surface_xyz(one, reference_light, observer) for one in (first, second))
    correction = np.divide(wanted, actual, out=np.ones(3), where=actual > 0)
    tested = surface_xyz(first, test_light, observer), surface_xyz(second, test_light, observer) * correction
    return float(delta_e_2000(*xyz_to_lab(tested, light_xyz(test_light, observer))))


def make_metamer(
    reflectance: Spectrum,
    light: Spectrum | None = None,
    apart_under: Spectrum | None = None,
    strength: float = 1.0,
    model: ColorModel | None = None,
) -> Spectrum:
    """A smooth reflectance within 0 to 1 that has the same XYZ under `light`, D65 unless given.

    It is shaped to differ under `apart_under`, or else under tungsten light and daylight. The match is exact for
    the step and observer of `model`. At a `strength` of 0 it is the reflectance itself.
    """
    if not 0 <= strength <= 1:
        raise TristimError(f"The strength of a metamer is {strength:g}. Choose from 0 to 1.")
    model = ColorModel(step=model.step, observer=model.observer) if model else ColorModel()
    values = model.reflectance(reflectance)
    if values.max() > 1:
        raise TristimError(f'"{reflectance.name}" reflects more than it receives. Scale it to 1 or less first.')
    # A change of at most r(1 − r) cannot leave 0 to 1.
    headroom = values * (1 - values)
    if headroom.max() < 1e-6:
        raise TristimError(f'"{reflectance.name}" has no metamer: it is 0 or 1 everywhere. Use a greyer colour.')
    orders = np.arange(_BASIS_SIZE)[:, None]
    cosines = np.cos(orders * np.linspace(0, np.pi, len(values))) / (1 + orders / 4)
    responses = (cosines * headroom * model.emission(light or d65())) @ model.to_xyz.T
    # The null space of the responses: changes that leave XYZ the same under this light.
    metameric_blacks = np.linalg.svd(responses)[0][:, 3:].T @ cosines
    other_lights = [apart_under] if apart_under else [black_body(2856), d65()]
    shifts = np.hstack([_lab_shifts(values, metameric_blacks * headroom, other, model) for other in other_lights])
    black = np.linalg.svd(shifts)[0][:, 0] @ metameric_blacks
    black /= black[np.abs(black).argmax()]
    metamer = (values + strength * headroom * black).clip(0, 1)
    return Spectrum(f"{reflectance.name} metamer", model.wavelengths, metamer, "REFLECTANCE")


def _lab_shifts(values: np.ndarray, changes: np.ndarray, light: Spectrum, model: ColorModel) -> np.ndarray:
    """The change in Lab (n, 3) when 1 % of each of `changes` (n, C) is added to the reflectance `values` (C,)."""
    weights = model.to_xyz * model.emission(light)
    white = np.maximum(weights.sum(axis=1), 1e-6)
    return xyz_to_lab((values + 0.01 * changes) @ weights.T, white) - xyz_to_lab(weights @ values, white)

"""Converts a scene's colours to channels and to spectra."""

import numpy as np

from ..color.colorimetry import measuring_model
from ..color.illuminants import d65
from ..color.model import ColorModel
from ..color.spectrum import Spectrum
from ..scene.material import Color, Material

_BODY_TERMS = ("diffuse", "mirror", "transmission")


def emitted(color: Color, model: ColorModel) -> np.ndarray:
    """A light's colour in the model's channels, (C,)."""
    return (model.emission(color.spectrum) if color.spectrum else model.white) * (color.rgb @ model.rgb_basis)


def reflected(color: Color, model: ColorModel) -> np.ndarray:
    """A surface's colour in the model's channels, (C,)."""
    return (model.reflectance(color.spectrum) if color.spectrum else 1) * (color.rgb @ model.rgb_basis)


def light_spectrum(name: str, color: Color, space: str) -> Spectrum:
    """The relative spectral power of a light's colour, whose RGB is in `space`."""
    model = ColorModel(step=measuring_model(color.spectrum or d65()).step, space=space)
    return Spectrum(name, model.wavelengths, emitted(color, model).clip(0), "LIGHT")


def surface_spectrum(name: str, color: Color, space: str) -> Spectrum:
    """The spectral reflectance of a surface's colour, whose RGB is in `space`."""
    model = ColorModel(step=measuring_model(color.spectrum or d65()).step, space=space)
    return Spectrum(name, model.wavelengths, reflected(color, model).clip(0), "REFLECTANCE")


def body_term(material: Material) -> str | None:
    """The name of the strongest of a material's diffuse, mirror and transmission terms.

    None if the material has no single colour, because it is textured or only emits.
    """
    driven = material.graph.outputs if material.graph else ()
    if "diffuse" in driven:
        return None
    term = max(_BODY_TERMS, key=lambda name: reflected(getattr(material, name), _STANDARD).mean())
    return None if term in driven or getattr(material, term).is_black else term


_STANDARD = ColorModel()

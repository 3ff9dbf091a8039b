"""The spectra that a scene's colours stand for."""

import numpy as np

from ..color.colorimetry import measuring_model
from ..color.illuminants import d65
from ..color.model import ColorModel
from ..color.spectrum import Spectrum
from ..scene.material import Color, Material

_BODY_TERMS = ("diffuse", "mirror", "transmission")


def emitted(color: Color, model: ColorModel) -> np.ndarray:
    """(C,)"""
    return (model.emission(color.spectrum) if color.spectrum else model.white) * (color.rgb @ model.rgb_basis)


def reflected(color: Color, model: ColorModel) -> np.ndarray:
    """(C,)"""
    return (model.reflectance(color.spectrum) if color.spectrum else 1) * (color.rgb @ model.rgb_basis)


def light_spectrum(name: str, color: Color, space: str) -> Spectrum:
    """On no particular scale."""
    model = ColorModel(step=measuring_model(color.spectrum or d65()).step, space=space)
    return Spectrum(name, model.wavelengths, emitted(color, model).clip(0), "LIGHT")


def surface_spectrum(name: str, color: Color, space: str) -> Spectrum:
    model = ColorModel(step=measuring_model(color.spectrum or d65()).step, space=space)
    return Spectrum(name, model.wavelengths, reflected(color, model).clip(0), "REFLECTANCE")


def body_term(material: Material) -> str | None:
    """The term that gives a material its colour. None if it has no one colour, being textured or all glow."""
    driven = material.graph.outputs if material.graph else ()
    if "diffuse" in driven:
        return None
    term = max(_BODY_TERMS, key=lambda name: reflected(getattr(material, name), _STANDARD).mean())
    return None if term in driven or getattr(material, term).is_black else term


_STANDARD = ColorModel()

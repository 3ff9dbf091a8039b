"""The material that a medium's n and k describe."""

from typing import Any

from ..color.files.optical_constants import OpticalConstants
from ..color.spectrum import Spectrum

_METAL_ROUGHNESS, _GLASS_ROUGHNESS = 0.2, 0.12
"""Those of the built-in metals, and of the built-in glasses' highlights."""


def medium_settings(name: str, constants: OpticalConstants) -> dict[str, Any]:
    """A material preset's settings: a metal if the medium is opaque, and otherwise a glass."""
    if constants.is_opaque:
        spectrum = Spectrum(name, constants.wavelengths, constants.reflectance)
        reflection = {"source": "SPECTRUM", "spectrum": spectrum, "coefficient": 1.0}
        metal = {"specular": reflection, "mirror": reflection, "roughness": _METAL_ROUGHNESS, "fresnel": 1.0}
        return _polished(_METAL_ROUGHNESS) | metal
    glass = {"transmission": {"coefficient": 1.0}, "ior": constants.ior, "abbe": constants.abbe}
    spectrum, distance = constants.absorption(name)
    if spectrum.values.min() < 1:
        glass["absorption"] = {"source": "SPECTRUM", "spectrum": spectrum, "distance": distance}
    return _polished(_GLASS_ROUGHNESS) | glass


def _polished(roughness: float) -> dict[str, Any]:
    """No diffuse term, and the highlight of a Beckmann surface whose slope is the square of `roughness`."""
    return {"diffuse": {"coefficient": 0.0}, "shininess": round(2 / roughness**4 - 2), "highlight_form": "NORMALIZED"}

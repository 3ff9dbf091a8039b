"""Gives lamps the data of luminaire files."""

import os
from typing import Any

import bpy

from ...errors import TristimError, Warn
from ...library.estimate import estimated_spectrum
from ...photometry import Luminaire, read_luminaire
from ..export.settings import metres_per_unit
from .apply import check_editable, store_spectrum


def load_luminaire(path: str | os.PathLike[str]) -> Luminaire:
    """A path that starts with // is relative to the open .blend file."""
    luminaire = read_luminaire(bpy.path.abspath(os.fspath(path)))
    if not 0 < luminaire.lumens < 1e12:
        raise TristimError(f"{path}: its candelas add up to {luminaire.lumens:g} lm. Check that it is the right file.")
    return luminaire


def require_lamp(light: Any) -> None:
    check_editable(light)
    if light.type == "SUN":
        raise TristimError(f"'{light.name}' is a sun, which cannot be a luminaire. Use a point, spot or area lamp.")


def store_luminaire(light: Any, luminaire: Luminaire, scene: bpy.types.Scene) -> None:
    """The lamp takes the file's lumens. An area lamp also takes the size of its luminous opening, if it states one."""
    require_lamp(light)
    settings = light.tristim
    settings.luminaire.store(luminaire)
    settings.unit, settings.output = "LUMEN", luminaire.lumens
    if light.type == "AREA" and min(luminaire.size[:2]) > 0:
        light.shape = "ELLIPSE" if luminaire.is_round else "RECTANGLE"
        light.size, light.size_y = (side / metres_per_unit(scene) for side in luminaire.size[:2])


def estimate_spectrum(light: Any, luminaire: Luminaire, warn: Warn) -> bool:
    """Gives the lamp a spectrum that fits the file, unless it has one that is no estimate. Returns whether it did."""
    settings = light.tristim
    has_spectrum = settings.source != "COLOR" or getattr(light, "use_temperature", False)
    if has_spectrum and not settings.has_estimate():
        return False
    spectrum = estimated_spectrum(luminaire.cct, luminaire.cri, luminaire.technology)
    if spectrum is None:
        # An estimate for the luminaire before would pass for this one's.
        settings.source = "COLOR"
        warn(f"'{luminaire.name}' states no color temperature, so '{light.name}' has its RGB color. Give it a preset.")
        return False
    store_spectrum(light, spectrum)
    settings.preset, settings.estimate = "", settings.spectrum.checksum()
    return True

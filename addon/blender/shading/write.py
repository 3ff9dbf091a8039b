"""Changes the settings of materials, lights and worlds."""

from typing import Any

import bpy

from ...color.spectrum import Spectrum
from ...errors import TristimError
from ...library.schema import require_emission, require_reflectance
from .read import CHOICES, NUMBERS, SURFACE_TERMS

Shaded = bpy.types.Material | bpy.types.Light | bpy.types.World


def check_editable(target: Shaded) -> None:
    if target.library is not None:
        raise TristimError(
            f"'{target.name}' is linked from another file, so a change would be lost. Make it local first."
        )


def start_phong(material: bpy.types.Material) -> None:
    """Switch the Phong settings on without changing the material's look."""
    settings = material.tristim
    if settings.use_phong:
        return
    for name in (*SURFACE_TERMS, "absorption"):
        getattr(settings, name).source = "NODES"
    for name in (*NUMBERS, "alpha", "normal"):
        setattr(settings, f"{name}_from_nodes", True)
    for name in CHOICES:
        setattr(settings, name, "NODES")
    settings.ambient.source = "DIFFUSE"
    settings.abbe = 0.0
    settings.back_material = None
    settings.use_phong = True


def emitter_of(target: Shaded) -> Any:
    """The settings that hold the target's emission, made ready to take a spectrum."""
    if not isinstance(target, bpy.types.Material):
        return target.tristim
    start_phong(target)
    emission = target.tristim.emission
    emission.coefficient = emission.coefficient or 1.0
    return emission


def store_spectrum(target: Shaded, spectrum: Spectrum, term: str = "diffuse") -> None:
    """Make it the emission of a light or a world, or the named term of a material."""
    check_editable(target)
    if isinstance(target, bpy.types.Material) and term != "emission":
        require_reflectance(spectrum)
        start_phong(target)
        slot = getattr(target.tristim, term)
        if term == "transparency" and (target.tristim.alpha_from_nodes or target.tristim.alpha == 1):
            target.tristim.alpha_from_nodes, target.tristim.alpha = False, 0.0
        # A measured reflectance is absolute. Only a coefficient that the user chose for another term stays.
        if hasattr(slot, "coefficient") and (term == "diffuse" or slot.source == "NODES" or not slot.coefficient):
            slot.coefficient = 1.0
    else:
        require_emission(spectrum)
        slot = emitter_of(target)
    slot.spectrum.store(spectrum)
    slot.source = "SPECTRUM"

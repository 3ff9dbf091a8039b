"""Applies presets and spectra to materials, lights and worlds."""

from functools import cache
from typing import Any

import bpy
import numpy as np

from ...color.model import ColorModel
from ...color.spectrum import Spectrum
from ...errors import TristimError, Warn
from ...library.preset import Preset
from ...library.schema import EMITTER_SETTINGS, MATERIAL_SETTINGS, require_emission, require_reflectance
from ...scene.material import Material
from ..common.deferred import Deferred
from ..export.phong import CHOICES, NUMBERS, SURFACE_TERMS, opacity, read_phong
from ..export.settings import working_space
from .preset_values import assign, reset

materials = Deferred("..export.materials", __package__)
Shaded = bpy.types.Material | bpy.types.Light | bpy.types.World


def check_editable(target: Shaded) -> None:
    if target.library is not None:
        raise TristimError(
            f"'{target.name}' is linked from another file, so a change would be lost. Make it local first."
        )


def read_nodes(material: bpy.types.Material, warn: Warn) -> Material:
    """The material that the node tree alone gives, without the Phong settings."""
    return materials.MaterialReader(bpy.context.evaluated_depsgraph_get(), warn).read_material(material)


def start_phong(material: bpy.types.Material) -> None:
    """Switch the Phong settings on without changing the material's look."""
    settings = material.tristim
    if settings.use_phong:
        return
    for name in SURFACE_TERMS:
        assign(getattr(settings, name), {"source": "NODES", "coefficient": 1.0})
    settings.absorption.source = "NODES"
    for name in (*NUMBERS, "alpha", "normal"):
        setattr(settings, f"{name}_from_nodes", True)
    for name in CHOICES:
        setattr(settings, name, "NODES")
    assign(settings.ambient, {"source": "DIFFUSE", "coefficient": 1.0})
    settings.abbe = 0.0
    settings.back_material = None
    settings.use_phong = True


def _emission_settings(target: Shaded) -> Any:
    """The property group that holds the target's emission. A material is first set up to emit."""
    if not isinstance(target, bpy.types.Material):
        return target.tristim
    start_phong(target)
    emission = target.tristim.emission
    if emission.source == "NODES":
        # A lamp shade keeps its strength, and a screen its picture.
        nodes = read_nodes(target, lambda _: None)  # the render will warn
        emission.use_tint = nodes.graph is not None and "emission" in nodes.graph.outputs
        if not emission.use_tint:
            emission.coefficient *= max(nodes.emission.rgb) / (opacity(nodes) or 1.0)
    emission.coefficient = emission.coefficient or 1.0
    return emission


def store_spectrum(target: Shaded, spectrum: Spectrum, term: str = "diffuse") -> None:
    """Store the spectrum as the emission of a light or a world, or in the named term of a material."""
    check_editable(target)
    if isinstance(target, bpy.types.Material) and term != "emission":
        require_reflectance(spectrum)
        start_phong(target)
        slot = getattr(target.tristim, term)
        if term == "transparency" and (target.tristim.alpha_from_nodes or target.tristim.alpha == 1):
            target.tristim.alpha_from_nodes, target.tristim.alpha = False, 0.0
        # A measured reflectance is absolute. Only a coefficient that the user chose for another term stays.
        if hasattr(slot, "coefficient") and (term == "diffuse" or not slot.coefficient):
            slot.coefficient = 1.0
    else:
        require_emission(spectrum)
        slot = _emission_settings(target)
    slot.spectrum.store(spectrum)
    slot.source = "SPECTRUM"


def _match_viewport(material: Any) -> None:
    """Set the viewport colour, so that Solid shading shows the preset.

    It is left alone if the diffuse term comes from nodes, since a material without nodes is shaded from that colour.
    """
    settings = material.tristim
    if settings.diffuse.source == "NODES":
        return
    phong = read_phong(material, Material(), print)
    model = _rgb_model(working_space())
    terms = (phong.diffuse, phong.mirror, phong.transmission, phong.transparency)
    rgb = sum(np.multiply(term.rgb, model.reflectance(term.spectrum) if term.spectrum else 1) for term in terms)
    material.diffuse_color = (*np.clip(rgb, 0, 1), 1.0)


@cache
def _rgb_model(space: str) -> ColorModel:
    return ColorModel("RGB", space=space)


def apply_to(preset: Preset, target: Shaded) -> None:
    """Copy the preset into the target.

    A material preset replaces all Phong settings except the back material. A light preset replaces the emission.
    """
    check_editable(target)
    if preset.kind == "light":
        emission = _emission_settings(target)
        reset(emission, EMITTER_SETTINGS)
        assign(emission, preset.settings)
    elif isinstance(target, bpy.types.Material):
        reset(target.tristim, MATERIAL_SETTINGS)
        assign(target.tristim, preset.settings | {"use_phong": True})
        _match_viewport(target)
    else:
        raise TristimError(f"'{preset.name}' is a material preset, and '{target.name}' takes light presets only.")

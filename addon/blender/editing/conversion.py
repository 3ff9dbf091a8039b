"""Turns what a node tree gives into editable Phong settings, and settings into those of a preset."""

from typing import Any

import bpy

from ...color.model import ColorModel
from ...color.spectrum import Spectrum
from ...errors import TristimError, Warn
from ...library.schema import EMITTER_SETTINGS, MATERIAL_SETTINGS
from ...scene.material import OPACITY_FIELDS, WHITE, Color
from ..export.colors import spectrum_of
from ..export.emission import read_light_color
from ..export.phong import CHOICES, NUMBERS, SURFACE_TERMS, opacity
from ..export.settings import working_space
from .apply import Shaded, check_editable, read_nodes, start_phong
from .preset_values import values_of


def _take_color(term: Any, color: Color, share: float = 1.0) -> None:
    """`color` is `share` times what the term should be. A tinted spectrum fits no setting, and stays with the nodes."""
    level = max(color.rgb) / share if share else 0.0
    if color.spectrum is not None and min(color.rgb) < max(color.rgb):
        return
    # Diffuse colours read best whole; the other terms as a tint and an amount.
    whole = not hasattr(term, "coefficient") or (term == term.id_data.tristim.diffuse and color.spectrum is None)
    coefficient = 1.0 if whole else level
    term.color = [part / (share * coefficient) for part in color.rgb] if level else [float(not whole)] * 3
    if hasattr(term, "coefficient"):
        term.coefficient *= coefficient
    if color.spectrum is not None:
        term.spectrum.store(color.spectrum)
        term.use_tint = False  # only an emission has a spectrum in nodes
    term.source = "COLOR" if color.spectrum is None else "SPECTRUM"


def convert_nodes(material: bpy.types.Material, warn: Warn) -> None:
    """Keeps the look. Of what is left to the nodes, all that is the same everywhere becomes a setting."""
    check_editable(material)
    nodes = read_nodes(material, warn)
    driven = nodes.graph.outputs if nodes.graph else {}
    start_phong(material)
    settings = material.tristim
    for name in SURFACE_TERMS:
        if getattr(settings, name).source == "NODES" and name not in driven:
            _take_color(getattr(settings, name), getattr(nodes, name), opacity(nodes))
    if settings.absorption.source == "NODES" and "absorption" not in driven:
        _take_color(settings.absorption, nodes.absorption)
        settings.absorption.distance = nodes.absorption_distance
    for name in NUMBERS:
        if getattr(settings, f"{name}_from_nodes") and name not in driven:
            setattr(settings, name, getattr(nodes, name))
            setattr(settings, f"{name}_from_nodes", False)
    for name in CHOICES:
        if getattr(settings, name) == "NODES":
            setattr(settings, name, getattr(nodes, name).name)
    if settings.alpha_from_nodes and not nodes.holdout and OPACITY_FIELDS.isdisjoint(driven):
        settings.alpha_from_nodes, settings.alpha = False, opacity(nodes)
        _take_color(
            settings.transparency, nodes.transparency if settings.alpha < 1 else Color(), 1 - opacity(nodes) or 1
        )


def _material_snapshot(material: bpy.types.Material, warn: Warn) -> dict[str, Any]:
    converted = material.copy()
    try:
        convert_nodes(converted, warn)
        values = values_of(converted.tristim, MATERIAL_SETTINGS)
    finally:
        bpy.data.materials.remove(converted)
    driven = [name for name, term in values.items() if isinstance(term, dict) and term["source"] == "NODES"]
    if driven:
        warn(f"A preset holds no textures, so it takes {' and '.join(driven)} from each material's own nodes.")
    return values


def snapshot(target: Shaded, warn: Warn) -> dict[str, Any]:
    """The settings of a preset that gives other materials this look, or other lights this colour."""
    if isinstance(target, bpy.types.Material):
        return _material_snapshot(target, warn)
    color = read_light_color(target, warn) if isinstance(target, bpy.types.Light) else WHITE
    if spectrum_of(target.tristim) is not None and color.rgb == WHITE.rgb:
        return values_of(target.tristim, EMITTER_SETTINGS)
    if isinstance(target, bpy.types.World):
        raise TristimError(f"The world '{target.name}' has no spectrum to save. Apply a preset or import one first.")
    model = ColorModel(step=1, space=working_space())
    power = (model.emission(color.spectrum) if color.spectrum else model.white) * (color.rgb @ model.rgb_basis)
    return {"source": "SPECTRUM", "spectrum": Spectrum(target.name, model.wavelengths, power.clip(0).round(6))}

"""Applies presets and spectra to materials, lights and worlds."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...color.spaces import rgb_to_xyz
from ...color.spectrum import Spectrum
from ...errors import TristimError, Warn
from ...library.preset import Preset
from ...library.schema import EMITTER_SETTINGS, MATERIAL_SETTINGS, require_emission, require_reflectance
from ...scene.material import Material
from ..common.deferred import Deferred
from ..export.emission import background_node
from ..export.phong import CHOICES, NUMBERS, SURFACE_TERMS, opacity
from ..export.settings import working_space
from .preset_values import assign, holds, reset
from .viewport_color import match_viewport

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


def _emission_settings(target: Shaded, keep_brightness: bool) -> Any:
    """The property group that holds the target's emission. A material is first set up to emit."""
    if isinstance(target, bpy.types.World) and keep_brightness:
        _keep_world_brightness(target)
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


def store_spectrum(target: Shaded, spectrum: Spectrum, term: str = "diffuse", keep_brightness: bool = False) -> None:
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
        slot = _emission_settings(target, keep_brightness)
    slot.spectrum.store(spectrum)
    slot.source, target.tristim.imported_file = "SPECTRUM", ""
    if isinstance(target, bpy.types.Material):
        match_viewport(target)


def is_grey(rgb: Sequence[float]) -> bool:
    return max(rgb) - min(rgb) <= 1e-3 * max(rgb)


def _keep_world_brightness(world: Any) -> None:
    """Set a world up so that a first spectrum keeps its luminance. Cycles' picture stays the same.

    A spectrum replaces a plain colour, and so would make the dark grey of a new world 20 times as bright.
    """
    if world.tristim.use_tint or world.tristim.source != "COLOR":
        return
    nodes = materials.MaterialReader(bpy.context.evaluated_depsgraph_get(), lambda _: None).read_world(world)
    if nodes.graph is not None:
        return  # a texture stays as it is
    background = background_node(world)
    is_plain = background is not None and not any(socket.is_linked for socket in background.inputs)
    if is_grey(nodes.emission.rgb) or not is_plain or world.node_tree.animation_data:
        world.tristim.use_tint = True
        return
    # A tint would distort the spectrum, so the colour's luminance moves into the strength.
    color, strength = background.inputs["Color"], background.inputs["Strength"]
    luminance = float(rgb_to_xyz(working_space())[1] @ color.default_value[:3])
    color.default_value[:3] = [part / luminance for part in color.default_value[:3]]
    strength.default_value *= luminance


def apply_to(preset: Preset, target: Shaded, keep_brightness: bool = False) -> None:
    """Copy the preset into the target.

    A material preset replaces all Phong settings except the back material. A light preset replaces the emission.
    `keep_brightness` matters only to a world, since lights and materials always keep theirs.
    """
    check_editable(target)
    settings, is_material = target.tristim, isinstance(target, bpy.types.Material)
    if preset.kind == "light":
        emission = _emission_settings(target, keep_brightness)
        reset(emission, EMITTER_SETTINGS)
        assign(emission, preset.settings)
    elif is_material:
        reset(settings, MATERIAL_SETTINGS)
        assign(settings, preset.settings | {"use_phong": True})
        match_viewport(target)
    else:
        raise TristimError(f"'{preset.name}' is a material preset, and '{target.name}' takes light presets only.")
    if is_material and preset.kind == "light":
        settings.emission_preset = preset.id
    else:
        settings.preset, settings.imported_file = preset.id, ""


def holds_preset(target: Shaded, preset: Preset) -> bool:
    """Whether the target renders with the preset's settings, unchanged. A material may glow besides."""
    settings = target.tristim
    if not isinstance(target, bpy.types.Material):
        return holds(settings, EMITTER_SETTINGS, preset.settings)
    if preset.kind == "light":
        return settings.use_phong and holds(settings.emission, EMITTER_SETTINGS, preset.settings)
    names = [name for name in MATERIAL_SETTINGS if name != "emission" or name in preset.settings]
    return settings.use_phong and holds(settings, names, preset.settings)


def ignores_nodes(material: bpy.types.Material) -> bool:
    """Whether the Phong settings leave nothing to the node tree but its bumps and normal maps."""
    settings = material.tristim
    return settings.use_phong and not (
        any(getattr(settings, name).source == "NODES" for name in (*SURFACE_TERMS, "absorption"))
        or any(getattr(settings, f"{name}_from_nodes") for name in (*NUMBERS, "alpha"))
        or (settings.emission.use_tint and settings.emission.source != "COLOR")
    )

"""Finds the spectra of lights and materials that an operator's options name."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ...color.spectrum import Spectrum
from ...errors import TristimError, Warn
from ...library.catalog import built_in
from ...library.preset import Preset
from ...library.spectra import preset_light
from ...measure.colors import body_term, light_spectrum, surface_spectrum
from ...scene.material import Color
from ..editing.apply import read_nodes
from ..export.emission import read_light_color
from ..export.phong import opacity, read_phong
from ..export.settings import working_space
from ..properties.library import catalog


def preset_names(kind: str) -> list[str]:
    """The choices for a search field: built-in presets by name, and others by id, since their names may repeat."""
    return [preset.name if preset.place == "built-in" else preset.id for preset in catalog().search(kind=kind)]


def named_preset(name: str, kind: str) -> Preset:
    return next((each for each in built_in().search(kind=kind) if each.name == name), None) or catalog().find(name)


def _light_names(_operator: Any, context: Any, _typed: str) -> list[str]:
    return [obj.name for obj in context.scene.objects if obj.type == "LIGHT"] + preset_names("light")


def light_choice(name: str, description: str, default: str) -> Any:
    """A string property that searches the scene's lamps and the light presets."""
    text: Any = StringProperty
    description += ". Choose a light preset, or a lamp of this scene"
    return text(name=name, description=description, default=default, search=_light_names)


def named_light(context: Any, name: str, warn: Warn) -> Spectrum:
    """The spectrum of the scene's lamp with this name, or else of the light preset."""
    lamp = context.scene.objects.get(name)
    if lamp is not None and lamp.type == "LIGHT":
        return light_spectrum(name, read_light_color(lamp.data, warn), working_space())
    return preset_light(named_preset(name, "light"))


def material_reflectance(material: bpy.types.Material, warn: Warn, diffuse_only: bool = False) -> Spectrum:
    """The reflectance of the term that gives the material its colour, with alpha divided out."""
    phong = read_phong(material, read_nodes(material, warn), warn)
    term = body_term(phong)
    if term is None:
        raise TristimError(f"'{material.name}' is textured or black. Choose a material with one plain color.")
    if diffuse_only and term != "diffuse":
        raise TristimError(f"'{material.name}' is a metal or a glass. Choose one whose color is diffuse, as paint is.")
    color: Color = getattr(phong, term)
    red, green, blue = (part / (opacity(phong) or 1.0) for part in color.rgb)
    return surface_spectrum(material.name, Color((red, green, blue), color.spectrum), working_space())

"""Lights and materials that are given by name."""

from typing import Any

import bpy
from bpy.props import StringProperty

from ...color.spectrum import Spectrum
from ...errors import TristimError, Warn
from ...library.spectra import preset_light
from ...measure.colors import body_term, light_spectrum, surface_spectrum
from ...scene.material import Color
from ..browser.state import catalog
from ..export.settings import working_space
from ..shading.read import opacity, read_light_color, read_phong
from ..shading.write import read_nodes


def _light_names(_operator: Any, context: Any, _typed: str) -> list[tuple[str, str]]:
    lamps = [(obj.name, "In this scene") for obj in context.scene.objects if obj.type == "LIGHT"]
    return lamps + [(preset.id, preset.name) for preset in catalog().search(kind="light")]


def light_choice(name: str, description: str, default: str) -> Any:
    text: Any = StringProperty
    description += ": a light preset, or a lamp of this scene"
    return text(name=name, description=description, default=default, search=_light_names)


def named_light(context: Any, name: str, warn: Warn) -> Spectrum:
    lamp = context.scene.objects.get(name)
    if lamp is not None and lamp.type == "LIGHT":
        return light_spectrum(name, read_light_color(lamp.data, warn), working_space())
    return preset_light(catalog().find(name))


def material_reflectance(material: bpy.types.Material, warn: Warn, diffuse_only: bool = False) -> Spectrum:
    """Of the term that gives the material its colour, without its alpha."""
    phong = read_phong(material, read_nodes(material, warn), warn)
    term = body_term(phong)
    if term is None:
        raise TristimError(f"'{material.name}' is textured or black. Choose a material with one plain color.")
    if diffuse_only and term != "diffuse":
        raise TristimError(f"'{material.name}' is a metal or a glass. Choose one whose color is diffuse, as paint is.")
    color: Color = getattr(phong, term)
    red, green, blue = (part / (opacity(phong) or 1.0) for part in color.rgb)
    return surface_spectrum(material.name, Color((red, green, blue), color.spectrum), working_space())

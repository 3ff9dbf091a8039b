"""Tells which figures rest on a spectrum that nobody measured: an RGB colour, or an estimate from a data sheet."""

from dataclasses import replace

import numpy as np

from ..scene.description import Scene
from ..scene.material import Color, Material
from .relighting import plain_emissions

GUESSED = "RGB", "estimate"
"""The names of the light groups that such lights are put in."""
_NOTES = "RGB light", "estimated spectrum"
_NOTICEABLE = 0.01
"""Of the lux. Less cannot move a colour temperature by more than its noise does."""


def grouped_by_basis(scene: Scene) -> Scene:
    def group(color: Color, is_estimate: bool = False) -> str:
        return GUESSED[0] if color.spectrum is None else GUESSED[1] * is_estimate

    lights = tuple(replace(each, light_group=group(each.color, each.has_estimated_spectrum)) for each in scene.lights)
    scene = replace(scene, lights=lights, world=replace(scene.world, light_group=group(scene.world.emission)))
    return scene.with_materials(lambda material: replace(material, light_group=group(material.emission)))


def basis_note(lux: float, guessed: np.ndarray, scene: Scene) -> str:
    """Such as "RGB light". `guessed` is a row of `Incident.guessed`. Empty if all spectra are known."""
    notes = [note for note, part in zip(_NOTES, guessed, strict=True) if part > _NOTICEABLE * lux]
    return ", ".join(notes or ["RGB surfaces"] * any(map(_has_rgb_color, scene.materials())))


def basis_of_lights(scene: Scene) -> str:
    """As `basis_note`, for all lights, however little they add."""
    has_rgb = any(each.spectrum is None for each in plain_emissions(scene, ("LAMPS", "WORLD", "MATERIALS")))
    has_estimate = any(light.has_estimated_spectrum for light in scene.lights)
    return ", ".join(note for note, holds in zip(_NOTES, (has_rgb, has_estimate), strict=True) if holds)


def _has_rgb_color(material: Material) -> bool:
    """Whether it tints light by an RGB colour, which could stand for many spectra."""
    driven = material.graph.outputs if material.graph else ()
    terms = {name: getattr(material, name) for name in ("diffuse", "mirror", "transmission", "transparency")}
    return any(color.spectrum is None and (name in driven or np.ptp(color.rgb) > 0.02) for name, color in terms.items())

"""Copies of a scene with other materials or other light spectra."""

from collections.abc import Callable, Collection
from dataclasses import replace

from ..color.model import ColorModel
from ..color.spectrum import Spectrum
from ..scene.description import Scene
from ..scene.material import Color, Material
from .colors import emitted


def with_emissions(scene: Scene, sources: Collection[str], change: Callable[[Color, bool], Color]) -> Scene:
    """A copy of the scene with `change(color, is_textured)` applied to each emission colour.

    `sources` chooses among LAMPS, WORLD and MATERIALS.
    """

    def of_material(material: Material) -> Material:
        if not material.has("emission"):
            return material
        is_textured = material.graph is not None and "emission" in material.graph.outputs
        return replace(material, emission=change(material.emission, is_textured))

    world = scene.world
    if "LAMPS" in sources:
        lights = tuple(replace(light, color=change(light.color, False)) for light in scene.lights)
        scene = replace(scene, lights=lights)
    if "WORLD" in sources and (world.graph or not world.emission.is_black):
        scene = replace(scene, world=replace(world, emission=change(world.emission, world.graph is not None)))
    return scene.with_materials(of_material) if "MATERIALS" in sources else scene


def plain_emissions(scene: Scene, sources: Collection[str]) -> list[Color]:
    """The emission colours of these sources, with white in place of a textured one."""
    found = []

    def note(color: Color, is_textured: bool) -> Color:
        found.append(Color() if is_textured else color)
        return color

    with_emissions(scene, sources, note)
    return found


def relit(color: Color, is_textured: bool, spectrum: Spectrum, model: ColorModel) -> Color:
    """A colour with the given spectrum and the luminance of `color`. A texture is kept, and filters the spectrum."""
    if is_textured:
        return Color(color.rgb, spectrum)
    standard = ColorModel(space=model.space)
    luminance = float(standard.to_xyz[1] @ emitted(color, standard))
    return Color((luminance, luminance, luminance), spectrum)

"""Reads materials, worlds and the glow of lamps from their nodes, or else from their viewport settings."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import bpy
import numpy as np

from ...color.optics import beer_lambert
from ...errors import Warn
from ...scene.light import Light, LightShape, World
from ...scene.material import Color, Material
from ...scene.rays import Rays
from .images import ImageReader
from .lights import sun_matrix
from .nodes import converters, ies, shaders, sky, textures, volumes  # noqa: F401  (they fill TRANSLATORS)
from .nodes.principled import plain_surface
from .nodes.results import emission_graph, to_emission, to_material
from .nodes.surface import Surface, amounts
from .nodes.values import Value, dot, lift, point_data, substituted, typical_with, widened
from .nodes.vectors import bumped
from .nodes.walk import MOST_SOCKETS, NodeView, Setting, Sun, TooManyNodesError, Walk
from .settings import working_space

Result = TypeVar("Result")


@cache
def default_material() -> Material:
    """For faces that have none. Cycles' was Diffuse before Blender 5, and is Principled since."""
    name = "default_surface"  # Cycles' name for it, which Cryptomatte shows.
    return Material(name) if bpy.app.version < (5, 0) else to_material(plain_surface(), name=name, has_faint_gloss=True)


class MaterialReader:
    """Keeps the images that it has read, and gives each warning once."""

    def __init__(self, depsgraph: bpy.types.Depsgraph, warn: Warn) -> None:
        self.depsgraph = depsgraph
        self._warn = cache(warn)
        self._images = ImageReader(self._warn)

    def forget(self, image: bpy.types.Image) -> None:
        """Read this image anew when a material next uses it."""
        self._images.forget(image)

    def read_material(self, material: bpy.types.Material) -> Material:
        surface = self._translate(material, _material_output, Surface()) or plain_surface(
            material.diffuse_color[:3], material.roughness, material.specular_intensity, material.metallic
        )
        return to_material(
            surface,
            name=material.name,
            pass_index=material.pass_index,
            has_transparent_shadow=material.use_transparent_shadow,
            **_absorption(surface),
        )

    def read_world(self, world: bpy.types.World | None) -> World:
        if world is None:
            return World()
        red, green, blue = world.color[:]
        return self._translate(world, _world_output, World()) or World(Color((red, green, blue)))

    def read_glow(self, light: bpy.types.Light) -> Surface | None:
        """What a lamp's nodes multiply its light by, if it has any."""
        return self._translate(light, _light_output, Surface())

    def _translate(self, owner: Any, translator: Callable[[NodeView], Result], black: Result) -> Result | None:
        if owner.node_tree is None or (bpy.app.version < (5, 0) and not owner.use_nodes):
            return None
        depsgraph = self.depsgraph
        setting = Setting(owner, depsgraph.scene_eval, depsgraph.view_layer, self._images, working_space(), self._warn)
        tree = owner.node_tree
        if _needs_inlining(tree):
            # The tree lives as long as `inlined` does.
            inlined = owner.inline_shader_nodes()
            tree = inlined.node_tree
        output = tree.get_output_node("CYCLES")
        if output is None:
            # Data from a missing library has a warning of its own.
            if not owner.original.is_missing:
                setting.warn_that("its nodes have no output for Cycles or All, so it is black. Add an Output node.")
            return black
        try:
            return Walk(tree, setting).translate(output, translator)
        except TooManyNodesError:
            setting.warn_that(
                f"its groups unfold to over {MOST_SOCKETS} nodes, so its viewport color is used. {setting.baking}"
            )
            return None


def _needs_inlining(tree: bpy.types.NodeTree) -> bool:
    """Whether it has Blender 5's zones, bundles or switches, which Blender can unfold into plain nodes."""
    trees, seen = [tree], {tree}
    while bpy.app.version >= (5, 0) and trees:
        for node in trees.pop().nodes:
            if (
                node.bl_idname.startswith(("GeometryNode", "FunctionNode"))
                or "Bundle" in node.bl_idname
                or "Closure" in node.bl_idname
            ):
                return True
            if (inner := getattr(node, "node_tree", None)) and inner not in seen:
                seen.add(inner)
                trees.append(inner)
    return False


def _has(surface: Surface, amount: str) -> bool:
    return amount in surface.amounts and not surface.amounts[amount].equals(0)


def _world_output(view: NodeView) -> World:
    if _has(view["Volume"], "extinction") or _has(view["Volume"], "emission"):
        view.setting.warn_that("its volume is not rendered. For haze, use Tristim's Fog.")
    surface = view["Surface"]
    glow = widened(surface.amounts.get("emission", lift(0)))
    seen_by = Rays.TRANSMISSION if view.setting.scene.render.film_transparent else Rays.TRANSMISSION | Rays.CAMERA
    color, rgb = to_emission(surface)
    return World(color, emission_graph(rgb), tuple(_as_lamp(sun, glow, seen_by) for sun in view.walk.suns))


def _as_lamp(sun: Sun, glow: Value, seen_by: Rays) -> Light:
    """The nodes after the sky scale and tint its sun too."""
    ray = {point_data("position"): sun.direction, point_data("ray_kind"): Rays.DIFFUSE.value}
    lit, dark = (typical_with(glow, ray | {sun.sky: each}) for each in (sun.irradiance, (0, 0, 0)))
    rgb, matrix = np.maximum(lit - dark, 0), sun_matrix(sun.direction)
    power = float(rgb.max())
    color = Color(tuple((rgb / (power or 1)).tolist()))
    return Light(sun.name, LightShape.SUN, matrix, color, power, sun.radius, seen_by=seen_by)


def _light_output(view: NodeView) -> Surface:
    surface = view["Surface"]
    glow = surface.amounts.get("emission", lift(0))
    if (graph := emission_graph(glow)) and graph.attributes:
        view.setting.warn_that(
            "its nodes vary by coordinates that a lamp does not have, so it shines in one color. "
            "To cast a pattern, use the Normal of a Texture Coordinate node."
        )
        return amounts(emission=glow.typical.ravel())
    return surface


def _material_output(view: NodeView) -> Surface:
    surface, volume = view["Surface"], view["Volume"]
    if view.linked("Volume") and not view.linked("Surface"):
        surface = amounts(transparency=1)
    if (displacement := view.linked("Displacement")) and surface.closures:
        if view.setting.owner.displacement_method != "BUMP":
            view.setting.warn_that("its displacement is rendered as bump. For real depth, use a Displace modifier.")
        plain = point_data("normal")
        tilted = bumped(plain, dot(displacement, plain), lift(1), lift(1))
        on_tilted = cache(lambda normal: substituted(normal, plain, tilted))
        closures = (each.with_parameters(normal=on_tilted(each.parameters["normal"])) for each in surface.closures)
        surface = replace(surface, closures=tuple(closures))
    extinction, is_glass = volume.amounts.get("extinction"), any(each.kind == "refraction" for each in surface.closures)
    if _has(volume, "emission") or (extinction and not (is_glass and extinction.is_constant)):
        view.setting.warn_that("a volume is rendered only as an even Volume Absorption inside glass. Use that, or Fog.")
    return surface + amounts(extinction=extinction) if extinction and is_glass else surface


def _absorption(surface: Surface) -> dict[str, Any]:
    extinction = surface.amounts.get("extinction", lift(0)).typical.ravel()
    if not extinction.any():
        return {}
    # A pale colour over a short way is one that a smooth spectrum can have.
    distance = 1 / float(extinction.max())
    red, green, blue = beer_lambert(extinction, distance).tolist()
    return {"absorption": Color((red, green, blue)), "absorption_distance": distance}

"""A scene and its settings as a measurement takes them: without the liberties that only serve a picture."""

from dataclasses import replace

import numpy as np

from ..color.model import ColorModel
from .description import Links, Model, Scene, Shading
from .glazing import glass_materials, glazing, with_panes, with_thin_walls
from .graph import Graph, Node
from .light import Light, LightControls
from .material import WHITE, Material, Sides
from .rays import Rays
from .settings import NEVER_DONE, Ambient, Quantity, Settings
from .transport import PHYSICAL

_BOUNCES = 400
"""Of each kind. Walls that reflect 98 % leave 0.03 % of the light after so many."""
_ENDLESS = 1e9
"""The Light Falloff node applies to rays that are shorter than this."""
METER = Material("Lux meter", diffuse=WHITE)


def measuring_settings(settings: Settings, quantity: Quantity) -> Settings:
    """Only the samples, the pixel filter and the wavelengths are kept. The film notes the noise of each pixel."""
    return Settings(
        samples=settings.samples,
        seed=settings.seed,
        noise_threshold=NEVER_DONE,
        filter_size=settings.filter_size,
        # Photometric units are defined by the 1931 observer.
        color_model=ColorModel(step=settings.color_model.step, space=settings.color_model.space),
        ambient=Ambient.BOUNCED,
        bounces=_BOUNCES,
        diffuse_bounces=_BOUNCES,
        transparent_film=quantity is Quantity.ILLUMINANCE,
        transport=PHYSICAL,
        quantity=quantity,
    )


def as_measured(scene: Scene, quantity: Quantity) -> Scene:
    models = tuple(map(_physical_model, with_panes(scene.with_materials(_physical_material).models, True)))
    lights = tuple(_physical_lamp(light, quantity) for light in scene.lights)
    world = replace(scene.world, graph=_for_all_rays(scene.world.graph), visibility=Rays.ALL)
    return replace(scene, models=models, lights=lights, world=world)


def _physical_model(model: Model) -> Model:
    """It is there for all light, unless it is hidden from every ray. The camera may still look through it."""
    sheets = [glazing(model, material).sheets for material in glass_materials(model)]
    return replace(
        model,
        mesh=with_thin_walls(model.mesh, np.concatenate(sheets)) if any(map(len, sheets)) else model.mesh,
        visibility=model.visibility and model.visibility | ~Rays.CAMERA,
        holdout=False,
        is_shadow_catcher=False,
        shading=Shading.PHONG,
        links=Links(),
    )


def _physical_material(material: Material) -> Material:
    sides = Sides.TWO_SIDED if material.sides is Sides.ONE_SIDED else material.sides
    graph = _for_all_rays(material.graph)
    return replace(material, ambient=None, sides=sides, has_transparent_shadow=True, graph=graph)


def _physical_lamp(light: Light, quantity: Quantity) -> Light:
    is_shown = quantity is Quantity.LUMINANCE and Rays.CAMERA in light.seen_by
    return replace(
        light,
        controls=LightControls(spot_exponent=light.controls.spot_exponent),
        casts_shadow=True,
        seen_by=Rays.TRANSMISSION | Rays.CAMERA if is_shown else Rays.TRANSMISSION,
        receivers=None,
        blockers=None,
        is_photometric=True,
        graph=_for_all_rays(light.graph),
    )


def _for_all_rays(graph: Graph | None) -> Graph | None:
    """Without Light Path and Light Falloff. A light is as diffuse rays find it, and all else as the camera does."""
    if graph is None:
        return None
    kind, nodes = Rays.DIFFUSE if "emission" in graph.outputs else Rays.CAMERA, graph.nodes

    def fixed(node: Node) -> Node:
        if node.operation == "has_flag":
            return _constant(bool(node.options["flag"] & kind))
        if node.operation == "less_than" and nodes[node.inputs[0]].options.get("field") == "ray_length":
            return _constant(False) if np.all(nodes[node.inputs[1]].options.get("value", 0) >= _ENDLESS) else node
        return node

    changed = tuple(map(fixed, nodes))
    return graph if all(new is old for new, old in zip(changed, nodes, strict=True)) else replace(graph, nodes=changed)


def _constant(value: bool) -> Node:
    return Node("constant", (), {"value": np.array([value], np.float32)})

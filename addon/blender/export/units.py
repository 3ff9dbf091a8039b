"""Turns lumens, candelas and lux into the renderer's watts. One watt of any spectrum counts as 683 lumens."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import bpy
import numpy as np

from ...color.colorimetry import LUMENS_PER_WATT
from ...color.model import ColorModel
from ...errors import TristimError, Warn
from ...measure.colors import emitted
from ...photometry import Luminaire
from ...render.geometry.areas import areas_by_material
from ...render.lights.lamp_output import flux_per_watt, peak_intensity_per_watt
from ...render.nodes.operations import CONSTANT
from ...scene.description import Model
from ...scene.graph import Node
from ...scene.light import Light, LightShape
from ...scene.material import Color, Material
from ...scene.profile import Profile
from .colors import scaled
from .settings import working_space

_lit_models: WeakKeyDictionary[Model, tuple[float, dict[Model, Sequence[int]]]] = WeakKeyDictionary()
"""So that a model that has not changed gives the same objects again."""


@cache
def _model(space: str) -> ColorModel:
    return ColorModel(space=space)


def luminance_of(color: Color) -> float:
    if len(set(color.rgb)) == 1:
        return color.rgb[0]
    model = _model(working_space())
    return float(model.to_xyz[1] @ emitted(color, model))


@lru_cache(maxsize=64)
def profile_of(luminaire: Luminaire) -> Profile:
    return Profile.of(
        luminaire.c_angles, luminaire.gamma_angles, luminaire.intensities * 4 * math.pi / luminaire.lumens
    )


def with_output(light: Light, data: bpy.types.Light, own: Color, metres: float, warn: Warn) -> Light:
    """The light with its luminaire, and with the power that its unit gives. `metres` is the scene's unit of length.

    `own` is the lamp's colour without its nodes. Nodes that cast a pattern filter the output.
    """
    settings, is_sun, factor = data.tristim, light.shape is LightShape.SUN, 1.0
    if luminaire := _read_luminaire(light, settings, warn):
        shape = LightShape.POINT if light.shape is LightShape.SPOT else light.shape
        light = replace(light, shape=shape, spread=math.pi, profile=profile_of(luminaire), is_photometric=True)
        up = light.matrix[:3, 2]
        factor = luminaire.tilt_factor(math.degrees(math.atan2(math.hypot(*up[:2]), up[2])))
    unit = settings.unit
    if unit != "WATT" and (unit == "LUX") != is_sun:
        fitting = "Lux" if is_sun else "Lumen or Candela"
        warn(f"The lamp '{light.name}' cannot be set in {unit.lower()}, so its watts count. Set its Unit to {fitting}.")
    elif unit != "WATT" and np.isfinite(light.matrix).all():
        per_watt = flux_per_watt(light) if unit == "LUMEN" else peak_intensity_per_watt(light)
        per_watt *= LUMENS_PER_WATT * luminance_of(own if light.graph else light.color) * (1 if is_sun else metres**2)
        light = replace(light, power=settings.output / per_watt if per_watt > 0 else 0.0, is_photometric=True)
    return replace(light, power=light.power * factor, has_estimated_spectrum=settings.has_estimate())


def _read_luminaire(light: Light, settings: Any, warn: Warn) -> Luminaire | None:
    try:
        luminaire = settings.luminaire.load()
    except TristimError as error:
        warn(str(error))
        return None
    if luminaire and light.shape is LightShape.SUN:
        warn(f"The sun '{light.name}' has a luminaire file, which is ignored. Make it a point or area lamp.")
        return None
    if luminaire and light.profile:
        warn(f"The lamp '{light.name}' has a luminaire file, so its IES node's pattern is ignored. Remove one of them.")
    return luminaire


def with_glow_output(material: Material, settings: Any) -> Material:
    """With the brightness that its unit gives. A material that has no glow of its own glows white.

    A glow that varies over the surface filters the output, as a slide does.
    """
    if not material.has("emission"):
        material = replace(material, emission=Color(spectrum=material.emission.spectrum))
    luminance = 1.0 if material.graph and "emission" in material.graph.outputs else luminance_of(material.emission)
    material = _brightened(material, settings.output / (LUMENS_PER_WATT * luminance) if luminance > 0 else 0.0)
    return replace(material, glows_per_object=settings.unit == "LUMEN")


def _brightened(material: Material, factor: float) -> Material:
    graph = material.graph
    if graph is not None and "emission" in graph.outputs:
        count = len(graph.nodes)
        constant = Node(CONSTANT, (), {"value": np.array([factor], np.float32)})
        nodes = *graph.nodes, constant, Node("multiply", (graph.outputs["emission"], count), {})
        graph = replace(graph, outputs=graph.outputs | {"emission": count + 1}, nodes=nodes)
    return replace(material, emission=scaled(material.emission, factor), graph=graph)


def with_lumens_spread(model: Model, metres: float) -> dict[Model, Sequence[int]]:
    """One model for each size of its instances, in which glowing materials spread their lumens over their faces.

    Each comes with the numbers that its instances have in `model`.
    """
    if model not in _lit_models or _lit_models[model][0] != metres:
        glowing = [
            each
            for each in dict.fromkeys(model.materials)
            if any(side.glows_per_object for side in each.front_and_back)
        ]
        if not glowing:
            return {model: range(len(model.matrices))}
        sizes, members = np.unique(
            np.float32(areas_by_material(model, glowing) * metres**2), axis=0, return_inverse=True
        )
        parts: dict[Model, Sequence[int]] = {}
        for number, areas in enumerate(sizes.tolist()):
            spread = {
                material: _spread(material, 1 / (math.pi * area) if area > 0 else 0.0)
                for material, area in zip(glowing, areas, strict=True)
            }
            materials = tuple(spread.get(each, each) for each in model.materials)
            rows = np.flatnonzero(members.ravel() == number)
            parts[replace(model.only(rows), materials=materials)] = rows.tolist()
        _lit_models[model] = metres, parts
    return _lit_models[model][1]


def _spread(material: Material, factor: float) -> Material:
    front, *back = (_brightened(side, factor) if side.glows_per_object else side for side in material.front_and_back)
    return replace(front, back=back[0]) if back else front

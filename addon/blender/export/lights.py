"""Reads a light object."""

import math
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Vector

from ...errors import Warn
from ...scene.graph import Graph
from ...scene.light import Light, LightShape
from ...scene.material import Color
from ...scene.profile import Profile
from ...scene.rays import Rays
from .colors import spectrum_of
from .cycles_settings import changed_in_cycles
from .emission import read_light_color, read_light_controls
from .linking import collection_names
from .nodes.ies import split_profile
from .nodes.results import emission_graph, to_emission
from .nodes.surface import Surface
from .nodes.values import apply, widened
from .units import with_output


def read_light(
    obj: bpy.types.Object,
    matrix: np.ndarray,
    visibility: Rays,
    glow: Surface | None,
    metres: float,
    warn: Warn,
    uses_factors: bool = True,
) -> Light:
    """`glow` is what its nodes give, and `metres` the scene's unit of length. The factors are Diffuse and Specular."""
    data: Any = obj.data
    controls = read_light_controls(data)
    if not uses_factors:
        controls = replace(controls, diffuse=1.0, specular=1.0)
    own, (receivers, blockers) = read_light_color(data, warn), collection_names(obj)
    color, graph, profile = _with_nodes(own, data, glow)
    light = Light(
        obj.name,
        LightShape.POINT,
        matrix,
        color,
        data.energy * 2 ** getattr(data, "exposure", 0.0),
        casts_shadow=data.use_shadow,
        uses_mis=bool(changed_in_cycles(data).get("use_multiple_importance_sampling", True)),
        seen_by=visibility & (Rays.CAMERA | Rays.TRANSMISSION),
        controls=replace(
            controls,
            diffuse=controls.diffuse * (Rays.DIFFUSE in visibility),
            specular=controls.specular * (Rays.GLOSSY in visibility),
        ),
        receivers=receivers,
        blockers=blockers,
        graph=graph,
        profile=profile,
    )
    light = _shaped(light, data)
    if not getattr(data, "normalize", True):
        light = replace(light, power=light.power * _area(light))
    if data.type == "AREA" and not (all(light.size) and matrix[:3, :3].any(axis=0).all()):
        # With no area or no direction it is dark, as in Cycles. An output in lumens or candelas still holds.
        light = replace(light, power=0.0)
    return with_output(light, data, own, metres, warn)


def _with_nodes(own: Color, data: Any, glow: Surface | None) -> tuple[Color, Graph | None, Profile | None]:
    """The `color`, `graph` and `profile` of a Light."""
    if glow is None:
        return own, None, None
    nodes, tint = to_emission(glow)
    if spectrum_of(data.tristim) and not data.tristim.use_tint:
        # A chosen spectrum replaces the colour of the nodes as it does the lamp's, and leaves their strength.
        tint = widened(apply("largest", tint))
    elif own.spectrum and nodes.spectrum:
        tint = widened(glow.amounts["emission"])
    tint, profile = (tint, None) if data.type == "SUN" else split_profile(tint)
    scale = tint.typical.ravel() if tint.is_constant else float(abs(tint.typical).max()) or 1.0
    color = Color(tuple(np.multiply(own.rgb, scale).tolist()), own.spectrum or nodes.spectrum)
    return color, emission_graph(tint / scale), profile


def _shaped(light: Light, data: bpy.types.Light) -> Light:
    if data.type == "SUN":
        return replace(light, shape=LightShape.SUN, radius=data.angle / 2)
    if data.type == "AREA":
        shape = LightShape.RECTANGLE if data.shape in ("SQUARE", "RECTANGLE") else LightShape.ELLIPSE
        size = data.size, data.size if data.shape in ("SQUARE", "DISK") else data.size_y
        return replace(light, shape=shape, size=size, spread=data.spread)
    light = replace(light, radius=data.shadow_soft_size, soft_falloff=data.use_soft_falloff)
    if data.type == "SPOT":
        return replace(light, shape=LightShape.SPOT, spread=data.spot_size, blend=data.spot_blend)
    return light


def _area(light: Light) -> float:
    """What Cycles divides a normalized light's power by."""
    if light.shape is LightShape.SUN:
        return math.pi * math.sin(light.radius) ** 2 or 1.0
    if light.shape in (LightShape.POINT, LightShape.SPOT):
        return 4 * math.pi * light.radius**2 or 4.0
    width, height = np.linalg.norm(light.matrix[:3, :2], axis=0) * light.size
    return width * height * (1 if light.shape is LightShape.RECTANGLE else math.pi / 4)


def sun_matrix(toward_sun: np.ndarray) -> np.ndarray:
    matrix = np.eye(4)
    matrix[:3, :3] = np.array(Vector(toward_sun.tolist()).to_track_quat("Z", "Y").to_matrix())
    return matrix

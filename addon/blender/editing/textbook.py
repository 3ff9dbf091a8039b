"""Gives a material the highlight of a textbook's Phong picture, and a box the curves on which one can be seen."""

from typing import Any

import bpy

from ...errors import Warn
from ..common.deferred import Deferred
from .material_slots import give_name
from .preset_values import assign, holds
from .viewport_color import match_viewport, metallic_of, term_rgb

conversion = Deferred(".conversion", __package__)
_RED = 0.8, 0.05, 0.04
_TEXTBOOK = {
    # With all of a white diffuse colour, the highlight would hardly stand out.
    "diffuse": {"coefficient": 0.7},
    "specular": {"source": "COLOR", "color": (1.0, 1.0, 1.0), "coefficient": 1.0},
    "mirror": {"source": "COLOR", "coefficient": 0.0},
    "highlight": "PHONG",
    "highlight_form": "CLASSIC",
    "shininess": 12.0,
    "fresnel": 0.0,
    "roughness": 0.0,
    **{f"{name}_from_nodes": False for name in ("shininess", "fresnel", "roughness")},
}
_BOX_FACES = range(4, 16)
_ROUNDED_SHARE, _ROUNDING_SEGMENTS = 0.25, 8


def new_phong_material() -> bpy.types.Material:
    """A red material with a white highlight."""
    material = bpy.data.materials.new("Phong")
    give_name(material, "Phong")
    assign(material.tristim, _TEXTBOOK | {"use_phong": True})
    assign(material.tristim.diffuse, {"color": _RED})
    match_viewport(material)
    return material


def has_phong_settings(material: bpy.types.Material) -> bool:
    """Whether Phong Shading is on, or holds a look from when it was."""
    settings = material.tristim
    return settings.use_phong or not holds(settings, ("diffuse", "specular", "mirror", "transmission"), {})


def start_with_highlight(material: bpy.types.Material, warn: Warn) -> None:
    """Turn Phong Shading on with the nodes' colours and textures. Metal and glass keep their own gloss."""
    conversion.convert_nodes(material, warn)
    settings = material.tristim
    # A texture may make it metal or glass in places.
    is_textured = "NODES" in (settings.mirror.source, settings.transmission.source)
    if not (is_textured or metallic_of(settings) or term_rgb(settings.transmission).any()):
        assign(settings, _TEXTBOOK)


def is_sharp_box(obj: Any) -> bool:
    """Whether the object is a body of a few flat faces, which seldom mirror a lamp toward the camera."""
    if obj is None or obj.type != "MESH" or obj.mode != "OBJECT" or obj.library or obj.modifiers:
        return False
    if obj.tristim.is_exact or obj.tristim.use_work_plane:
        return False
    return len(obj.data.polygons) in _BOX_FACES and obj.data.normals_domain == "FACE" and min(_sides(obj)) > 0


def _sides(obj: Any) -> list[float]:
    """Of the bounding box, in object space."""
    return [max(axis) - min(axis) for axis in zip(*obj.bound_box, strict=True)]


def round_edges(obj: Any) -> None:
    """With a modifier, so that the mesh stays as it is."""
    bevel = obj.modifiers.new("Round Edges", "BEVEL")
    bevel.width, bevel.segments, bevel.harden_normals = _ROUNDED_SHARE * min(_sides(obj)), _ROUNDING_SEGMENTS, True

"""The RGB colours of Phong settings, and the viewport colour that follows them."""

from functools import cache
from typing import Any

import bpy
import numpy as np

from ...color.model import ColorModel
from ...color.optics import ggx_alpha
from ..export.colors import spectrum_of
from ..export.phong import NUMBERS, SURFACE_TERMS
from ..export.settings import working_space

_MOST_DIELECTRIC = 0.2
"""A mirror that reflects more than this counts as metal. Diamond reflects 0.17."""


@cache
def rgb_model(space: str) -> ColorModel:
    return ColorModel("RGB", space=space)


def uses_nodes(owner: Any) -> bool:
    """Whether a material, light or world is shaded by a node tree. In Blender 4 the tree can be switched off."""
    return owner.node_tree is not None and (bpy.app.version >= (5, 0) or owner.use_nodes)


def term_rgb(term: Any) -> np.ndarray:
    """A term's reflectance under D65 as linear RGB (3,), times its coefficient. Black if it comes from nodes."""
    if term.source == "NODES":
        return np.zeros(3)
    spectrum = spectrum_of(term)
    rgb = rgb_model(working_space()).reflectance(spectrum) if spectrum else np.array(term.color)
    return rgb.clip(0) * getattr(term, "coefficient", 1.0)


def metallic_of(settings: Any) -> float:
    """The share of the material that is metal, from 0 to 1."""
    mirror, diffuse = term_rgb(settings.mirror), term_rgb(settings.diffuse)
    return float(mirror.sum() / (mirror + diffuse).sum()) if mirror.max() > _MOST_DIELECTRIC else 0.0


def roughness_of(settings: Any) -> float:
    """Blender's Roughness for the material's mirror or glass, or else for its highlight."""
    if term_rgb(settings.mirror).any() or term_rgb(settings.transmission).any():
        return settings.roughness
    if not term_rgb(settings.specular).any():
        return 1.0
    # Phong's angle is about twice Blinn's.
    return float(np.sqrt(ggx_alpha(settings.shininess * (4 if settings.highlight == "PHONG" else 1))))


def match_viewport(material: Any) -> None:
    """Set the colour that Solid shading shows from the Phong settings, unless the diffuse term comes from nodes."""
    settings = material.tristim
    is_whole = all(getattr(settings, name).source != "NODES" for name in SURFACE_TERMS)
    # Without nodes, a metal's gloss is shaded from the viewport colour.
    if settings.diffuse.source == "NODES" or not (is_whole or uses_nodes(material) or not material.metallic):
        return
    body = sum(term_rgb(term) for term in (settings.diffuse, settings.mirror, settings.transmission))
    alpha = 1.0 if settings.alpha_from_nodes else settings.alpha
    material.diffuse_color = (*np.clip(alpha * body + (1 - alpha) * term_rgb(settings.transparency), 0, 1), 1.0)
    if is_whole and not any(getattr(settings, f"{name}_from_nodes") for name in NUMBERS):
        material.metallic, material.roughness = metallic_of(settings), roughness_of(settings)

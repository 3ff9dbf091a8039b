"""Reads `material.tristim`, and combines it with what the node tree gives."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy

from ...errors import Warn
from ...scene.material import Color, Highlight, HighlightForm, Lobe, Material, Sides
from ..common.deferred import Deferred
from ..properties.base import warn_if_newer
from .colors import rgb_of, scaled, spectrum_or_warning

driven, units = Deferred(".phong_graph", __package__), Deferred(".units", __package__)
SURFACE_TERMS = ("diffuse", "specular", "emission", "mirror", "transmission")
"""The colours that alpha scales and that nodes can drive."""
NUMBERS = ("shininess", "fresnel", "roughness", "ior")
"""Each has a switch `<name>_from_nodes`."""
CHOICES = {"highlight": Highlight, "highlight_form": HighlightForm, "sides": Sides}

ReadNodes = Callable[[bpy.types.Material], Material]


def _term_color(term: Any, warn: Warn) -> Color:
    spectrum = spectrum_or_warning(term, warn)
    return Color(spectrum=spectrum) if spectrum else Color(rgb_of(term.color))


def _coefficient(term: Any) -> float:
    """A glow that is set in another unit has no use for its Strength."""
    return term.coefficient if getattr(term, "unit", "STRENGTH") == "STRENGTH" else 1.0


def _tints_emission(settings: Any) -> bool:
    return settings.emission.use_tint and settings.emission.source not in ("COLOR", "NODES")


def _fields_from_nodes(settings: Any) -> set[str]:
    fields = {name for name in (*SURFACE_TERMS, "absorption") if getattr(settings, name).source == "NODES"}
    fields |= {name for name in (*NUMBERS, "normal") if getattr(settings, f"{name}_from_nodes")}
    fields |= {"emission"} if _tints_emission(settings) else set()
    return fields | ({"transparency", "holdout"} if settings.alpha_from_nodes else set())


def opacity(material: Material) -> float:
    """The fraction of the material that is neither transparent nor holdout, from 0 to 1."""
    return max(0.0, 1.0 - max(material.transparency.rgb) - material.holdout)


def _read_front(settings: Any, nodes: Material, warn: Warn) -> Material:
    kept = _fields_from_nodes(settings)
    # An opacity that varies is left to the graph.
    node_alpha = 1.0 if driven.is_alpha_driven(nodes) else opacity(nodes)
    alpha = node_alpha if settings.alpha_from_nodes else settings.alpha
    names = SURFACE_TERMS if settings.ambient.source == "DIFFUSE" else (*SURFACE_TERMS, "ambient")
    terms = {name: getattr(settings, name) for name in names}
    factors = {name: _coefficient(term) * alpha / (node_alpha or 1.0) for name, term in terms.items() if name in kept}
    own = {
        name: scaled(_term_color(term, warn), _coefficient(term) * alpha)
        for name, term in terms.items()
        if name not in kept
    }
    fields: dict[str, Any] = own | {name: scaled(getattr(nodes, name), factor) for name, factor in factors.items()}
    if _tints_emission(settings):
        fields["emission"] = replace(fields["emission"], spectrum=spectrum_or_warning(settings.emission, warn))
    fields |= {name: getattr(settings, name) for name in NUMBERS if name not in kept}
    fields |= {name: kind[choice] for name, kind in CHOICES.items() if (choice := getattr(settings, name)) != "NODES"}
    if "absorption" not in kept:
        fields["absorption"] = _term_color(settings.absorption, warn)
        fields["absorption_distance"] = settings.absorption.distance
    if not settings.alpha_from_nodes:
        fields |= {"transparency": scaled(_term_color(settings.transparency, warn), 1.0 - alpha), "holdout": 0.0}
    share = settings.ambient.coefficient if settings.ambient.source == "DIFFUSE" else 1
    if share != 1:
        fields["ambient"] = scaled(fields["diffuse"], share)
    lobes = _node_lobes(settings, nodes, alpha, warn) if _keeps_node_gloss(settings, kept) else None
    kept |= {output for lobe in lobes or () for output in lobe.driven.values()}
    graph = driven.remaining_graph(nodes, kept, factors, own, share)
    abbe = settings.abbe or (nodes.abbe if lobes else 0.0)
    return replace(nodes, **fields, abbe=abbe, lobes=lobes, graph=graph, back=None)


def _keeps_node_gloss(settings: Any, kept: set[str]) -> bool:
    """Whether all that describes gloss and glass is left to the nodes, as it is after a spectrum was imported."""
    terms = ("specular", "mirror", "transmission")
    is_unchanged = all(getattr(settings, name).coefficient == 1 for name in terms)
    is_unchanged &= settings.highlight == settings.highlight_form == "NODES"
    return is_unchanged and kept.issuperset((*terms, *NUMBERS, "normal", "transparency"))


def _node_lobes(settings: Any, nodes: Material, alpha: float, warn: Warn) -> tuple[Lobe, ...] | None:
    """The nodes' lobes, with the diffuse term as the colour of the diffuse ones. None if that cannot be done."""
    term = settings.diffuse
    if nodes.lobes is None or term.source == "NODES":
        return nodes.lobes if term.coefficient == 1 else None
    color = scaled(_term_color(term, warn), term.coefficient)
    lobes = tuple(
        replace(lobe, color=color, driven={name: each for name, each in lobe.driven.items() if name != "color"})
        if lobe.kind == "diffuse"
        else lobe
        for lobe in nodes.lobes
    )
    if color.is_black or any(lobe.kind == "diffuse" for lobe in lobes):
        return lobes
    return None if driven.is_alpha_driven(nodes) else (*lobes, Lobe("diffuse", color, {"weight": alpha}))


def read_phong(
    material: bpy.types.Material, nodes: Material, warn: Warn, read_nodes: ReadNodes | None = None
) -> Material:
    """The material to render: `nodes`, with the Phong settings of `material.tristim` applied if they are on.

    `nodes` is what the node tree or the viewport colour gives. `read_nodes` reads the same for the back material, whose
    own back material is ignored.
    """
    settings = material.tristim
    warn_if_newer(material, warn)
    front = _read_side(settings, nodes, warn)
    back = settings.back_material
    if not settings.use_phong or back is None or back == material:
        return front
    back_nodes = read_nodes(back) if read_nodes else Material(back.name, Color(rgb_of(back.diffuse_color)))
    return replace(front, back=_read_side(back.tristim, back_nodes, warn))


def _read_side(settings: Any, nodes: Material, warn: Warn) -> Material:
    side = _read_front(settings, nodes, warn) if settings.use_phong else nodes
    return side if settings.emission.unit == "STRENGTH" else units.with_glow_output(side, settings.emission)

"""Turns the settings of materials, lights and worlds into parts of a scene."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy

from ...color import illuminants
from ...color.spectrum import Spectrum
from ...errors import Warn
from ...scene.light import LightControls, World
from ...scene.material import WHITE, Color, Highlight, HighlightForm, Material, Sides
from ..deferring import Deferred
from .storage import warn_if_newer

driven = Deferred(".driven", __package__)
SURFACE_TERMS = ("diffuse", "specular", "emission", "mirror", "transmission")
"""The colours that alpha scales and that nodes can drive."""
NUMBERS = ("shininess", "fresnel", "roughness", "ior")
"""Each has a switch `<name>_from_nodes`."""
CHOICES = {"highlight": Highlight, "highlight_form": HighlightForm, "sides": Sides}

ReadNodes = Callable[[bpy.types.Material], Material]


def spectrum_of(settings: Any) -> Spectrum | None:
    """The spectrum that a term, a light or a world is set to, if any."""
    match settings.source:
        case "SPECTRUM":
            return settings.spectrum.load()
        case "BLACK_BODY":
            return illuminants.black_body(settings.temperature)
        case "DAYLIGHT":
            return illuminants.daylight(settings.daylight_temperature)
        case "PEAK":
            return illuminants.peak(settings.peak_wavelength, settings.peak_width)
    return None


def _spectrum_or_warning(settings: Any, warn: Warn) -> Spectrum | None:
    spectrum = spectrum_of(settings)
    if spectrum is None and settings.source == "SPECTRUM":
        warn(
            f"'{settings.id_data.name}' is set to use a spectrum but has none, so its color is used. "
            "Apply a preset or import a spectrum."
        )
    return spectrum


def _rgb(color: Any) -> tuple[float, float, float]:
    return color[0], color[1], color[2]


def _scaled(color: Color, factor: float) -> Color:
    red, green, blue = color.rgb
    return replace(color, rgb=(red * factor, green * factor, blue * factor))


def _own_color(term: Any, warn: Warn) -> Color:
    spectrum = _spectrum_or_warning(term, warn)
    return Color(spectrum=spectrum) if spectrum else Color(_rgb(term.color))


def _tints_emission(settings: Any) -> bool:
    return settings.emission.use_tint and settings.emission.source not in ("COLOR", "NODES")


def _fields_from_nodes(settings: Any) -> set[str]:
    fields = {name for name in (*SURFACE_TERMS, "absorption") if getattr(settings, name).source == "NODES"}
    fields |= {name for name in (*NUMBERS, "normal") if getattr(settings, f"{name}_from_nodes")}
    fields |= {"emission"} if _tints_emission(settings) else set()
    return fields | ({"transparency", "holdout"} if settings.alpha_from_nodes else set())


def opacity(material: Material) -> float:
    """The share of a material that is surface."""
    return max(0.0, 1.0 - max(material.transparency.rgb) - material.holdout)


def _read_front(settings: Any, nodes: Material, warn: Warn) -> Material:
    kept = _fields_from_nodes(settings)
    # An opacity that varies is left to the graph.
    node_alpha = 1.0 if driven.is_alpha_driven(nodes) else opacity(nodes)
    alpha = node_alpha if settings.alpha_from_nodes else settings.alpha
    names = SURFACE_TERMS if settings.ambient.source == "DIFFUSE" else (*SURFACE_TERMS, "ambient")
    terms = {name: getattr(settings, name) for name in names}
    factors = {name: term.coefficient * alpha / (node_alpha or 1.0) for name, term in terms.items() if name in kept}
    own = {
        name: _scaled(_own_color(term, warn), term.coefficient * alpha)
        for name, term in terms.items()
        if name not in kept
    }
    fields: dict[str, Any] = own | {name: _scaled(getattr(nodes, name), factor) for name, factor in factors.items()}
    if _tints_emission(settings):
        fields["emission"] = replace(fields["emission"], spectrum=_spectrum_or_warning(settings.emission, warn))
    fields |= {name: getattr(settings, name) for name in NUMBERS if name not in kept}
    fields |= {name: kind[choice] for name, kind in CHOICES.items() if (choice := getattr(settings, name)) != "NODES"}
    if "absorption" not in kept:
        fields["absorption"] = _own_color(settings.absorption, warn)
        fields["absorption_distance"] = settings.absorption.distance
    if not settings.alpha_from_nodes:
        fields |= {"transparency": _scaled(_own_color(settings.transparency, warn), 1.0 - alpha), "holdout": 0.0}
    share = settings.ambient.coefficient if settings.ambient.source == "DIFFUSE" else 1
    if share != 1:
        fields["ambient"] = _scaled(fields["diffuse"], share)
    graph = driven.remaining_graph(nodes, kept, factors, own, share)
    return replace(nodes, **fields, abbe=settings.abbe, graph=graph, back=None)


def read_phong(
    material: bpy.types.Material, nodes: Material, warn: Warn, read_nodes: ReadNodes | None = None
) -> Material:
    """What `material.tristim` makes of `nodes`, which is what the node tree or the viewport colour gives.

    `read_nodes` gives the same for a back material, whose own back is never seen and so never read.
    """
    settings = material.tristim
    warn_if_newer(material, warn)
    if not settings.use_phong:
        return nodes
    front = _read_front(settings, nodes, warn)
    back = settings.back_material
    if back is None or back == material:
        return front
    back_nodes = read_nodes(back) if read_nodes else Material(back.name, Color(_rgb(back.diffuse_color)))
    return replace(front, back=_read_front(back.tristim, back_nodes, warn) if back.tristim.use_phong else back_nodes)


def read_light_color(light: bpy.types.Light, warn: Warn) -> Color:
    """A spectrum replaces Blender's colour and temperature, unless the colour is asked for as a tint."""
    settings = light.tristim
    warn_if_newer(light, warn)
    if spectrum := _spectrum_or_warning(settings, warn):
        return Color(_rgb(light.color) if settings.use_tint else WHITE.rgb, spectrum)
    # Cycles' black body has luminance 1, as every spectrum has here.
    glow = illuminants.black_body(light.temperature) if getattr(light, "use_temperature", False) else None
    return Color(_rgb(light.color), glow)


def read_light_controls(light: bpy.types.Light) -> LightControls:
    settings = light.tristim
    polynomial = (settings.attenuation_constant, settings.attenuation_linear, settings.attenuation_quadratic)
    if settings.attenuation == "INVERSE_SQUARE":
        attenuation = (0.0, 0.0, 1.0)
    elif settings.attenuation == "POLYNOMIAL" and any(polynomial):
        attenuation = polynomial
    else:
        attenuation = (1.0, 0.0, 0.0)
    return LightControls(
        attenuation=attenuation,
        spot_exponent=settings.spot_exponent if settings.spot_falloff == "EXPONENT" else None,
        ambient=settings.ambient_factor,
        diffuse=light.diffuse_factor,
        specular=light.specular_factor,
    )


def background_node(world: bpy.types.World) -> bpy.types.Node | None:
    """The Background node that is linked straight to the world's output."""
    if world.node_tree is None or (bpy.app.version < (5, 0) and not world.use_nodes):
        return None
    output = world.node_tree.get_output_node("CYCLES")
    links = output.inputs["Surface"].links if output else ()
    return links[0].from_node if links and links[0].from_node.type == "BACKGROUND" else None


def _background_strength(world: bpy.types.World, emission: Color) -> float:
    if world.node_tree is None or (bpy.app.version < (5, 0) and not world.use_nodes):
        return 1.0
    background = background_node(world)
    if background is None:
        return max(emission.rgb)
    color, strength = background.inputs["Color"], background.inputs["Strength"]
    if not strength.is_linked:
        return strength.default_value
    return max(emission.rgb) / (1.0 if color.is_linked else max(color.default_value[:3]) or 1.0)


def read_world_emission(world: bpy.types.World, nodes: World, warn: Warn) -> World:
    """A spectrum replaces a plain colour, so the Background's strength is the world's luminance.

    A texture stays, and filters the spectrum: what was white in it takes the spectrum's colour.
    """
    settings = world.tristim
    warn_if_newer(world, warn)
    spectrum = _spectrum_or_warning(settings, warn)
    if spectrum is None:
        return nodes
    if settings.use_tint or nodes.graph is not None:
        return replace(nodes, emission=Color(nodes.emission.rgb, spectrum))
    return World(_scaled(Color(spectrum=spectrum), _background_strength(world, nodes.emission)))

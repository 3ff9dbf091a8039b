"""Reads the colour and the classic controls of lights, and the emission of worlds."""

from dataclasses import replace

import bpy

from ...color import illuminants
from ...errors import Warn
from ...scene.light import LightControls, World
from ...scene.material import WHITE, Color
from ..properties.base import warn_if_newer
from .colors import rgb_of, scaled, spectrum_or_warning


def read_light_color(light: bpy.types.Light, warn: Warn) -> Color:
    """The lamp's colour. A spectrum replaces Blender's temperature, and its colour too unless Tint is on."""
    settings = light.tristim
    warn_if_newer(light, warn)
    if spectrum := spectrum_or_warning(settings, warn):
        return Color(rgb_of(light.color) if settings.use_tint else WHITE.rgb, spectrum)
    # Cycles' black body has luminance 1, as every spectrum has here.
    glow = illuminants.black_body(light.temperature) if getattr(light, "use_temperature", False) else None
    return Color(rgb_of(light.color), glow)


def read_light_controls(light: bpy.types.Light) -> LightControls:
    """The lamp's classic Phong controls. Attenuation is the (constant, linear, quadratic) divisor."""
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
    """The Background node that is linked directly to the world's output, if any."""
    if world.node_tree is None or (bpy.app.version < (5, 0) and not world.use_nodes):
        return None
    output = world.node_tree.get_output_node("CYCLES")
    links = output.inputs["Surface"].links if output else ()
    return links[0].from_node if links and links[0].from_node.type == "BACKGROUND" else None


def _background_strength(world: bpy.types.World, emission: Color) -> float:
    """The world's strength without its colour."""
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
    """`nodes`, which is what the node tree gives, with the spectrum of `world.tristim` applied.

    The spectrum replaces a plain colour, so the Background's strength is the world's luminance. A texture stays and is
    multiplied by the spectrum.
    """
    settings = world.tristim
    warn_if_newer(world, warn)
    spectrum = spectrum_or_warning(settings, warn)
    if spectrum is None:
        return nodes
    if settings.use_tint or nodes.graph is not None:
        return replace(nodes, emission=Color(nodes.emission.rgb, spectrum))
    return World(scaled(Color(spectrum=spectrum), _background_strength(world, nodes.emission)))

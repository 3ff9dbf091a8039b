"""Writes the nearest RGB look of Tristim's settings where Cycles and EEVEE read it. Tristim's render stays the same."""

from collections.abc import Container
from typing import Any

import bpy
import numpy as np

from ...errors import TristimError
from ..export.colors import spectrum_of
from ..export.emission import background_node
from ..export.phong import SURFACE_TERMS
from ..export.settings import working_space
from .apply import Shaded, check_editable, is_grey
from .viewport_color import match_viewport, metallic_of, rgb_model, roughness_of, term_rgb, uses_nodes

_PREFIX = "Tristim "
"""Starts the names of the nodes that a copy adds, and that the next copy replaces."""
_REFLECTANCE_AT_FULL_LEVEL = 0.08
"""At a Specular IOR Level of 1 and an IOR of 1.5."""
_ALL_INPUTS = {
    *("Base Color", "Metallic", "Transmission Weight", "Specular IOR Level", "Emission Color", "Emission Strength"),
    *("Roughness", "IOR", "Alpha"),
}
"""The inputs of the Principled BSDF that Phong settings can decide."""
_NODE_SPACING = 300


def copy_to_other_engines(target: Shaded) -> None:
    check_editable(target)
    if isinstance(target, bpy.types.Material):
        _copy_material(target)
    elif isinstance(target, bpy.types.Light):
        _copy_light(target)
    else:
        _copy_world(target)


def _emission_rgb(settings: Any) -> np.ndarray:
    """The linear RGB (3,) of a spectrum at luminance 1, with what is out of gamut clipped."""
    spectrum = spectrum_of(settings)
    if spectrum is None:
        raise TristimError(f"'{settings.id_data.name}' has no spectrum. Apply a preset or import one first.")
    model = rgb_model(working_space())
    rgb = model.emission(spectrum).clip(0)
    return rgb / (model.to_xyz[1] @ rgb)


def _copy_light(light: Any) -> None:
    rgb = _emission_rgb(light.tristim)
    if light.tristim.use_tint:
        raise TristimError(f"The color of '{light.name}' is in use as a tint of its spectrum. Untick Tint first.")
    light.color = rgb
    if hasattr(light, "use_temperature"):
        light.use_temperature = False


def _copy_world(world: Any) -> None:
    rgb, background = _emission_rgb(world.tristim), background_node(world)
    if background is None or any(socket.is_linked for socket in background.inputs):
        raise TristimError(f"The world '{world.name}' is not one plain Background node. Set its color by hand.")
    color, strength = background.inputs["Color"], background.inputs["Strength"]
    if world.tristim.use_tint:
        if not is_grey(color.default_value[:3]):
            raise TristimError(f"The color of '{world.name}' is in use as a tint of its spectrum. Untick Tint first.")
        strength.default_value *= color.default_value[0]
        world.tristim.use_tint = False
    color.default_value = (*rgb, 1)


def _principled_inputs(settings: Any) -> dict[str, Any]:
    """Values for the Principled BSDF's inputs, by name. What the settings take from nodes is left out."""
    own = {name for name in SURFACE_TERMS if getattr(settings, name).source != "NODES"}
    diffuse, mirror, glass = (term_rgb(term) for term in (settings.diffuse, settings.mirror, settings.transmission))
    metallic, values = metallic_of(settings), dict[str, Any]()
    if "diffuse" in own:
        # The Principled BSDF tints each refraction by the square root of its base colour.
        values["Base Color"] = (*(diffuse + (mirror if metallic else 0) + glass**2).clip(0, 1), 1)
    if "mirror" in own:
        values["Metallic"] = metallic
    if "transmission" in own:
        values["Transmission Weight"] = float(glass.sum() / (glass + diffuse).sum()) if glass.any() else 0.0
    if "specular" in own:
        reflectance = max(term_rgb(settings.specular).mean(), mirror.mean())
        values["Specular IOR Level"] = 0.5 if glass.any() else min(reflectance / _REFLECTANCE_AT_FULL_LEVEL, 1.0)
    if "emission" in own and not (settings.emission.use_tint and settings.emission.source != "COLOR"):
        emission = settings.emission
        rgb = _emission_rgb(emission) if spectrum_of(emission) else emission.color
        values |= {"Emission Color": (*rgb, 1), "Emission Strength": emission.coefficient}
    if not settings.roughness_from_nodes:
        values["Roughness"] = roughness_of(settings)
    if not settings.ior_from_nodes:
        values["IOR"] = settings.ior
    if not settings.alpha_from_nodes:
        values["Alpha"] = 1.0
    return values


def _copy_material(material: Any) -> None:
    """Link a new Principled BSDF to the output. The nodes that were linked stay in the tree."""
    settings = material.tristim
    if not settings.use_phong:
        raise TristimError(f"All engines use the nodes of '{material.name}' already. Apply a preset first.")
    values = _principled_inputs(settings)
    keeps_nodes = values.keys() < _ALL_INPUTS
    if keeps_nodes and material.node_tree and not uses_nodes(material):
        raise TristimError(f"The nodes of '{material.name}' are switched off. Tick Use Nodes first.")
    if not uses_nodes(material):
        material.use_nodes = True
    tree = material.node_tree
    outputs = [*filter(None, dict.fromkeys(map(tree.get_output_node, ("CYCLES", "EEVEE"))))]
    outputs = outputs or [tree.nodes.new("ShaderNodeOutputMaterial")]
    earlier = [node for node in tree.nodes if node.name.startswith(_PREFIX)]
    shader = next((link.from_node for link in outputs[0].inputs["Surface"].links), None)
    if shader in earlier:
        shader = next((node for node in earlier if node.type == "BSDF_PRINCIPLED"), shader)
    if keeps_nodes and (shader is None or shader.type != "BSDF_PRINCIPLED"):
        raise TristimError(
            f"'{material.name}' takes part of its look from nodes other than one Principled BSDF. "
            "Set each Source under Phong Shading to a color or a spectrum first."
        )
    principled = tree.nodes.new("ShaderNodeBsdfPrincipled")
    if keeps_nodes:
        _copy_inputs(tree, shader, principled, values)
    elif shader and settings.normal_from_nodes and "Normal" in shader.inputs:
        for link in shader.inputs["Normal"].links:
            tree.links.new(link.from_socket, principled.inputs["Normal"])
    for name, value in values.items():
        principled.inputs[name].default_value = value
    for node in earlier:
        tree.nodes.remove(node)
    added = [principled, *_filter_nodes(tree, settings, principled)]
    surface, volume = added[-1], _absorption_node(tree, settings)
    for output in outputs:
        tree.links.new(surface.outputs[0], output.inputs["Surface"])
        if volume:
            tree.links.new(volume.outputs[0], output.inputs["Volume"])
        elif settings.absorption.source != "NODES":
            for link in output.inputs["Volume"].links:
                tree.links.remove(link)
    _arrange(tree, [*added, *filter(None, [volume])], outputs[0])
    match_viewport(material)


def _copy_inputs(tree: Any, source: Any, target: Any, skipped: Container[str]) -> None:
    """Give `target` the values and links of `source`, a node of the same type, but for the inputs in `skipped`."""
    target.distribution = source.distribution
    for old, new in zip(source.inputs, target.inputs, strict=True):
        if old.name not in skipped:
            new.default_value = old.default_value
            for link in old.links:
                tree.links.new(link.from_socket, new)


def _filter_nodes(tree: Any, settings: Any, principled: Any) -> list[Any]:
    """The nodes that let light straight through, with the last as their output. Principled's Alpha has no colour."""
    if settings.alpha_from_nodes or settings.alpha == 1:
        return []
    clear, mix = tree.nodes.new("ShaderNodeBsdfTransparent"), tree.nodes.new("ShaderNodeMixShader")
    clear.inputs["Color"].default_value = (*term_rgb(settings.transparency).clip(0, 1), 1)
    mix.inputs[0].default_value = settings.alpha
    tree.links.new(clear.outputs[0], mix.inputs[1])
    tree.links.new(principled.outputs[0], mix.inputs[2])
    return [clear, mix]


def _absorption_node(tree: Any, settings: Any) -> Any:
    absorption = settings.absorption
    if absorption.source == "NODES" or not settings.transmission.coefficient:
        return None
    extinction = -np.log(term_rgb(absorption).clip(1e-4, 1)) / absorption.distance
    if not extinction.any():
        return None
    node = tree.nodes.new("ShaderNodeVolumeAbsorption")
    node.inputs["Color"].default_value = (*(1 - extinction / extinction.max()), 1)
    node.inputs["Density"].default_value = extinction.max()
    return node


def _arrange(tree: Any, added: list[Any], output: Any) -> None:
    """Name the new nodes, and put them in a row above all others that ends over the output."""
    top = max(node.location.y for node in tree.nodes if node not in added) + 1.4 * _NODE_SPACING
    for place, node in enumerate(added):
        node.name = node.label = _PREFIX + node.bl_label
        node.location = output.location.x - _NODE_SPACING * (len(added) - place), top
        node.select = False

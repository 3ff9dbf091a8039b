"""The part of a node graph that still drives a material whose Phong settings are on."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from ...render.nodes.operations import CONSTANT
from ...scene.graph import Graph
from ...scene.material import OPACITY_FIELDS, Color, Material
from .nodes.values import Value, apply, at_least, lift, to_graph


def is_alpha_driven(nodes: Material) -> bool:
    """Whether the node graph makes the opacity vary over the surface."""
    return nodes.graph is not None and not OPACITY_FIELDS.isdisjoint(nodes.graph.outputs)


def _outputs(nodes: Material, graph: Graph) -> dict[str, Value]:
    """The graph's outputs as expressions that can be built on."""
    values: list[Value] = []
    for operation, inputs, options in graph.nodes:
        typical = options["value"] if operation == CONSTANT else np.zeros(1, np.float32)
        values.append(Value(operation, typical, tuple(values[number] for number in inputs), dict(options)))
    outputs = {name: values[number] for name, number in graph.outputs.items()}
    colors = {name: field for name in outputs if isinstance(field := getattr(nodes, name, None), Color)}
    return outputs | {name: replace(outputs[name], typical=lift(color.rgb).typical) for name, color in colors.items()}


def remaining_graph(
    nodes: Material, kept: Collection[str], factors: Mapping[str, float], own: Mapping[str, Color], ambient_share: float
) -> Graph | None:
    """A graph of the outputs named in `kept`, each colour times its entry in `factors`. None without a graph.

    The ambient colour is `ambient_share` times the diffuse. The nodes' colours are premultiplied by their opacity. If
    that opacity varies and is kept, the colours in `own`, which come from the settings, are multiplied by it too. If it
    varies and is not kept, it is divided out of the nodes' colours.
    """
    if nodes.graph is None:
        return None
    given = _outputs(nodes, nodes.graph)
    outputs = {
        name: value * factors[name] if name in factors else value for name, value in given.items() if name in kept
    }
    if is_alpha_driven(nodes):
        passing = apply("largest", given.get("transparency") or lift(nodes.transparency.rgb))
        opacity = at_least(1 - passing - given.get("holdout", nodes.holdout), 0)
        if "transparency" in kept:
            outputs |= {name: lift(color.rgb) * opacity for name, color in own.items() if not color.is_black}
        else:
            outputs |= {name: outputs[name] / opacity for name in factors if name in outputs}
    if ambient_share != 1 and "diffuse" in outputs:
        outputs["ambient"] = outputs["diffuse"] * ambient_share
    return to_graph(outputs)

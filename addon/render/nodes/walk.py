"""Runs a graph's nodes in order, on numpy arrays or on traced values."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...scene.graph import Graph
from ...scene.shading_points import Shift
from ..compute.vectors import Array
from . import arithmetic, colors, geometry, images, noise, patterns, profiles, voronoi  # noqa: F401  (fill OPERATIONS)
from .operations import CONSTANT, OPERATIONS, POINT_DATA

LARGEST = np.float32(1e18)
"""Stands for infinity. Its square is still a float32."""


class PointInput(NamedTuple):
    """The options of a POINT_DATA node."""

    field: str
    name: str | None
    shift: Shift | None


def evaluate_nodes(
    graph: Graph, outputs: Iterable[str], read: Callable[[PointInput], Array], lift: Callable[[np.ndarray], Array]
) -> list[Array]:
    """The finite values of the named outputs. `read` supplies point inputs, and `lift` converts constants."""
    wanted = [graph.outputs[name] for name in outputs]
    last_reader = _last_readers(graph, wanted)
    values: dict[int, Array] = {}
    for number in sorted(last_reader):
        operation, inputs, options = graph.nodes[number]
        if operation == POINT_DATA:
            values[number] = read(PointInput(**options))
        elif operation == CONSTANT:
            values[number] = lift(options["value"])
        else:
            values[number] = run(operation, [values[each] for each in inputs], options)
        for each in inputs:
            if last_reader[each] == number:
                values.pop(each, None)
    return [finite(values[number]) for number in wanted]


def point_inputs(graph: Graph, outputs: Iterable[str]) -> frozenset[PointInput]:
    """What these outputs depend on."""
    nodes = (graph.nodes[number] for number in _last_readers(graph, [graph.outputs[name] for name in outputs]))
    return frozenset(PointInput(**node.options) for node in nodes if node.operation == POINT_DATA)


def run(operation: str, inputs: list[Array], options: Mapping[str, Any]) -> Array:
    result = OPERATIONS[operation](*inputs, **options)
    return result.astype(np.float32, copy=False) if isinstance(result, np.ndarray) else result.astype(np.float32)


def finite(array: Array) -> Array:
    """The array with NaN replaced by 0, clamped to ±LARGEST."""
    return np.where(array == array, np.minimum(np.maximum(array, -LARGEST), LARGEST), np.float32(0))


def _last_readers(graph: Graph, results: Iterable[int]) -> dict[int, int]:
    """For each node that the results need, the node after which its array can be freed."""
    last_reader = dict.fromkeys(results, len(graph.nodes))
    for number in range(max(last_reader, default=0), 0, -1):
        if number in last_reader:
            for each in graph.nodes[number].inputs:
                last_reader.setdefault(each, number)
    return last_reader

"""Evaluates a graph for whole arrays of points."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...scene.graph import Graph
from ...scene.shading_points import ShadingPoints
from . import arithmetic, colors, geometry, images, noise, patterns, voronoi  # noqa: F401  (they fill OPERATIONS)
from .operations import OPERATIONS, POINT_DATA

LARGEST = 1e18
"""Stands for infinity. Its square is still a float32."""


def evaluate(graph: Graph, points: ShadingPoints, outputs: Iterable[str]) -> dict[str, np.ndarray]:
    """The named outputs as finite float32: (3, N) for colours and vectors, (N,) for numbers.

    The arrays may be shared with each other and with `points`, so do not write to them.
    """
    wanted = {name: graph.outputs[name] for name in outputs}
    last_reader = _last_readers(graph, wanted.values())
    places: dict[int | None, ShadingPoints] = {None: points}
    values: dict[int, np.ndarray] = {}
    with np.errstate(all="ignore"):
        for number in sorted(last_reader):
            operation, inputs, options = graph.nodes[number]
            if operation == POINT_DATA:
                if (axis := options["axis"]) not in places:
                    places[axis] = points.shifted(axis)
                values[number] = geometry.point_data(places[axis], options["field"], options["name"])
                continue
            values[number] = run(operation, [values[each] for each in inputs], options)
            for each in inputs:
                if last_reader[each] == number:
                    values.pop(each, None)
        return {name: _whole(finite(values[number]), points.count) for name, number in wanted.items()}


def run(operation: str, inputs: list[np.ndarray], options: Mapping[str, Any]) -> np.ndarray:
    return OPERATIONS[operation](*inputs, **options).astype(np.float32, copy=False)


def finite(array: np.ndarray) -> np.ndarray:
    if array.size == 0 or (array.min() >= -LARGEST and array.max() <= LARGEST):
        return array
    return np.nan_to_num(array).clip(np.float32(-LARGEST), np.float32(LARGEST))


def _last_readers(graph: Graph, results: Iterable[int]) -> dict[int, int]:
    """For each node that the results need, the node after which its array can be freed."""
    last_reader = dict.fromkeys(results, len(graph.nodes))
    for number in range(max(last_reader, default=0), 0, -1):
        if number in last_reader:
            for each in graph.nodes[number].inputs:
                last_reader.setdefault(each, number)
    return last_reader


def _whole(array: np.ndarray, count: int) -> np.ndarray:
    return np.ascontiguousarray(array) if array.shape[-1] == count else np.repeat(array, count, axis=-1)

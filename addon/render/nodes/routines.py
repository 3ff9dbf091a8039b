"""Traces graphs into bytecode routines. Graphs that differ only in their images and ramps share one."""

import math
import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.graph import Graph
from ...scene.texture import Texture
from ..compute.ir import FLOAT
from ..compute.pending import Size
from ..compute.routine import Routine, RoutineBuilder
from ..compute.vectors import Array
from .operations import CONSTANT
from .walk import PointInput, evaluate_nodes

_MOST_SHARED = 512
ReadInput = Callable[[PointInput], np.ndarray]


class _Traced(NamedTuple):
    """A routine whose arrays are the graph's tables, then the outputs, then the point inputs."""

    routine: Routine
    point_inputs: list[PointInput]


_shared: dict[Hashable, _Traced] = {}
"""Outlives the graphs, so that the next frame of an animation traces nothing."""
_bound: WeakKeyDictionary[Graph, dict[tuple[str, ...], tuple[_Traced, list[np.ndarray]]]] = WeakKeyDictionary()
_lock = threading.Lock()


def run_routine(
    targets: Mapping[str, np.ndarray], graph: Graph, read: ReadInput, indices: np.ndarray, first: Size
) -> None:
    (routine, point_inputs), tables = _bound.get(graph, {}).get(tuple(targets)) or _bind(targets, graph, read)
    routine.run(tables, [*targets.values(), *map(read, point_inputs)], indices, first)


def _bind(targets: Mapping[str, np.ndarray], graph: Graph, read: ReadInput) -> tuple[_Traced, list[np.ndarray]]:
    tables: dict[int, np.ndarray] = {}

    def described(option: Any) -> Any:
        """All of it that tracing depends on."""
        if isinstance(option, Texture):
            return described(option.texels)[:2], described(option.levels)[:2], described(option.tiles)
        if not isinstance(option, np.ndarray):
            return option
        tables[id(option)] = option
        return list(tables).index(id(option)), option.dtype, option.shape

    nodes = [
        (options["value"].shape, options["value"].tobytes())
        if operation == CONSTANT
        else (operation, inputs, *options, *map(described, options.values()))
        for operation, inputs, options in graph.nodes
    ]
    key = tuple(graph.outputs[name] for name in targets), *nodes
    with _lock:
        traced = _shared.pop(key) if key in _shared else _trace(targets, graph, read, list(tables.values()))
        _shared[key] = traced
        if len(_shared) > _MOST_SHARED:
            del _shared[next(iter(_shared))]
        bound = _bound.setdefault(graph, {})[tuple(targets)] = traced, list(tables.values())
    return bound


def _trace(targets: Mapping[str, np.ndarray], graph: Graph, read: ReadInput, tables: list[np.ndarray]) -> _Traced:
    builder, point_inputs = RoutineBuilder(tables), []

    def column(point_input: PointInput) -> Array:
        point_inputs.append(point_input)
        values = read(point_input)
        return builder.column(
            len(tables) + len(targets) + len(point_inputs) - 1, len(values) if values.ndim > 1 else None
        )

    results = evaluate_nodes(
        graph, targets, column, lambda each: builder.lift(each if each.ndim > 1 else each[0], FLOAT)
    )
    # The virtual machine does not check bounds.
    assert [len(each.steps) for each in results] == [math.prod(each.shape[:-1]) for each in targets.values()]
    stores = [step for array, result in enumerate(results, len(tables)) for step in builder.store(array, result)]
    return _Traced(Routine(builder, stores), point_inputs)

"""Traces graphs into routines. Graphs that differ only in their images and ramps share one."""

import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...scene.graph import Graph
from ...scene.texture import Texture
from ..compute.ir import FLOAT
from ..compute.routine import Draft, Place, Routine
from ..compute.vectors import Array
from .operations import CONSTANT
from .walk import Question, results_of

_MOST_SHARED = 512
Answer = Callable[[Question], np.ndarray]


class _Traced(NamedTuple):
    """The routine's places are the graph's tables, the outputs, then the answers to the questions."""

    routine: Routine
    questions: list[Question]


_shared: dict[Hashable, _Traced] = {}
"""Outlives the graphs, so that the next frame of an animation traces nothing."""
_bound: WeakKeyDictionary[Graph, dict[tuple[str, ...], tuple[_Traced, list[Place]]]] = WeakKeyDictionary()
_lock = threading.Lock()


def run_routine(targets: Mapping[str, np.ndarray], graph: Graph, answer: Answer, chosen: np.ndarray) -> None:
    (routine, questions), tables = _bound.get(graph, {}).get(tuple(targets)) or _bind(targets, graph, answer)
    routine.run([*tables, *map(Place.of, [*targets.values(), *map(answer, questions)])], chosen)


def _bind(targets: Mapping[str, np.ndarray], graph: Graph, answer: Answer) -> tuple[_Traced, list[Place]]:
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
        traced = _shared.pop(key) if key in _shared else _trace(targets, graph, answer, list(tables.values()))
        _shared[key] = traced
        if len(_shared) > _MOST_SHARED:
            del _shared[next(iter(_shared))]
        bound = _bound.setdefault(graph, {})[tuple(targets)] = traced, list(map(Place.of_table, tables.values()))
    return bound


def _trace(targets: Mapping[str, np.ndarray], graph: Graph, answer: Answer, tables: list[np.ndarray]) -> _Traced:
    draft, questions = Draft(tables), []

    def column(question: Question) -> Array:
        questions.append(question)
        values = answer(question)
        return draft.column(len(tables) + len(targets) + len(questions) - 1, len(values) if values.ndim > 1 else None)

    results = results_of(graph, targets, column, lambda each: draft.lift(each if each.ndim > 1 else each[0], FLOAT))
    # Nothing checks the machine's writes.
    assert [len(each) for each in results] == [each.size // each.shape[-1] for each in targets.values()]
    stores = [step for place, result in enumerate(results, len(tables)) for step in draft.store(place, result)]
    return _Traced(Routine(draft, stores), questions)

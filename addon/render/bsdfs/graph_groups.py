"""Runs the node graphs of all materials in a batch, each only on its own points."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...scene.graph import Graph
from ..compute.batches import look_up, sorted_by, surely_equal
from ..compute.vectors import Array
from ..nodes import PointData, evaluate_into
from ..nodes.queries import SurfaceQuery
from ..nodes.walk import point_inputs


class _Member(NamedTuple):
    graph: Graph
    outputs: list[str]


class GraphGroups:
    """Graphs that read the same inputs form a group, and those inputs are computed once for the group's points."""

    def __init__(self, graphs: Sequence[Graph | None], wanted: tuple[str, ...] | None) -> None:
        """`graphs` has an entry for each material. They give only the `wanted` outputs, if those are named."""
        groups: dict[frozenset, dict[int, _Member]] = {}
        for material, graph in enumerate(graphs):
            if graph and (outputs := [name for name in graph.outputs if wanted is None or name in wanted]):
                groups.setdefault(point_inputs(graph, outputs), {})[material] = _Member(graph, outputs)
        self._groups = [list(group.values()) for group in groups.values()]
        materials = [material for group in groups.values() for material in group]
        self._count = len(materials)
        self._places = np.full(len(graphs), self._count, np.int32)
        self._places[materials] = range(self._count)

    def __bool__(self) -> bool:
        return self._count > 0

    def run(self, query: SurfaceQuery, target: Callable[[str], Array]) -> None:
        """`target` gives the array that an output is written into."""
        order, starts = sorted_by(look_up(query.points.material, table=self._places), self._count)
        place = 0
        for group in self._groups:
            first, edges = starts[place], starts[place : place + len(group) + 1]
            data = None if surely_equal(edges[-1], first) else PointData(query.take(order[first : edges[-1]]))
            for (graph, outputs), start, end in zip(group, edges, edges[1:], strict=False):
                if data is not None and not surely_equal(end, start):
                    evaluate_into(
                        {name: target(name) for name in outputs}, graph, data, order[start:end], start - first
                    )
            place += len(group)

"""Evaluates a graph for whole arrays of points: node by node on numpy, and as one routine on Numba."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...scene.graph import Graph
from ...scene.shading_points import ShadingPoints
from ..compute import Backend, active_backend
from .geometry import point_data
from .routines import run_routine
from .walk import Question, results_of

_NUMBERS = ("shininess", "fresnel", "roughness", "ior", "holdout")
"""The outputs that are not colours or vectors."""


class PointData:
    """Asks the points each question once, however many graphs share them."""

    def __init__(self, points: ShadingPoints) -> None:
        self._points: dict[int | None, ShadingPoints] = {None: points}
        self._answers: dict[Question, np.ndarray] = {}

    def answer(self, question: Question) -> np.ndarray:
        if question not in self._answers:
            field, name, axis = question
            if axis is not None and axis not in self._points:
                self._points[axis] = self._points[None].shifted(axis)
            self._answers[question] = point_data(self._points[axis], field, name)
        return self._answers[question]


def evaluate(graph: Graph, points: ShadingPoints, outputs: Iterable[str]) -> dict[str, np.ndarray]:
    """The named outputs as finite float32: (3, N) for colours and vectors, (N,) for numbers."""
    count = points.count
    targets = {name: np.empty(count if name in _NUMBERS else (3, count), np.float32) for name in outputs}
    evaluate_into(targets, graph, PointData(points), np.arange(count, dtype=np.int32))
    return targets


def evaluate_into(targets: Mapping[str, np.ndarray], graph: Graph, data: PointData, chosen: np.ndarray) -> None:
    """Writes the outputs of the same names into contiguous arrays, at the points with these int32 numbers."""
    if not (targets and len(chosen)):
        return
    with np.errstate(all="ignore"):
        if active_backend() is Backend.NUMBA:
            run_routine(targets, graph, data.answer, chosen)
            return
        results = results_of(
            graph, targets, lambda each: data.answer(each).take(chosen, axis=-1), lambda constant: constant
        )
        for target, result in zip(targets.values(), results, strict=True):
            target[..., chosen] = result

"""Evaluates a shader graph at arrays of points: node by node on numpy, and as one bytecode routine on Numba."""

from collections.abc import Iterable, Mapping

import numpy as np

from ...scene.graph import Graph
from ...scene.shading_points import ShadingPoints, Shift
from ...scene.texture import Texture
from ..compute import Backend, active_backend
from ..compute.batches import counting, empty, surely_zero
from ..compute.pending import Size
from .geometry import point_data
from .mipmaps import fill_mip_levels
from .routines import run_routine
from .walk import PointInput, evaluate_nodes

_SCALAR_OUTPUTS = ("shininess", "fresnel", "roughness", "ior", "holdout")
"""The fields of a Material that are not colours or vectors."""


class PointData:
    """A cache of what graphs read from the points, so that each input is computed once for all graphs."""

    def __init__(self, points: ShadingPoints) -> None:
        self._points: dict[Shift | None, ShadingPoints] = {None: points}
        self._values: dict[PointInput, np.ndarray] = {}

    def read(self, point_input: PointInput) -> np.ndarray:
        """The input's float32 values, (N,) or (k, N)."""
        if point_input not in self._values:
            field, name, shift = point_input
            if shift is not None and shift not in self._points:
                self._points[shift] = self._points[None].shifted(shift)
            self._values[point_input] = point_data(self._points[shift], field, name)
        return self._values[point_input]


def evaluate(graph: Graph, points: ShadingPoints, outputs: Iterable[str]) -> dict[str, np.ndarray]:
    """The named outputs as finite float32: (3, N) for colours and vectors, (N,) for numbers."""
    count = points.count
    targets = {name: empty((count,) if name in _SCALAR_OUTPUTS else (3, count)) for name in outputs}
    evaluate_into(targets, graph, PointData(points), counting(count), 0)
    return targets


def evaluate_into(
    targets: Mapping[str, np.ndarray], graph: Graph, data: PointData, indices: np.ndarray, first: Size
) -> None:
    """Write each output into the contiguous array of its name, at the points with these int32 indices.

    In `data`, those points follow each other from `first` on.
    """
    if not targets or surely_zero(indices.size):
        return
    for node in graph.nodes:
        if isinstance(texture := node.options.get("texture"), Texture) and texture.unfilled:
            fill_mip_levels(texture)
    with np.errstate(all="ignore"):
        if active_backend() is Backend.NUMBA:
            run_routine(targets, graph, data.read, indices, first)
            return
        results = evaluate_nodes(
            graph, targets, lambda each: data.read(each)[..., first : first + len(indices)], lambda constant: constant
        )
        for target, result in zip(targets.values(), results, strict=True):
            target[..., indices] = result

"""Takes a tile's paths through all their bounces. Paths wait at each depth until they fill a batch."""

import threading
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..bvh.crossings import MOST_CROSSINGS
from ..cameras.view import View
from ..compute.growing import GrowingTable
from ..compute.plan import Planned
from ..film.tile_film import TileFilm, TileSums
from ..film.tints import Tints
from ..prepared_scene import PreparedScene
from ..sampling.sampler import Sampler
from .paths import Paths, no_paths
from .ray_tracer import RayTracer
from .tile import TileWork

_FULL_BATCH = 5_000
"""Fewer paths than this wait for more of the same depth."""


class _Waiting(NamedTuple):
    """The paths at one depth."""

    sharp: GrowingTable
    scattered: GrowingTable
    spectra: GrowingTable


class _Queues(threading.local):
    """A thread keeps its tables from one tile to the next."""

    def __init__(self) -> None:
        self.by_depth: list[_Waiting] = []


class Wavefront:
    """`first_paths` makes the paths of a batch, which is a tuple of whole numbers and tables.

    `step` moves paths of some depth to their next surface, and returns those that go on, with spectra in the `Tints`.
    """

    def __init__(
        self,
        prepared: PreparedScene,
        view: View,
        sampler: Sampler,
        first_paths: Callable[[Any], Paths],
        step: Callable[[TileWork, Paths, int, Tints], list[Paths]],
    ) -> None:
        self._prepared, self._view, self._sampler, self._first_paths = prepared, view, sampler, first_paths
        self._step, self._like, self._queues = step, no_paths(prepared)[:4], _Queues()
        # Recording may build the wide trees, and the threads that wait for the plan then help.
        lock = prepared.hierarchy.teamwork.leading if prepared.hierarchy else nullcontext
        self._plans = [Planned(partial(_ray_traced, self.work, each), lock) for each in (self._first, self._later)]

    def work(self, sums: TileSums) -> TileWork:
        """With the ray tracer as its visibility."""
        film = TileFilm(sums, self._prepared.palette, self._prepared.settings)
        return TileWork(self._prepared, self._view, self._sampler, film, RayTracer())

    def trace(self, work: TileWork, batches: Iterable[Any], is_planned: bool) -> None:
        """A pixel's samples must be in one batch. They stay together, so their light is summed in a fixed order."""
        first, later = (
            [plan.given(work.film.sums) for plan in self._plans]
            if is_planned
            else [partial(self._first, work), partial(self._later, work)]
        )
        most = MOST_CROSSINGS + self._prepared.settings.bounces + self._prepared.settings.diffuse_bounces
        for table in chain(*self._queues.by_depth):
            table.used = 0
        for batch in chain(batches, [None]):
            if batch is not None:
                first(batch, self._waiting(1))
            for depth in range(1, most):
                if depth > len(self._queues.by_depth):
                    break
                sharp, scattered, spectra = self._waiting(depth)
                if batch is not None and sharp.used + scattered.used < _FULL_BATCH:
                    break
                for is_scattered, queue in ((False, sharp), (True, scattered)):
                    if queue.used:
                        later(is_scattered, depth, queue, spectra, self._waiting(depth + 1))
                sharp.used = scattered.used = spectra.used = 0

    def close(self) -> None:
        """The plans refer back to this object, and would keep the scene until the next garbage collection."""
        self._plans = []

    def _waiting(self, depth: int) -> _Waiting:
        by_depth = self._queues.by_depth
        if depth > len(by_depth):
            spectra = GrowingTable(np.empty((0, len(self._prepared.palette.shares)), np.float32))
            by_depth.append(
                _Waiting(GrowingTable.for_batches(self._like), GrowingTable.for_batches(self._like), spectra)
            )
        return by_depth[depth - 1]

    def _first(self, work: TileWork, batch: Any, onward: _Waiting) -> None:
        self._advance(work, self._first_paths(batch), 0, onward)

    def _later(
        self,
        work: TileWork,
        is_scattered: bool,
        depth: int,
        queue: GrowingTable,
        spectra: GrowingTable,
        onward: _Waiting,
    ) -> None:
        tints = Tints(self._prepared.palette, spectra)
        self._advance(work, Paths(*queue.contents(self._like), tints, is_scattered), depth, onward)

    def _advance(self, work: TileWork, paths: Paths, depth: int, onward: _Waiting) -> None:
        for children in self._step(work, paths, depth, Tints(self._prepared.palette, onward.spectra)):
            (onward.scattered if children.is_scattered else onward.sharp).append(children[:4], self._like)


def _ray_traced(
    work_for: Callable[[TileSums], TileWork], function: Callable[..., None], sums: TileSums, *rest: Any
) -> None:
    function(work_for(sums), *rest)

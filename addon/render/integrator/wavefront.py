"""Takes a tile's paths through all their bounces. Paths wait at each depth until they fill a batch."""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from itertools import product, starmap
from typing import Any, NamedTuple

import numpy as np

from ..bvh.crossings import MOST_CROSSINGS
from ..compute import compiled
from ..compute.growing import GrowingTable
from ..compute.instructions import NONE, TABLE_HEADER_SIZE, USED
from ..compute.planned import Calls, Planned
from ..film.throughput import ThroughputSpectra
from ..film.tile_sums import TileSums
from ..prepared_scene import PreparedScene
from ..sampling.sampler import Sampler
from .paths import Guidance, Paths, no_paths
from .ray_tracer import RayTracer
from .step_order import SCATTERED, SHARP, SPECTRA, TABLES_PER_DEPTH, next_step
from .tile import TileWork, Viewpoint
from .tile_film import TileFilm

_FULL_BATCH = 2_200
"""Fewer paths than this wait for more of the same depth."""


class _Waiting(NamedTuple):
    """The paths at one depth."""

    sharp: GrowingTable
    scattered: GrowingTable
    spectra: GrowingTable


class _Queues(threading.local):
    """A thread keeps its tables from one tile to the next."""

    def __init__(self, prepared: PreparedScene, like: tuple) -> None:
        self._like, self._channels = like, len(prepared.palette.shares)
        depths = MOST_CROSSINGS + prepared.settings.bounces + prepared.settings.diffuse_bounces
        self._all_headers = np.zeros((depths, TABLES_PER_DEPTH, TABLE_HEADER_SIZE), np.int64)
        self.headers = self._all_headers[:-1]
        """Of the tables from depth 1 on. Paths that reach the very last depth end there."""
        self.by_depth: list[_Waiting] = []

    def empty(self) -> None:
        self._all_headers[..., USED] = 0

    def at(self, depth: int) -> _Waiting:
        if depth > len(self.by_depth):
            headers = self._all_headers[depth - 1]
            sharp, scattered = (GrowingTable.for_batches(self._like, headers[each]) for each in (SHARP, SCATTERED))
            spectra = GrowingTable(np.empty((0, self._channels), np.float32), headers[SPECTRA])
            self.by_depth.append(_Waiting(sharp, scattered, spectra))
        return self.by_depth[depth - 1]

    def later_step(self, number: int) -> tuple[bool, int, GrowingTable, GrowingTable, _Waiting]:
        """The arguments of the step with this number, counted from the first that is not for a batch."""
        depth, is_scattered = number // 2 + 1, number % 2 == SCATTERED
        sharp, scattered, spectra = self.at(depth)
        return is_scattered, depth, scattered if is_scattered else sharp, spectra, self.at(depth + 1)


class _Steps(NamedTuple):
    """Apart from `Wavefront`, since plans that referred back to it would keep the scene until a garbage collection."""

    prepared: PreparedScene
    sampler: Sampler
    first_paths: Callable[[TileWork, Any], Paths]
    step: Callable[[TileWork, Paths, int, ThroughputSpectra], list[Paths]]
    likes: dict[Guidance, tuple]
    """The layout of waiting paths."""

    def work(self, sums: TileSums, viewpoint: Viewpoint) -> TileWork:
        film = TileFilm(sums, self.prepared.palette, self.prepared.settings)
        return TileWork(self.prepared, viewpoint, self.sampler, film, RayTracer())

    def ray_traced(self, function: Callable[..., None], sums: TileSums, viewpoint: Viewpoint, *rest: Any) -> None:
        function(self.work(sums, viewpoint), *rest)

    def first(self, work: TileWork, batch: Any, onward: _Waiting) -> None:
        self._advance(work, self.first_paths(work, batch), 0, onward)

    def later(
        self,
        work: TileWork,
        is_scattered: bool,
        depth: int,
        queue: GrowingTable,
        spectra: GrowingTable,
        onward: _Waiting,
    ) -> None:
        rays, state, previous, extras = queue.contents(self._like(work))
        paths = Paths(rays, state, previous, extras, ThroughputSpectra(self.prepared.palette, spectra), is_scattered)
        self._advance(work, paths, depth, onward)

    def _advance(self, work: TileWork, paths: Paths, depth: int, onward: _Waiting) -> None:
        for children in self.step(work, paths, depth, ThroughputSpectra(self.prepared.palette, onward.spectra)):
            (onward.scattered if children.is_scattered else onward.sharp).append(children[:4], self._like(work))

    def _like(self, work: TileWork) -> tuple:
        return self.likes[work.viewpoint.guidance]


class Wavefront:
    """Serves any viewpoint. `first_paths` makes the paths of a batch, which is a tuple of whole numbers and tables.

    `step` moves paths of some depth to their next surface, and returns those that go on.
    """

    def __init__(
        self,
        prepared: PreparedScene,
        sampler: Sampler,
        first_paths: Callable[[TileWork, Any], Paths],
        step: Callable[[TileWork, Paths, int, ThroughputSpectra], list[Paths]],
    ) -> None:
        likes = {
            guidance: no_paths(prepared, guidance)[:4]
            for guidance in starmap(Guidance, product((False, True), repeat=2))
        }
        self._steps = steps = _Steps(prepared, sampler, first_paths, step, likes)
        self._queues = {guidance: _Queues(prepared, like) for guidance, like in likes.items()}
        # Recording may build the wide trees, and the threads that wait for the plan then help.
        lock = prepared.hierarchy.parallel_build.leading if prepared.hierarchy else nullcontext
        self._plans = [Planned(partial(steps.ray_traced, each), lock) for each in (steps.first, steps.later)]

    def work(self, sums: TileSums, viewpoint: Viewpoint) -> TileWork:
        """With the ray tracer as its visibility."""
        return self._steps.work(sums, viewpoint)

    def trace(self, work: TileWork, batches: Sequence[Any], is_planned: bool) -> None:
        """A pixel's samples must be in one batch. They stay together, so their light is summed in a fixed order."""
        queues = self._queues[work.viewpoint.guidance]
        queues.empty()
        if batches:
            (self._trace_by_plans if is_planned else self._trace_directly)(work, batches, queues)

    def _trace_directly(self, work: TileWork, batches: Sequence[Any], queues: _Queues) -> None:
        started, step = np.zeros(1, np.int64), 0
        while step != NONE:
            if step < len(batches):
                self._steps.first(work, batches[step], queues.at(1))
            else:
                self._steps.later(work, *queues.later_step(step - len(batches)))
            step = int(next_step(step, started, len(batches), queues.headers[: len(queues.by_depth)], _FULL_BATCH))

    def _trace_by_plans(self, work: TileWork, batches: Sequence[Any], queues: _Queues) -> None:
        started, calls, (first, later) = np.zeros(1, np.int64), Calls(work.film.sums, work.viewpoint), self._plans
        for batch in batches:
            calls.add(first, batch, queues.at(1))
        for number in range(2 * len(queues.by_depth) - 2):
            calls.add(later, *queues.later_step(number))
        while not calls.run(compiled("wavefront").make_steps, started, len(batches), queues.headers, _FULL_BATCH):
            calls.add(later, *queues.later_step(len(calls) - len(batches)))

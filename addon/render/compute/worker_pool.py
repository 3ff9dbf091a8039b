"""The threads that work on one job."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

from . import Backend, using
from .cancellation import CancelToken, watching


class WorkerPool(NamedTuple):
    workers: Executor
    size: int
    backend: Backend
    cancel: CancelToken

    def spread(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """The results of `map`, computed on all threads. The function must not call `spread`, which could deadlock."""
        return self.workers.map(partial(self._call, function), items)

    def start(self, function: Callable[[Any], Any], item: Any) -> None:
        """For work that would also be done when it is first needed. So nothing waits for it or for its errors."""
        self.workers.submit(self._call, function, item)

    def _call(self, function: Callable[[Any], Any], item: Any) -> Any:
        with using(self.backend), watching(self.cancel):
            return function(item)

"""The threads that work on one job."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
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

        def task(item: Any) -> Any:
            with using(self.backend), watching(self.cancel):
                return function(item)

        return self.workers.map(task, items)

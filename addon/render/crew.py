"""The threads that work on one job."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

from .compute import Backend, using
from .compute.halting import Halt, watching


class Crew(NamedTuple):
    workers: Executor
    size: int
    backend: Backend
    halt: Halt

    def spread(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Like `map`, on all threads. The function must not spread work itself."""

        def task(item: Any) -> Any:
            with using(self.backend), watching(self.halt):
                return function(item)

        return self.workers.map(task, items)

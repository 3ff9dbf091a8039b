"""The threads that work on one job."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

from .compute import Backend, using


class Cancelled(Exception):
    pass


class Crew(NamedTuple):
    workers: Executor
    size: int
    backend: Backend
    cancelled: threading.Event

    def keep_going(self) -> None:
        """Raises once the job is cancelled."""
        if self.cancelled.is_set():
            raise Cancelled

    def spread(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Like `map`, on all threads. The function must not spread work itself."""

        def task(item: Any) -> Any:
            self.keep_going()
            with using(self.backend):
                return function(item)

        return self.workers.map(task, items)

"""Lets the threads that wait for a tree help to build it."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..compute import raise_if_cancelled

_PATIENCE = 0.002
"""Seconds between a waiting thread's looks for work and for a cancel."""


class _Task:
    def __init__(self, work: Callable[[], Any]) -> None:
        self._work, self._lock = work, threading.Lock()
        self._results: list[Any] = []

    def attempt(self, waits: bool) -> None:
        """A thread that fails or is cancelled leaves the task to the next."""
        if self._lock.acquire(waits):
            try:
                self._results = self._results or [self._work()]
            finally:
                self._lock.release()

    def result(self) -> Any:
        self.attempt(waits=True)
        return self._results[0]


class ParallelBuild:
    """A lock whose holder can hand tasks to the threads that wait for it, since those are the pool's own workers."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._tasks: list[_Task] = []

    @contextmanager
    def leading(self) -> Iterator[None]:
        while not self._lock.acquire(timeout=_PATIENCE):
            raise_if_cancelled()
            self._help()
        try:
            yield
        finally:
            self._tasks = []
            self._lock.release()

    def spread(self, function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        """Like `map`, for the thread that is leading."""
        self._tasks = tasks = [_Task(partial(function, item)) for item in items]
        self._help()
        self._tasks = []
        return [task.result() for task in tasks]

    def _help(self) -> None:
        for task in self._tasks:
            task.attempt(waits=False)

"""Lets a job be cancelled in the middle of any loop, a compiled one too."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class Cancelled(Exception):
    pass


class Halt:
    """Like an Event, with a flag that kernels can read without the GIL."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int32)

    def set(self) -> None:
        self.flag[0] = 1

    def is_set(self) -> bool:
        return bool(self.flag[0])


class _Watched(threading.local):
    halt = Halt()


_watched = _Watched()


@contextmanager
def watching(halt: Halt) -> Iterator[None]:
    """Makes this thread's work end when the halt is set."""
    before, _watched.halt = _watched.halt, halt
    try:
        keep_going()
        yield
    finally:
        _watched.halt = before


def halt_flag() -> np.ndarray:
    """For a kernel, which returns unfinished once it is set. Call `keep_going` after that kernel."""
    return _watched.halt.flag


def keep_going() -> None:
    if _watched.halt.is_set():
        raise Cancelled

"""Lets a job be cancelled in the middle of any loop, a compiled one too."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


class Cancelled(Exception):
    pass


class CancelToken:
    """Like an Event, with a flag that kernels can read without the GIL."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, np.int32)

    def set(self) -> None:
        self.flag[0] = 1

    def is_set(self) -> bool:
        return bool(self.flag[0])


class _Watched(threading.local):
    cancel = CancelToken()


_watched = _Watched()


@contextmanager
def watching(cancel: CancelToken) -> Iterator[None]:
    """Within this context, `raise_if_cancelled` and `cancel_flag` on this thread follow the token."""
    before, _watched.cancel = _watched.cancel, cancel
    try:
        raise_if_cancelled()
        yield
    finally:
        _watched.cancel = before


def cancel_flag() -> np.ndarray:
    """This thread's flag, for a kernel that returns early once it is set. Call `raise_if_cancelled` afterwards."""
    return _watched.cancel.flag


def raise_if_cancelled() -> None:
    if _watched.cancel.is_set():
        raise Cancelled

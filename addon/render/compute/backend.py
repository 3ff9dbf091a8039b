"""Chooses between numpy and Numba. Only this module loads code that imports Numba."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ...errors import TristimError
from .wheels import Fault, wheel_fault


class Backend(Enum):
    NUMPY = "numpy"
    NUMBA = "Numba"


_thread = threading.local()
compiling: set[int] = set()
"""The threads that are compiling now."""


def active_backend() -> Backend:
    return getattr(_thread, "backend", Backend.NUMPY)


def is_compiling() -> bool:
    return bool(compiling)


@contextmanager
def using(backend: Backend) -> Iterator[None]:
    """Run this thread's formulas on a back end."""
    before, _thread.backend = active_backend(), backend
    try:
        # Formulas compute both sides of a choice, and the side not taken may divide by zero.
        with np.errstate(all="ignore"):
            yield
    finally:
        _thread.backend = before


@cache
def compiled(name: str) -> Any:
    """The module of `render.kernels` with this name, imported on first use."""
    return import_module(f"..kernels.{name}", __package__)


@cache
def numba_fault() -> Fault | None:
    """Why Numba cannot run here, or None if it can."""
    try:
        if fault := wheel_fault():
            return fault
        compiled("self_test").check()
    except Exception as error:  # A foreign or damaged wheel can raise anything.
        message = next(iter(str(error).strip().splitlines()), "no message")
        remedy = "disable any other add-on that brings its own Numba or numpy, or install Tristim again"
        return Fault(f"{type(error).__name__}: {message}", remedy)
    return None


def choose_backend(wanted: str = "AUTO") -> tuple[Backend, str | None]:
    """The back end for a value of `scene.tristim.backend`, and a notice if AUTO had to fall back."""
    if wanted == "NUMPY":
        return Backend.NUMPY, None
    fault = numba_fault()
    if fault is None:
        return Backend.NUMBA, None
    problem, remedy = f"Numba cannot be loaded ({fault.cause})", f"For full speed, {fault.remedy}"
    if wanted == "NUMBA":
        raise TristimError(f"{problem}. Set Back End to Automatic or NumPy. {remedy}")
    return Backend.NUMPY, f"Rendering with numpy, which is slower, because {problem}. {remedy}"

"""Compiles functions without the GIL or reference counts, and keeps the machine code in the user's folder."""

import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, event, serialize
from numba.core.runtime import rtsys

from ..compute.backend import compiling
from .code_cache import cache_path, load_code, save_code, source_digest

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL_SOURCES = (
    *("kernels/*.py", "bvh/*.py", "raster/*.py", "geometry/rays.py", "shapes/tables.py", "../scene/shapes.py"),
    *(f"compute/{name}.py" for name in ("elementary", "fusion", "instructions", "ir", "routine", "vectors")),
    *(
        "film/palette.py",
        "film/throughput.py",
        "integrator/step_order.py",
        "lights/light_tree.py",
        "lights/photon_map.py",
        "../color/optics.py",
    ),
)


class _UserCache(caching.NullCache):
    def __init__(self, name: str, recipe: str) -> None:
        self._name, self._recipe = name, recipe

    def _path(self, signature: Any, context: Any) -> Path:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__, __package__
        return cache_path(self._name, (self._recipe, str(signature), context.codegen().magic_tuple(), versions))

    def load_overload(self, signature: Any, context: Any) -> Any:
        # A file that cannot be loaded only means compiling again.
        with suppress(Exception):
            if stored := load_code(self._path(signature, context)):
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(stored))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        save_code(self._path(signature, result.target_context), serialize.dumps(result._reduce()))


class _CompileListener(event.Listener):
    def on_start(self, happening: Any) -> None:
        if isinstance(getattr(happening.data["dispatcher"], "_cache", None), _UserCache):
            compiling.add(threading.get_ident())

    def on_end(self, happening: Any) -> None:
        if isinstance(getattr(happening.data["dispatcher"], "_cache", None), _UserCache):
            compiling.discard(threading.get_ident())


event.register("numba:compile", _CompileListener())


def kernel(function: Callable[..., Any], recipe: str | None = None, **options: Any) -> Any:
    """The function compiled as an entry point for Python. It cannot allocate, so the caller passes all arrays.

    Its cache key is `recipe` if there is one, and otherwise the source of all kernels and the formulas they share.
    """
    if recipe is None:
        recipe = source_digest(*_KERNEL_SOURCES)
    else:
        recipe += source_digest("kernels/jit.py", "kernels/emit.py")
    dispatcher = numba.njit(_nrt=False, **_OPTIONS, **options)(function)
    dispatcher._cache = _UserCache(function.__name__, function.__module__ + recipe)
    return dispatcher


def helper(function: Callable[..., Any]) -> Any:
    """A function that kernels call, compiled into each of them."""
    return numba.njit(_nrt=False, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)

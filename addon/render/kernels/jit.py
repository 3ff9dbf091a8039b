"""Compiles functions without the GIL or reference counts, and keeps the machine code in the user's folder."""

import hashlib
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, event, serialize
from numba.core.runtime import rtsys

from ...atomic import write_atomically
from ...errors import TristimError
from ...folders import cache_folder
from ..compute.backend import compiling

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_RENDER = Path(__file__).parent.parent
_KERNEL_SOURCES = (
    *("kernels/*.py", "compute/*.py", "bvh/*.py", "raster/*.py", "geometry/rays.py"),
    *("film/palette.py", "film/tints.py", "lights/light_tree.py", "../color/optics.py"),
)


@cache
def _source_digest(*patterns: str) -> str:
    files = sorted(path for pattern in patterns for path in _RENDER.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


class _UserCache(caching.NullCache):
    """One file for each compilation, named by a hash of all its inputs.

    Numba's own cache looks only at the date of one source file, lives beside the source, and has an index that
    processes can overwrite for each other.
    """

    def __init__(self, name: str, recipe: str) -> None:
        self._name, self._recipe = name, recipe

    def _path(self, signature: Any, context: Any) -> Path:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__, __package__
        key = repr((self._recipe, str(signature), context.codegen().magic_tuple(), versions))
        return cache_folder() / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        # A missing or damaged file only means compiling again.
        with suppress(Exception):
            stored = self._path(signature, context).read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        stored = serialize.dumps(result._reduce())
        # A full or read-only disk only means compiling again next time.
        with suppress(TristimError):
            write_atomically(self._path(signature, result.target_context), hashlib.sha256(stored).digest() + stored)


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
        recipe = _source_digest(*_KERNEL_SOURCES)
    else:
        recipe += _source_digest("kernels/jit.py", "kernels/emit.py", "kernels/loops.py")
    dispatcher = numba.njit(_nrt=False, **_OPTIONS, **options)(function)
    dispatcher._cache = _UserCache(function.__name__, recipe)
    return dispatcher


def helper(function: Callable[..., Any]) -> Any:
    """A function that kernels call, compiled into each of them."""
    return numba.njit(_nrt=False, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)

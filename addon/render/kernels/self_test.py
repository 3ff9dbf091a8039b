"""Tries all the ways in which Tristim uses Numba and llvmlite, before a render relies on them."""

from contextlib import nullcontext
from importlib import import_module
from operator import attrgetter

import numba
import numpy as np

from ..compute.backend import Backend, using
from ..compute.batches import add_at, counting
from ..compute.cancellation import CancelToken, watching
from ..compute.planned import Planned
from ..compute.vectors import Array

OLDEST_NUMBA = 0, 62
PRIVATE_PARTS = {
    "numba.core.caching": ("NullCache",),
    "numba.core.cgutils": (
        *("false_bit", "for_range_slice", "get_or_insert_function"),
        *("raw_memcpy", "true_bit", "unpack_tuple"),
    ),
    "numba.core.compiler": ("CompileResult._rebuild", "CompileResult._reduce"),
    "numba.core.event": ("Listener", "register"),
    "numba.core.runtime": ("rtsys.initialize",),
    "numba.core.serialize": ("dumps",),
    "numba.cpython.unsafe.numbers": ("trailing_zeros",),
}
"""Some are needed only by a kernel that is first compiled in the middle of a render."""


def _require_private_parts() -> None:
    """Blender installs one Numba for all add-ons, so this one may not be the zip's."""
    if numba.version_info.short < OLDEST_NUMBA:
        raise ImportError(f"Numba {numba.__version__} is older than {'.'.join(map(str, OLDEST_NUMBA))}")
    for module, names in PRIVATE_PARTS.items():
        for name in names:
            try:
                attrgetter(name)(import_module(module))
            except (AttributeError, ImportError) as error:
                raise ImportError(f"Numba {numba.__version__} lacks {module}.{name}") from error


def _add_roots(total: Array) -> None:
    index = counting(total.size)
    add_at(total, index, np.sqrt(index))


def check() -> None:
    """Raise unless Numba has all that kernels use, and a plan with a formula and a kernel gives the right answer."""
    _require_private_parts()
    total = np.ones(5, np.float32)
    with using(Backend.NUMBA), watching(CancelToken()):
        Planned(_add_roots, nullcontext)(total)
    if total[[0, 1, 4]].tolist() != [1, 2, 3]:
        raise ArithmeticError("compiled code gave a wrong result")

"""Tries all the ways in which Tristim uses Numba and llvmlite, before a render relies on them."""

from contextlib import nullcontext

import numpy as np

from ..compute.backend import Backend, using
from ..compute.batches import add_at, counting
from ..compute.cancellation import CancelToken, watching
from ..compute.plan import Planned
from ..compute.vectors import Array


def _add_roots(total: Array) -> None:
    index = counting(total.size)
    add_at(total, index, np.sqrt(index))


def check() -> None:
    """Raise unless a plan with a formula and a kernel in it gives the right answer."""
    total = np.ones(5, np.float32)
    with using(Backend.NUMBA), watching(CancelToken()):
        Planned(_add_roots, nullcontext)(total)
    if total[[0, 1, 4]].tolist() != [1, 2, 3]:
        raise ArithmeticError("compiled code gave a wrong result")

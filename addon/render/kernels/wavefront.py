"""Makes all the steps of a tile in one call."""

import numpy as np

from ..compute.instructions import NONE, NUMBER
from ..integrator.step_order import next_step
from .jit import helper, kernel
from .replay import make_call

_next_step = helper(next_step)


@kernel
def make_steps(
    calls: np.ndarray,
    progress: np.ndarray,
    memory: np.ndarray,
    heap: np.ndarray,
    cancel: np.ndarray,
    started: np.ndarray,
    batches: int,
    headers: np.ndarray,
    full_batch: int,
) -> None:
    while progress[NUMBER] != NONE and make_call(calls, progress, memory, heap, cancel):
        progress[NUMBER] = _next_step(progress[NUMBER], started, batches, headers, full_batch)

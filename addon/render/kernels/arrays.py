"""Loops for `compute/batches.py`, where numpy's indexing is slow."""

import numpy as np

from .jit import kernel


@kernel
def add_at(total: np.ndarray, index: np.ndarray, values: np.ndarray) -> None:
    for row in range(len(total)):
        for number in range(len(index)):
            total[row, np.uint32(index[number])] += values[row, number]

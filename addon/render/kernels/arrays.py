"""Loops for `compute/batches.py`, where numpy's indexing is slow."""

import numpy as np

from .jit import kernel


@kernel
def add_at(total: np.ndarray, index: np.ndarray, values: np.ndarray) -> None:
    for row in range(len(total)):
        if len(index) == total.shape[1]:
            for number in range(len(index)):
                total[row, number] += values[row, number]
        else:
            for number in range(len(index)):
                total[row, np.uint32(index[number])] += values[row, number]


@kernel
def multiply_at(total: np.ndarray, index: np.ndarray, factors: np.ndarray) -> None:
    for number in range(len(index)):
        total[np.uint32(index[number])] *= factors[number]


@kernel
def add_to_rows(table: np.ndarray, index: np.ndarray, values: np.ndarray, replaces: bool) -> None:
    for number in range(len(index)):
        if index[number] < len(table):
            for column in range(len(values)):
                before = np.float32(0) if replaces else table[np.uint32(index[number]), column]
                table[np.uint32(index[number]), column] = before + values[column, number]

"""Batches: nested named tuples of arrays that share their last axis, which has one element for each ray or point."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .fusion import leaves, map_leaves

Batch = TypeVar("Batch")


def take(batch: Batch, index: np.ndarray) -> Batch:
    """The batch's elements at these indices."""
    return map_leaves(lambda array: array.take(index, axis=-1), batch)


def join(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    parts = zip(*map(leaves, batches), strict=True)
    return map_leaves(lambda _: np.concatenate(next(parts), axis=-1), batches[0])


def runs(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Expand the ranges `start` to `start + length`. Returns each member's range index, and the members themselves."""
    numbers = np.repeat(starts - (np.cumsum(lengths, dtype=starts.dtype) - lengths), lengths)
    numbers += np.arange(len(numbers), dtype=numbers.dtype)
    return np.repeat(np.arange(len(starts)), lengths), numbers


def put(batch: Any, index: np.ndarray, part: Any) -> None:
    """Write the batch `part` into `batch` at these indices."""
    for whole, values in zip(leaves(batch), leaves(part), strict=True):
        whole[..., index] = values

"""Batches: nested named tuples of arrays that share their last axis, which has one element for each ray or point."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .backend import Backend, active_backend, compiled
from .fusion import leaves, map_leaves
from .vectors import Array, stack

Batch = TypeVar("Batch")


def take(batch: Batch, index: np.ndarray) -> Batch:
    """The batch's elements at these indices."""
    return map_leaves(lambda array: array.take(index, axis=-1), batch)


def indices(mask: np.ndarray) -> np.ndarray:
    """int32: where the mask is true."""
    return np.flatnonzero(mask).astype(np.int32)


def as_tables(batch: Batch) -> Batch:
    """Splits each (k, N) array into a plain tuple of rows, so that a `fused` formula can `gather` from it."""
    return map_leaves(lambda array: tuple(array) if array.ndim == 2 else array, batch)


def gather(tables: Any, index: Array) -> Any:
    """`take` inside a `fused` formula, from what `as_tables` returned. What the formula does not use is not read."""
    if tables is None:
        return None
    if not isinstance(tables, tuple):
        return tables[index]
    parts = [gather(each, index) for each in tables]
    return stack(*parts) if type(tables) is tuple else tuple.__new__(type(tables), parts)


def add_at(total: np.ndarray, index: np.ndarray, values: np.ndarray) -> None:
    """`total[..., index] += values` for float32 arrays, and int32 indices that are sorted and differ."""
    if len(index) == total.shape[-1]:
        total += values
    elif active_backend() is Backend.NUMBA:
        compiled("arrays").add_at(np.atleast_2d(total), index, np.atleast_2d(values))
    else:
        total[..., index] += values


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

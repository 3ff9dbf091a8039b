"""Batches: nested named tuples of arrays that share their last axis, which has one element for each ray or point.

But for `runs`, these functions also take the pending arrays of a plan.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np

from . import bounds
from .backend import Backend, active_backend, compiled
from .bounds import checked
from .fusion import fused, leaves, map_leaves
from .pending import Count, Pending, Size
from .pending import may_have_any as may_have_any
from .pending import surely_all as surely_all
from .pending import surely_equal as surely_equal
from .pending import surely_zero as surely_zero
from .recorder import Words
from .vectors import Array, rows, stack

Batch = TypeVar("Batch")
stacked = fused(stack)
"""`stack`, for code that is not a formula itself."""


def launch(kernel: Any, count: Size, *arguments: Any) -> Size:
    """Calls a kernel that works on `count` elements, unless there are none. Returns its whole number, or zero."""
    if isinstance(count, Count):
        return count.recorder.launch(kernel, count, arguments)
    return kernel(*map_leaves(_kernel_argument, arguments)) if count else 0


def _kernel_argument(value: Any) -> Any:
    if isinstance(value, Words):
        return np.array([each.ctypes.data if isinstance(each, np.ndarray) else each for each in value], np.int64)
    return np.ascontiguousarray(value) if isinstance(value, np.ndarray) else value


def empty(shape: tuple[Size, ...], dtype: Any = np.float32) -> Array:
    count = next((size for size in shape if isinstance(size, Count)), None)
    return np.empty(shape, dtype) if count is None else count.recorder.empty(shape, dtype)


def scratch(count: Size, shape: tuple[int, ...], dtype: Any) -> Array:
    """Memory of a fixed size for a kernel that works on `count` elements. In a plan, each thread has its own."""
    return count.recorder.empty(shape, dtype) if isinstance(count, Count) else np.empty(shape, dtype)


def full(count: Size, value: Any, dtype: Any = np.float32) -> Array:
    """(N,) of a number, or (k, N) of k numbers."""
    values = np.asarray(value, dtype)
    if isinstance(count, Count):
        return count.recorder.full(count, values)
    return np.full((*values.shape, count), values[..., None], dtype)


def counting(count: Size) -> Array:
    """int32: 0, 1, 2 and so on."""
    return count.recorder.counting(count) if isinstance(count, Count) else np.arange(count, dtype=np.int32)


def take(batch: Batch, index: Array) -> Batch:
    """The batch's elements at these indices."""
    if bounds.is_checking and not isinstance(index, Pending):
        map_leaves(lambda array: checked(index, array.shape[-1], "take"), batch)
    return map_leaves(lambda array: array.take(index, axis=-1), batch)


def indices(mask: Array) -> Array:
    """int32: where the mask is true."""
    return mask.recorder.indices(mask) if isinstance(mask, Pending) else np.flatnonzero(mask).astype(np.int32)


def selected(batch: Batch, mask: Array) -> Batch:
    """The batch's elements where the mask is true."""
    return batch if surely_all(mask) else take(batch, indices(mask))


class Subset:
    """Like `take` of a named tuple, but each field is taken only once it is read."""

    def __init__(self, batch: Any, index: Array) -> None:
        self._batch, self._index = batch, index

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, part := take(getattr(self._batch, name), self._index))
        return part


def put(batch: Any, index: Array, part: Any) -> None:
    """Write the batch `part` into `batch` at these indices."""
    for whole, values in zip(leaves(batch), leaves(part), strict=True):
        places = checked(index, whole.shape[-1], "put")
        if isinstance(whole, Pending):
            whole.recorder.put(whole, places, values)
        else:
            whole[..., places] = values


def join(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    parts, firsts = zip(*map(leaves, batches), strict=True), [next(leaves(batch)) for batch in batches]
    if isinstance(firsts[0], Pending):
        ends = list(accumulate(first.shape[-1] for first in firsts))
        return map_leaves(lambda leaf: leaf.recorder.join(next(parts), ends), batches[0])
    return map_leaves(lambda _: np.concatenate(next(parts), axis=-1), batches[0])


def look_up(index: Array, *, table: Array) -> Array:
    """`table[index]`, as (N,) or (k, N)."""
    # Shifting takes one instruction for eight elements, where reading a table takes several for each.
    if (
        type(index) is Pending
        and not bounds.is_checking
        and type(table) is np.ndarray
        and table.dtype == bool
        and table.size == len(table) <= 32
    ):
        return _bit(index, np.uint32(sum(1 << number for number in np.flatnonzero(table).tolist())))
    return _rows(index, table=table)


@fused
def _bit(index: Array, bits: Array) -> Array:
    return (bits >> (np.maximum(index, 0) & 31).astype(np.uint32)) & 1 != 0


@fused
def _rows(index: Array, *, table: Array) -> Array:
    return rows(table, index)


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


def add_at(total: Array, index: Array, values: Array) -> None:
    """`total[..., index] += values` for float32 arrays, and int32 indices that are sorted and differ."""
    index = checked(index, total.shape[-1], "add_at")
    if active_backend() is Backend.NUMBA:
        launch(compiled("arrays").add_at, index.size, _with_rows(total), index, _with_rows(values))
    elif len(index) == total.shape[-1]:
        total += values
    else:
        total[..., index] += values


def multiply_at(total: Array, index: Array, factors: Array) -> None:
    """Multiplies elements of a float32 (N,) by factors. The indices are sorted, and may repeat."""
    index = checked(index, total.shape[-1], "multiply_at")
    if active_backend() is Backend.NUMBA:
        launch(compiled("arrays").multiply_at, index.size, total, index, factors)
    elif len(firsts := np.flatnonzero(np.diff(index, prepend=-1))):
        total[index[firsts]] *= np.multiply.reduceat(factors, firsts)


def add_to_rows(table: Array, index: Array, values: Array) -> None:
    """Adds float32 (k, N) or (N,) to rows of a table (M, k). Indices may repeat, and those from M on are left out."""
    index = checked(index, np.iinfo(np.int32).max, "add_to_rows")
    if active_backend() is Backend.NUMBA:
        launch(compiled("arrays").add_to_rows, index.size, table, index, _with_rows(values), False)
        return
    for column, row in enumerate(_with_rows(values)):
        table[:, column] += np.bincount(index, row, len(table))[: len(table)]


def put_rows(table: Array, index: Array, values: Array) -> None:
    """Writes float32 (k, N) or (N,) into rows of a table (M, k)."""
    index = checked(index, table.shape[0], "put_rows")
    if active_backend() is Backend.NUMBA:
        launch(compiled("arrays").add_to_rows, index.size, table, index, _with_rows(values), True)
    else:
        table[index] = _with_rows(values).T


def _with_rows(array: Array) -> Array:
    return array if array.ndim == 2 else array[None]


def sorted_by(key: Array, keys: int) -> tuple[Array, Sequence[Size]]:
    """The int32 indices that sort keys from 0 up to `keys` stably, and where the run of each of those keys starts."""
    if isinstance(key, Pending):
        return key.recorder.sorted_by(key, keys)
    # Short integers are sorted in linear time.
    order = np.argsort(key.astype(np.min_scalar_type(keys)), kind="stable").astype(np.int32)
    return order, [0, *np.bincount(key, minlength=keys + 1)[:keys].cumsum().tolist()]


def ranks(key: Array) -> tuple[Array, Iterable[Size]]:
    """For sorted int32 keys: how many equal ones come before each, and the range of these ranks for one `for` loop.

    In a plan, what the loop's body makes lasts for one round, so its results must be `put` into earlier arrays.
    """
    if isinstance(key, Pending):
        rank = empty(key.shape, np.int32)
        return rank, key.recorder.repeated(key.recorder.run("rank", key.size, rank, key, key.size))
    rank = np.arange(len(key), dtype=np.int32) - np.searchsorted(key, key).astype(np.int32)
    return rank, range(rank.max(initial=-1) + 1)


def search(table: np.ndarray, value: Array, first: Array, last: Array, longest: int) -> Array:
    """For each value, the first index from `first` on at which a rising table reaches it, but at most `last`."""
    for bit in reversed(range((longest - 1).bit_length())):
        first = _search_step(value, first, last, 1 << bit, table=table)
    return first


@fused
def _search_step(value: Array, low: Array, last: Array, step: Array, *, table: Array) -> Array:
    probe = low + (step - 1)
    return np.where((probe < last) & (table[np.minimum(probe, last)] < value), low + step, low)


def runs(starts: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Expand the ranges `start` to `start + length`. Returns each member's range index, and the members themselves."""
    numbers = np.repeat(starts - (np.cumsum(lengths, dtype=starts.dtype) - lengths), lengths)
    numbers += np.arange(len(numbers), dtype=numbers.dtype)
    return np.repeat(np.arange(len(starts)), lengths), numbers

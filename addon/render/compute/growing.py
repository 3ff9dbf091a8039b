"""Tables that outlast a step of the work, and that it appends to."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from .batches import Batch
from .fusion import leaves, map_leaves
from .instructions import ADDRESS, CAPACITY, TABLE_HEADER_SIZE, USED
from .pending import Count, Pending, Size


class GrowingTable:
    """The first `used` rows of `array` are filled. Both are pending while a plan is recorded.

    Plans read and write the table's int64 `header`, so that one can follow another with no Python in between.
    """

    def __init__(self, array: Any, header: np.ndarray | None = None) -> None:
        header = np.zeros(TABLE_HEADER_SIZE, np.int64) if header is None else header
        self.header_address: int = header.ctypes.data
        self._header: Any = header.data
        if isinstance(array, Pending):
            self.make_pending(array, 0)
        else:
            self._place(array)

    @classmethod
    def for_batches(cls, like: Any, header: np.ndarray | None = None) -> "GrowingTable":
        """A queue for `append` and `contents`, with a row's room for each element of batches of this shape."""
        return cls(np.empty((0, 1 + sum(map(_height, leaves(like)))), np.int32), header)

    @property
    def used(self) -> Size:
        return self._header[USED]

    @used.setter
    def used(self, rows: Size) -> None:
        self._header[USED] = rows

    def reserve(self, count: Size) -> None:
        """Makes room for so many more rows. That may replace `array`."""
        needed, capacity = self.used + count, self.array.shape[0]
        if isinstance(needed, Count):
            if needed is not capacity:
                needed.recorder.require(self.array, needed)
        elif needed > capacity:
            self.grow(needed)

    def grow(self, rows: int, allocate: Callable[..., np.ndarray] = np.empty) -> None:
        larger = allocate((rows * 3 // 2, *self.array.shape[1:]), self.array.dtype)
        larger[: len(self.array)] = self.array
        self._place(larger)

    def make_pending(self, array: Pending, used: Size) -> None:
        self.array: Any = array
        self._header = {USED: used}

    def _place(self, array: np.ndarray) -> None:
        self.array, self._header[ADDRESS], self._header[CAPACITY] = array, array.ctypes.data, len(array)

    def append(self, batch: Any, like: Any) -> None:
        """Stores a batch as one block of 4-byte words: its count, and then its rows one after the other."""
        parts = [
            leaf.astype(np.int32 if own.dtype == bool else own.dtype, copy=False)
            for leaf, own in zip(leaves(batch), leaves(like), strict=True)
        ]
        count, width, row = parts[0].shape[-1], self.array.shape[1], 0
        self.reserve(count)
        if isinstance(count, Count):
            for part in parts:
                count.recorder.run("append", count, self.array, self.used, width, row, part, count, _height(part))
                row += _height(part)
        elif count:
            block = self.array[self.used :].reshape(-1)[: 1 + (width - 1) * count]
            block[0] = count
            np.concatenate([part.view(np.int32).ravel() for part in parts], out=block[1:])
        self.used += count

    def contents(self, like: Batch) -> Batch:
        """All that was appended, as one batch."""
        count, width = self.used, self.array.shape[1]
        whole: Any
        if isinstance(count, Count):
            whole = count.recorder.empty((width - 1, count), np.int32)
            count.recorder.run("join_blocks", count, whole, self.array, count, width, fills=[whole])
        else:
            whole, start = np.empty((width - 1, count), np.int32), 0
            while start < count:
                block = self.array[start:].reshape(-1)
                size = int(block[0])
                whole[:, start : start + size] = block[1 : 1 + (width - 1) * size].reshape(-1, size)
                start += size
        row = 0

        def next_rows(own: np.ndarray) -> Any:
            nonlocal row
            row += _height(own)
            words = whole[row - len(own) : row] if own.ndim == 2 else whole[row - 1]
            return words != 0 if own.dtype == bool else words.view(own.dtype)

        return map_leaves(next_rows, like)


def _height(array: Any) -> int:
    return prod(array.shape[:-1])

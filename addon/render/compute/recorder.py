"""Records what a function does with pending arrays, as a list of calls to compiled code."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from math import prod
from typing import Any, NamedTuple

import numpy as np

from . import instructions as ins
from .backend import compiled
from .bounds import checked
from .cancellation import cancel_flag
from .fusion import fused, leaves
from .instructions import ONE, ZERO, Operand
from .ir import DTYPES
from .pending import Count, Pending, Size

_INT32 = np.dtype(np.int32)


class Operation(NamedTuple):
    """An instruction before it is assembled."""

    opcode: int
    target: int
    detail: int
    values: Sequence[Any]
    """Its operand and its arguments: numbers, counts and operands, and arrays for their addresses."""
    fills: Sequence[int] | None
    """If it has no effect but to fill these registers or their arrays, it can be left out when nothing reads them."""


class Words(list):
    """An argument of a kernel: an int64 array of these numbers, with its address in place of each array."""


_elementwise = cache(fused)
_converted = fused(lambda array, kind: array.astype(DTYPES[kind]))


class Recorder:
    def __init__(self) -> None:
        self.operations: list[Operation] = []
        self.register_count = ins.FIRST_REGISTER
        self.shortcuts = 0
        """How often it was asked for one."""
        self.allocated: set[int] = set()
        """The registers that hold the address of memory from the heap."""

    def new_count(self) -> Count:
        self.register_count += 1
        return Count(self, self.register_count - 1)

    def computed(self, operand: Operand) -> Count:
        count = self.new_count()
        self.operations.append(Operation(ins.SET, count.register, 0, [operand], [count.register]))
        return count

    def empty(self, shape: tuple[Size, ...], dtype: Any) -> Pending:
        dtype, buffer = np.dtype(dtype), self.register_count
        self.register_count += 2
        self.allocated.add(buffer)
        self.operations.append(Operation(ins.ALLOCATE, buffer, 0, [_product(shape, dtype.itemsize)], [buffer]))
        return Pending(self, buffer, shape, dtype)

    def call(self, address: int, count: Size, arguments: Sequence[Any], fills: Sequence[Pending] | None) -> Count:
        """Calls a function of int64 words unless the count is zero. `fills` is all that it changes, or None."""
        result = self.new_count()
        registers = None if fills is None else [result.register, *(array.buffer for array in fills)]
        self.operations.append(Operation(ins.CALL, result.register, address, [count, *arguments], registers))
        return result

    def launch(self, kernel: Any, count: Count, arguments: tuple) -> Count:
        caller, address = compiled("entry_points").entry_point(kernel, arguments)
        words: list[Any] = [address]
        lists: list[tuple[int, Words]] = []
        for leaf in leaves(arguments):
            if isinstance(leaf, Words):
                lists.append((len(words) + 4, leaf))
                words += _array_words(None, (len(leaf),), 8)
            elif leaf is cancel_flag():
                # A plan outlasts the job that recorded it.
                words += _array_words((ins.CANCEL, ZERO, 0), leaf.shape, leaf.dtype.itemsize)
            elif isinstance(leaf, np.ndarray | Pending):
                words += _array_words(leaf, leaf.shape, leaf.dtype.itemsize)
            else:
                words.append(leaf)
        for place, items in lists:
            words[place] = ins.ARGUMENTS, ONE, 8 * len(words)
            words += items
        return self.call(caller, count, words, None)

    def run(self, name: str, count: Size, *arguments: Any, fills: Sequence[Pending] | None = None) -> Count:
        """Calls a kernel of `kernels/copies.py`. These take only addresses and whole numbers."""
        caller, address = _copying_kernel(name, len(arguments))
        return self.call(caller, count, [address, *arguments], fills)

    def require(self, table: Pending, rows: Count) -> None:
        """Has a `GrowingTable` of the plan's arguments grow to so many rows."""
        assert table.buffer not in self.allocated
        self.operations.append(Operation(ins.REQUIRE, table.shape[0].register, 0, [rows], None))

    def repeated(self, times: Count) -> Iterator[Count]:
        """Like `range`. What the loop's body makes lasts for one round, so results go into arrays made before it."""
        number, outer, operations = self.new_count(), set(self.allocated), self.operations
        operations.append(Operation(ins.SET, number.register, 0, [0], None))
        start = len(operations)
        operations.append(Operation(ins.JUMP, ZERO, 0, [(number.register, times.register, -1)], None))
        yield number
        operations.append(Operation(ins.SET, number.register, 0, [(number.register, ONE, 1)], None))
        operations.append(Operation(ins.JUMP, ZERO, start, [0], None))
        operations[start] = operations[start]._replace(detail=len(operations))
        # A call that never happens keeps the outer arrays until the last round is over.
        used = (value for operation in operations[start:] for value in operation.values)
        self.call(0, 0, [each for each in used if isinstance(each, Pending) and each.buffer in outer], None)

    def elementwise(self, function: Callable[..., Any], inputs: Sequence[Any]) -> Pending:
        return _elementwise(function)(*inputs)

    def converted(self, array: Pending, kind: str) -> Pending:
        return _converted(array, kind)

    def full(self, count: Count, values: np.ndarray) -> Pending:
        array = self.empty((*values.shape, count), values.dtype)
        patterns = np.repeat(values, 4 // values.itemsize).view(np.int32).tolist()
        for row, pattern in zip(array if values.ndim else [array], patterns, strict=True):
            self.run("fill", count, row, _product((count,), values.itemsize), pattern, fills=[array])
        return array

    def counting(self, count: Count) -> Pending:
        array = self.empty((count,), _INT32)
        array.is_selection = True
        self.run("count_up", count, array, count, fills=[array])
        return array

    def indices(self, mask: Pending) -> Pending:
        assert mask.dtype == bool
        room = self.empty(mask.shape, _INT32)
        found = Pending(
            self, room.buffer, (self.run("indices", mask.size, room, mask, mask.size, fills=[room]),), _INT32
        )
        found.is_selection = True
        return found

    def take(self, array: Pending, index: Pending) -> Pending:
        index = checked(index, array.shape[-1], "take")
        taken = self.empty((*array.shape[:-1], index.size), array.dtype)
        self.run(
            "take", index.size, taken, array, index, index.size, *_layout(array), index.is_selection, fills=[taken]
        )
        return taken

    def put(self, array: Pending, index: Pending, values: Pending) -> None:
        assert (values.dtype, values.shape) == (array.dtype, (*array.shape[:-1], index.size))
        self.run("put", index.size, array, values, index, index.size, *_layout(array))

    def join(self, parts: Sequence[Pending], ends: Sequence[Count] | None = None) -> Pending:
        """`ends` are the running sums of the parts' counts."""
        ends = ends or [parts[0].shape[-1]]
        whole = self.empty((*parts[0].shape[:-1], ends[-1]), parts[0].dtype)
        for part, start in zip(parts, [0, *ends], strict=False):
            assert (part.dtype, part.shape[:-1]) == (whole.dtype, whole.shape[:-1])
            self.run("copy_rows", part.shape[-1], whole, start, part, part.shape[-1], *_layout(whole), fills=[whole])
        return whole

    def sorted_by(self, key: Pending, keys: int) -> tuple[Pending, list[Count]]:
        order, starts = self.empty(key.shape, _INT32), self.empty((keys + 2,), _INT32)
        self.run("sort_by", key.size, order, starts, key, key.size, keys, fills=[order, starts])
        return order, [self.run("element", key.size, starts, number, fills=[]) for number in range(keys + 1)]


@cache
def _copying_kernel(name: str, argument_count: int) -> tuple[int, int]:
    return compiled("entry_points").entry_point(getattr(compiled("copies"), name), (0,) * argument_count)


def _layout(array: Pending) -> tuple[Size, int, int]:
    """The elements in a row, the rows, and the bytes in an element."""
    return array.shape[-1], prod(array.shape[:-1]), array.dtype.itemsize


def _product(sizes: Sequence[Size], factor: int) -> Operand:
    register = ONE
    for size in sizes:
        if isinstance(size, Count):
            register = size.register
        else:
            factor *= size
    return ZERO, register, factor


def _array_words(array: Any, shape: tuple[Size, ...], item_size: int) -> list[Any]:
    """An array as Numba's compiled functions take it. The first two words are for its owners."""
    strides = [_product(shape[axis + 1 :], item_size) for axis in range(len(shape))]
    return [0, 0, _product(shape, 1), item_size, array, *shape, *strides]

"""`Planned`: runs a function of arrays from start to end in compiled code, without the GIL.

The function is run once on pending arrays, which records its calls of formulas and kernels as a plan. Sizes that
depend on the data stay open. Calls whose results nothing reads are left out, and each array's memory is used again
after its last reader, so a small batch stays in the processor's cache.
"""

import struct
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from . import instructions as ins
from .backend import compiled
from .cancellation import Cancelled, cancel_flag
from .fusion import map_leaves
from .growing import GrowingTable
from .instructions import ONE, ZERO, Operand
from .memory import untouched
from .pending import Count, Pending
from .recorder import Operation, Recorder

_FIRST_CHUNK = 64 << 20


class Planned:
    """The function may take whole numbers, tables and `GrowingTable`s, nested in tuples, and gives its results by
    changing those tables. Only a table's first axis may vary. Each combination of booleans gets a plan of its own.

    All else that the function reads is fixed in the plan, the calling thread's `cancel_flag` included.
    """

    def __init__(self, function: Callable[..., None], lock: Callable[[], AbstractContextManager]) -> None:
        self._function, self._lock = function, lock
        self._plans: dict[tuple[bool, ...], _Plan] = {}

    def __call__(self, *arguments: Any) -> None:
        self._call([0, 1, 0], [], (), *arguments)

    def given(self, *first: Any) -> Callable[..., None]:
        """Like `partial`, but quicker to call, since it looks up the addresses of these arguments only once."""
        words, flags, tables = [0, 1, 0], list[bool](), list[GrowingTable]()
        _flatten(first, words, flags, tables)
        # A growing table may move.
        return partial(self, *first) if tables else partial(self._call, words, flags, first)

    def _call(self, first_words: list[int], first_flags: list[bool], first: tuple, *rest: Any) -> None:
        words, flags = first_words.copy(), first_flags.copy()
        tables: list[GrowingTable] = []
        _flatten(rest, words, flags, tables)
        plan = self._plans.get(key := tuple(flags))
        if plan is None:
            with self._lock():
                plan = self._plans[key] = self._plans.get(key) or _Plan(self._function, first + rest)
        plan.run(words, tables)


def _flatten(items: tuple, words: list[int], flags: list[bool], tables: list[GrowingTable]) -> None:
    for item in items:
        kind = type(item)
        if kind is int:
            words.append(item)
        elif kind is GrowingTable:
            words += item.address, len(item.array), item.used
            tables.append(item)
        elif kind is np.ndarray:
            words += item.ctypes.data, len(item)
        elif kind is bool:
            flags.append(item)
        elif item is not None:
            _flatten(item, words, flags, tables)


class _Heap(threading.local):
    """A thread's memory for the arrays of plans. It keeps its last and largest chunk from one run to the next."""

    def __init__(self) -> None:
        self.state = np.zeros(ins.HEAP_STATE_SIZE, np.int64)
        self._chunks: list[np.ndarray] = []
        self._empty_state = self.state.copy()

    def reset(self) -> np.ndarray:
        del self._chunks[:-1]
        self.state[:] = self._empty_state
        return self.state

    def grow(self, size: int) -> None:
        chunk = untouched((max(2 * sum(map(len, self._chunks)), 4 * size, _FIRST_CHUNK),), np.uint8)
        self._chunks.append(chunk)
        span = chunk.ctypes.data + 63 & -64, chunk.ctypes.data + len(chunk)
        self.state[: ins.FREE_LISTS] = self._empty_state[: ins.FREE_LISTS] = span


_heap = _Heap()


class _Plan:
    def __init__(self, function: Callable[..., None], examples: tuple) -> None:
        recorder = Recorder()
        tables: list[GrowingTable] = []

        def parameter(example: Any) -> Any:
            """Takes registers in the order of `_flatten`."""
            if type(example) is GrowingTable:
                tables.append(GrowingTable(parameter(example.array), recorder.new_count()))
                return tables[-1]
            if type(example) is np.ndarray:
                assert example.flags.c_contiguous
                buffer = recorder.new_count().register
                return Pending(recorder, buffer, (recorder.new_count(), *example.shape[1:]), example.dtype)
            return example if type(example) is bool else recorder.new_count()

        function(*map_leaves(parameter, examples))
        self._capacities = [table.array.shape[0].register for table in tables]
        self._used = [table.used.register for table in tables]
        operations = _needed(recorder, set(self._used))
        self._code = _assembled(operations)
        self._constants = [each for _, operation in operations for each in operation.values if type(each) is np.ndarray]
        """Keeps alive what the code has addresses of."""
        self._register_count = recorder.register_count
        self._size = self._register_count + max((len(each.values) for _, each in operations), default=0)
        self._run = compiled("replay").run
        recorder.operations.clear()

    def run(self, words: list[int], tables: list[GrowingTable]) -> None:
        code, registers, heap, cancel, at = self._code, np.empty(self._size, np.int64), _heap.reset(), cancel_flag(), 0
        registers[: len(words)] = words
        while True:
            at, wanted = self._run(code, registers, self._register_count, heap, cancel, at)
            if cancel.item():
                raise Cancelled
            if at == len(code):
                break
            if code[at] == ins.ALLOCATE:
                _heap.grow(wanted)
            else:
                capacity = code[at + ins.TARGET]
                table = tables[self._capacities.index(capacity)]
                table.grow(wanted, untouched)
                registers[capacity - 1 : capacity + 1] = table.address, len(table.array)
        for table, register in zip(tables, self._used, strict=True):
            table.used = registers.item(register)


def _needed(recorder: Recorder, needed: set[int]) -> list[tuple[int, Operation]]:
    """The operations that have an effect, each with its old number, and a FREE after each array's last reader."""
    kept: list[tuple[int, Operation]] = []
    for number in reversed(range(len(recorder.operations))):
        operation = recorder.operations[number]
        if operation.fills is not None and needed.isdisjoint(operation.fills):
            continue
        for value in operation.values:
            kind = type(value)
            if kind is Pending:
                if value.buffer not in needed and value.buffer in recorder.allocated:
                    kept.append((-1, Operation(ins.FREE, value.buffer, 0, [0], None)))
                needed.update((value.buffer, value.offset[0]))
            elif kind is Count:
                needed.add(value.register)
            elif kind is tuple:
                needed.update(value[:2])
        kept.append((number, operation))
    return kept[::-1]


def _assembled(operations: list[tuple[int, Operation]]) -> np.ndarray:
    sizes = (ins.OPERAND + 3 * len(operation.values) for _, operation in operations)
    places = {number: place for (number, _), place in zip(operations, accumulate(sizes, initial=0), strict=False)}
    code: list[int] = []
    for _, (opcode, target, detail, values, _) in operations:
        code += opcode, target, places[detail] if opcode == ins.JUMP else detail, len(values) - 1
        for value in values:
            code += _operand(value)
    return np.array(code, np.int64)


def _operand(value: Any) -> Operand:
    kind = type(value)
    if kind is Pending:
        return value.buffer, *value.offset
    if kind is tuple:
        return value
    if kind is Count:
        return value.register, ZERO, 0
    if kind is np.ndarray:
        assert value.flags.c_contiguous
        return ZERO, ONE, value.ctypes.data
    is_float = isinstance(value, float | np.floating)
    return ZERO, ONE, struct.unpack("q", struct.pack("d", value))[0] if is_float else int(value)

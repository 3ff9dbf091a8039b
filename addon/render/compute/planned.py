"""Runs functions of arrays from start to end in compiled code, without the GIL."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from . import instructions as ins
from .backend import compiled
from .bounds import raise_noted_fault
from .cancellation import cancel_flag, raise_if_cancelled
from .growing import GrowingTable
from .memory import untouched
from .plan import Plan, float_word

_FIRST_CHUNK = 64 << 20
_FEWEST_ROWS = 6_000
"""Rows that are never written take no memory, and each growth costs a return to Python."""
_NO_PLAN = [0] * ins.FIRST_WORD


class Planned:
    """The function may take ints, floats, tables and `GrowingTable`s, nested in tuples, and gives its results by
    changing those tables. Only a table's first axis may vary. Each combination of booleans, enums, None and lengths of
    tuples gets a plan of its own.

    All else that the function reads is fixed in the plan, but for the calling thread's `cancel_flag`.
    """

    def __init__(self, function: Callable[..., None], lock: Callable[[], AbstractContextManager]) -> None:
        self._function, self._lock = function, lock
        self.plans: dict[tuple, Plan] = {}

    def __call__(self, *arguments: Any) -> None:
        calls = Calls(*arguments)
        calls.add(self)
        calls.run(compiled("replay").make_only_call)

    def record(self, flags: tuple, examples: tuple) -> None:
        if flags not in self.plans:
            with self._lock():
                # Another thread may be running its own recording by now, so a plan is never replaced.
                self.plans.setdefault(flags, self.plans.get(flags) or Plan(self._function, examples))


class _Call(NamedTuple):
    function: Planned
    arguments: tuple
    flags: tuple
    words: list[int]

    @property
    def plan(self) -> Plan | None:
        return self.function.plans.get(self.flags)


class Calls:
    """Numbered calls of planned functions, which all start with the same arguments. A kernel makes them in an order
    of its own, and comes back to Python only for a new plan or for more memory.
    """

    def __init__(self, *shared: Any) -> None:
        self._shared, self._words, self._flags = shared, [0, 1, 0, cancel_flag().ctypes.data], list[Any]()
        self._calls: list[_Call] = []
        self._tables: dict[int, GrowingTable] = {}
        """By the addresses of their headers."""
        self._progress = np.array([0, ins.NONE, 0], np.int64)
        self._flatten(shared, self._words, self._flags)

    def __len__(self) -> int:
        return len(self._calls)

    def add(self, function: Planned, *rest: Any) -> None:
        words, flags = self._words.copy(), self._flags.copy()
        self._flatten(rest, words, flags)
        self._calls.append(_Call(function, self._shared + rest, tuple(flags), words))

    def run(self, kernel: Any, *arguments: Any) -> bool:
        """Whether all is done. If not, the kernel has chosen a call that is yet to be added, and `run` goes on there.

        The kernel takes the arguments of `replay.make_call` and then these. It starts with the first call.
        """
        progress, heap = self._progress, _heap.trimmed()
        while 0 <= (number := progress.item(ins.NUMBER)) < len(self._calls):
            call = self._calls[number]
            if progress[ins.PLACE] == ins.NONE:
                call.function.record(call.flags, call.arguments)
                table, memory = self._laid_out()
            else:
                self._make_room(call, memory)
            kernel(table, progress, memory, heap, cancel_flag(), *arguments)
            raise_noted_fault()
            raise_if_cancelled()
        return number == ins.NONE

    def _laid_out(self) -> tuple[np.ndarray, np.ndarray]:
        """The table of the calls, and memory that is enough for any of their plans."""
        plans, width = [call.plan for call in self._calls], max(len(call.words) for call in self._calls)
        rows = [
            (plan.columns if plan else _NO_PLAN) + call.words + [0] * (width - len(call.words))
            for plan, call in zip(plans, self._calls, strict=True)
        ]
        return np.array(rows, np.int64), np.empty(width + max(plan.memory_size for plan in plans if plan), np.int64)

    def _make_room(self, call: _Call, registers: np.ndarray) -> None:
        plan, (_, at, wanted) = call.plan, self._progress.tolist()
        assert plan is not None
        if plan.code[at] == ins.ALLOCATE:
            _heap.grow(wanted)
            return
        capacity = plan.code.item(at + ins.TARGET)
        table = self._tables[registers.item(plan.header_registers[capacity])]
        table.grow(max(wanted, _FEWEST_ROWS), untouched)
        registers[capacity - 1 : capacity + 1] = table.array.ctypes.data, len(table.array)

    def _flatten(self, items: tuple, words: list[int], flags: list[Any]) -> None:
        """In the order in which a `Plan` takes its registers."""
        for item in items:
            kind = type(item)
            if kind is int:
                words.append(item)
            elif kind is GrowingTable:
                words.append(item.header_address)
                self._tables[item.header_address] = item
            elif kind is np.ndarray:
                words += item.ctypes.data, len(item)
            elif isinstance(item, float | np.floating):
                words.append(float_word(item))
            elif isinstance(item, tuple):
                flags.append(len(item))
                self._flatten(item, words, flags)
            elif item is None or isinstance(item, bool | Enum):
                # In a tuple, since True equals a length of 1.
                flags.append((item,))
            else:
                raise TypeError(f"a plan cannot take a {kind.__name__}")


class _Heap(threading.local):
    """A thread's memory for the arrays of plans."""

    def __init__(self) -> None:
        self._state = np.zeros(ins.HEAP_STATE_SIZE, np.int64)
        self._chunks: list[np.ndarray] = []

    def trimmed(self) -> np.ndarray:
        """Its state. Only the last and largest chunk is kept, so no plan may be under way."""
        del self._chunks[:-1]
        return self._state

    def grow(self, size: int) -> None:
        chunk = untouched((max(2 * sum(map(len, self._chunks)), 4 * size, _FIRST_CHUNK),), np.uint8)
        self._chunks.append(chunk)
        self._state[[ins.HEAP_START, ins.NEXT_FREE]] = chunk.ctypes.data + 63 & -64
        self._state[ins.HEAP_END] = chunk.ctypes.data + len(chunk)


_heap = _Heap()

"""A plan: the calls of formulas and kernels that a function of arrays makes, for compiled code to repeat.

The function is run once on pending arrays, which records those calls. Sizes that depend on the data stay open. Calls
whose results nothing reads are left out, and each array's memory is used again after its last reader, so a small batch
stays in the processor's cache.
"""

import struct
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np

from . import instructions as ins
from .fusion import map_leaves
from .growing import GrowingTable
from .instructions import ONE, ZERO, Operand
from .pending import Count, Pending, Real
from .recorder import Operation, Recorder


class Plan:
    """Its first registers take the arguments: each number, the address and the length of each array, and the address
    of the header of each `GrowingTable`. All other arguments are fixed.
    """

    def __init__(self, function: Callable[..., None], examples: tuple) -> None:
        recorder = Recorder()
        tables: list[tuple[GrowingTable, Count]] = []

        def parameter(example: Any) -> Any:
            if type(example) is GrowingTable:
                tables.append((GrowingTable(example.array), recorder.new_count()))
                return tables[-1][0]
            if type(example) is np.ndarray:
                return _pending(recorder.new_count(), recorder.new_count(), example)
            if isinstance(example, float | np.floating):
                return Real(recorder.new_count().register)
            return recorder.new_count() if type(example) is int else example

        arguments = map_leaves(parameter, examples)
        self.header_registers: dict[int, int] = {}
        """For the register of each growing table's capacity, that of its header."""
        for table, header in tables:
            address, capacity, used = (
                recorder.run("read_word", 1, header, place) for place in (ins.ADDRESS, ins.CAPACITY, ins.USED)
            )
            table.make_pending(_pending(address, capacity, table.array), used)
            self.header_registers[capacity.register] = header.register
        function(*arguments)
        for table, header in tables:
            recorder.run("write_word", 1, header, ins.USED, table.used)
        operations = _needed(recorder)
        self.code = _assembled(operations)
        self._constants = [each for _, operation in operations for each in operation.values if type(each) is np.ndarray]
        """Keeps alive what the code has addresses of."""
        self.columns = [self.code.ctypes.data, len(self.code), recorder.register_count]
        """Its part of a row in a table of calls."""
        self.memory_size = recorder.register_count + max((len(each.values) for _, each in operations), default=0)
        """Room for the registers, and then for the arguments of a call."""
        recorder.operations.clear()


def _pending(address: Count, length: Count, example: np.ndarray) -> Pending:
    assert example.flags.c_contiguous
    return Pending(address.recorder, address.register, (length, *example.shape[1:]), example.dtype)


def _needed(recorder: Recorder) -> list[tuple[int, Operation]]:
    """The operations that have an effect, each with its old number, and a FREE after each array's last reader."""
    kept: list[tuple[int, Operation]] = []
    needed: set[int] = set()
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
    if kind is Count or kind is Real:
        return value.register, ZERO, 0
    if kind is np.ndarray:
        assert value.flags.c_contiguous
        return ZERO, ONE, value.ctypes.data
    return ZERO, ONE, float_word(value) if isinstance(value, float | np.floating) else int(value)


def float_word(value: Any) -> int:
    """The bits of a float64, as a register holds them."""
    return int(struct.unpack("q", struct.pack("d", value))[0])

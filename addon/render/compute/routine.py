"""Bytecode for a vector virtual machine, for traced formulas that differ from scene to scene.

An instruction runs one step on WIDTH elements. That is slower than a compiled loop, but needs no compilation.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from itertools import product
from typing import Any

import numpy as np

from .backend import compiled
from .batches import launch, scratch
from .ir import BOOL, DTYPES, FLOAT, INT, UNSIGNED, Program, Step, Traced
from .pending import Size
from .recorder import Words
from .vectors import Array, rows

WIDTH = 256
"""Elements in a register: enough to amortize the dispatch, and few enough to stay in the processor's cache."""
GATHER, SCATTER = ("gather", INT, (INT,)), ("scatter", INT, (INT, INT))
_WHERE = ("where", FLOAT, (BOOL, FLOAT, FLOAT))
_INDICES, _POSITIONS = Step("indices", INT), Step("positions", INT)


def _instructions() -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """Each instruction as its operation, its result's kind and its operands' kinds."""
    numbers, bits = (FLOAT, INT, UNSIGNED), ("bitwise_and", "bitwise_or", "bitwise_xor")
    for operations, kinds, count in (
        (("add", "subtract", "multiply", "minimum", "maximum"), numbers, 2),
        (("divide", "copysign"), (FLOAT,), 2),
        (("negative", "absolute", "sqrt", "floor"), (FLOAT,), 1),
        ((*bits, "left_shift", "right_shift"), (INT, UNSIGNED), 2),
        (bits, (BOOL,), 2),
        (("invert",), (BOOL,), 1),
    ):
        yield from ((operation, kind, (kind,) * count) for operation, kind in product(operations, kinds))
    for operation, kind in product(("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"), numbers):
        yield operation, BOOL, (kind, kind)
    yield from (("convert", new, (old,)) for new, old in product(DTYPES, DTYPES) if new != old)
    yield from (_WHERE, GATHER, SCATTER)


OPCODES = {each: code for code, each in enumerate(_instructions())}
FORMULAS: dict[str, Callable[..., Array]] = {}
"""The instructions that are whole formulas, by name."""


def instruction(formula: Callable[..., Array]) -> Callable[..., Array]:
    """Make a formula of up to three floats a single instruction, which is quicker both to trace and to run."""
    name = formula.__name__
    FORMULAS[name], OPCODES[name, FLOAT, (FLOAT,) * formula.__code__.co_argcount] = formula, len(OPCODES)

    @wraps(formula)
    def call(*operands: Array) -> Array:
        first = operands[0]
        return first.program.apply(name, FLOAT, operands) if isinstance(first, Traced) else formula(*operands)

    return call


class RoutineBuilder(Program):
    """A Program that folds constants as it is traced. `tables` are the first of the routine's arrays."""

    def __init__(self, tables: list[np.ndarray]) -> None:
        super().__init__()
        self._tables = [id(table) for table in tables]
        self.constants: dict[int, Any] = {}
        self._indices, self._positions = super().add(*_INDICES), super().add(*_POSITIONS)

    def add(self, *fields: Any) -> int:
        operation, kind, operands, detail = fields
        if operation == "constant":
            number = super().add(*fields)
            self.constants[number] = DTYPES[kind](detail)
            return number
        if self.constants.keys().isdisjoint(operands):
            return super().add(*fields)
        known = [self.constants.get(each) for each in operands]
        if operation == "where" and known[0] is not None:
            return int(operands[1 if known[0] else 2])
        if operation not in ("gather", *FORMULAS) and all(each is not None for each in known):
            return self.add("constant", kind, (), _folded(operation, kind, known).item())
        if operation in ("add", "multiply"):
            for value, other in zip(known, reversed(operands), strict=True):
                if value is not None and value == (operation == "multiply"):
                    return int(other)
        return super().add(*fields)

    def column(self, number: int, height: int | None) -> Traced:
        """A traced load of the current elements from the routine's float32 array with this number."""
        details = [(number, row) for row in range(height or 1)]
        return Traced(
            self, FLOAT, [self.add("gather", FLOAT, (self._positions,), each) for each in details], bool(height)
        )

    def rows(self, table: np.ndarray, index: Traced) -> Traced:
        number, width, kind = self._tables.index(id(table)), table[0].size, table.dtype.kind
        start = tuple((index * width).steps)
        steps = [self.add("gather", kind, start, (number, column)) for column in range(width)]
        return Traced(self, kind, steps, table.ndim > 1)

    def store(self, number: int, value: Traced) -> list[int]:
        return [self.add("scatter", INT, (self._indices, step), (number, row)) for row, step in enumerate(value.steps)]


def _folded(operation: str, kind: str, operands: list[Any]) -> Any:
    if operation == "view":
        return operands[0].view(DTYPES[kind])
    return (operands[0] if operation == "convert" else getattr(np, operation)(*operands)).astype(DTYPES[kind])


def table_rows(table: np.ndarray, index: Array) -> Array:
    """Like `rows`, for a constant table that a routine reads. Indices are not checked."""
    if isinstance(index, Traced):
        assert isinstance(index.program, RoutineBuilder)
        return index.program.rows(table, index)
    return rows(table, index)


def upper_bound(value: Array, unknown: float) -> float:
    """The largest value, for deciding a loop's length. While tracing, `unknown` unless the value is a constant."""
    if isinstance(value, Traced):
        assert isinstance(value.program, RoutineBuilder)
        return float(value.program.constants.get(value.steps[0], unknown))
    return float(value.max(initial=-np.inf))


class Routine:
    """The bytecode that computes the stores.

    Register 0 holds the elements' indices in the outputs, register 1 those in the inputs, and the constants follow.
    """

    def __init__(self, builder: RoutineBuilder, stores: Sequence[int]) -> None:
        steps, last_reader = builder.steps, dict.fromkeys(stores, -1)
        # A step that keeps its operand's bits shares its register.
        same = list(range(len(steps)))
        for number, step in enumerate(steps):
            if step.operation == "view":
                same[number] = same[step.operands[0]]
        for number in reversed(range(len(steps))):
            if number in last_reader:
                for operand in steps[number].operands:
                    last_reader.setdefault(same[operand], number)
        reserved = [0, 1, *(number for number in builder.constants if number in last_reader)]
        self._constants = np.array([_bits(builder.constants[number]) for number in reserved[2:]], np.int32)
        registers = {number: register for register, number in enumerate(reserved)}
        self._register_count, free, bytecode = len(registers), list[int](), []
        for number in sorted(last_reader.keys() - reserved):
            step = steps[number]
            operands = [registers[same[each]] for each in step.operands]
            ended = {registers[same[each]] for each in step.operands if last_reader[same[each]] == number}
            free += [register for register in ended if register >= len(reserved)]
            if not free:
                free, self._register_count = [self._register_count], self._register_count + 1
            registers[number] = free[-1] if step.operation == "scatter" else free.pop()
            array, row = step.detail or (0, 0)
            bytecode.append((OPCODES[_instruction(step, steps)], registers[number], *(*operands, 0, 0)[:3], array, row))
        self._bytecode = np.array(bytecode, np.int32).reshape(-1, 7)

    def run(self, tables: list[np.ndarray], columns: list[Array], indices: Array, first: Size) -> None:
        """Run on the elements with these int32 indices, whose inputs start at `first`. All arrays are contiguous."""
        arrays = Words(word for table in tables for word in (table, 1))
        arrays.extend(word for column in columns for word in (column, column.shape[-1]))
        registers = scratch(indices.size, ((self._register_count + 1) * WIDTH,), np.int32)
        launch(
            compiled("machine").run, indices.size, self._bytecode, self._constants, arrays, indices, first, registers
        )


def _bits(constant: Any) -> int:
    """A constant's int32 bit pattern. True has all bits set."""
    return -int(constant) if constant.dtype.kind == BOOL else int(constant.view(np.int32))


def _instruction(step: Step, steps: Sequence[Step]) -> tuple[str, str, tuple[str, ...]]:
    for_any_kind = {"where": _WHERE, "gather": GATHER, "scatter": SCATTER}.get(step.operation)
    return for_any_kind or (step.operation, step.kind, tuple(steps[each].kind for each in step.operands))

"""Traced formulas as lines for a vector machine, for those that differ from scene to scene.

A line is one step on a few hundred elements. That is slower than a compiled loop, but needs no compilation.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import wraps
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .backend import compiled
from .ir import BOOL, DTYPES, FLOAT, INT, UNSIGNED, Program, Step, Traced
from .vectors import Array, rows

WIDTH = 256
"""Elements in a register: enough to hide the cost of a line, and few enough to stay in the processor's cache."""
GATHER, SCATTER = ("gather", INT, (INT,)), ("scatter", INT, (INT, INT))
_WHERE = ("where", FLOAT, (BOOL, FLOAT, FLOAT))
_CHOSEN = Step("chosen", INT)


def _instructions() -> Iterator[tuple[str, str, tuple[str, ...]]]:
    """The operation, and the kinds of its result and operands."""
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
    """Makes a long formula of up to three floats one line, which is quicker both to trace and to run."""
    name = formula.__name__
    FORMULAS[name], OPCODES[name, FLOAT, (FLOAT,) * formula.__code__.co_argcount] = formula, len(OPCODES)

    @wraps(formula)
    def call(*operands: Array) -> Array:
        first = operands[0]
        return first.program.apply(name, FLOAT, operands) if isinstance(first, Traced) else formula(*operands)

    return call


class Place(NamedTuple):
    """Where an array of 4-byte elements lies. Its owner must outlive this."""

    address: int
    row_bytes: int

    @classmethod
    def of(cls, array: np.ndarray) -> "Place":
        assert array.flags.c_contiguous
        assert array.itemsize == 4
        return cls(array.ctypes.data, 4 * array.shape[-1])

    @classmethod
    def of_table(cls, table: np.ndarray) -> "Place":
        return cls(cls.of(table).address, 4)


class Draft(Program):
    """A program that works out its constants as it is traced. Its first places are these tables."""

    def __init__(self, tables: list[np.ndarray]) -> None:
        super().__init__()
        self._tables = [id(table) for table in tables]
        self.constants: dict[int, Any] = {}
        self._chosen = super().add(*_CHOSEN)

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
        """The chosen elements of the float32 array that has this number among a run's places."""
        details = [(number, row) for row in range(height or 1)]
        return Traced(self, FLOAT, [self.add("gather", FLOAT, (self._chosen,), each) for each in details], bool(height))

    def rows(self, table: np.ndarray, index: Traced) -> Traced:
        number, width, kind = self._tables.index(id(table)), table[0].size, table.dtype.kind
        start = tuple((index * width).steps)
        steps = [self.add("gather", kind, start, (number, column)) for column in range(width)]
        return Traced(self, kind, steps, table.ndim > 1)

    def store(self, number: int, value: Traced) -> list[int]:
        return [self.add("scatter", INT, (self._chosen, step), (number, row)) for row, step in enumerate(value.steps)]


def _folded(operation: str, kind: str, operands: list[Any]) -> Any:
    if operation == "view":
        return operands[0].view(DTYPES[kind])
    return (operands[0] if operation == "convert" else getattr(np, operation)(*operands)).astype(DTYPES[kind])


def table_rows(table: np.ndarray, index: Array) -> Array:
    """`rows`, for a table that is not an argument. Indices are not checked."""
    if isinstance(index, Traced):
        assert isinstance(index.program, Draft)
        return index.program.rows(table, index)
    return rows(table, index)


def upper_bound(value: Array, unknown: float) -> float:
    """Of numbers that decide how often a loop runs."""
    if isinstance(value, Traced):
        assert isinstance(value.program, Draft)
        return float(value.program.constants.get(value.steps[0], unknown))
    return float(value.max(initial=-np.inf))


class Routine:
    """The lines that a draft's stores need. Register 0 holds the numbers of the elements, and constants follow."""

    def __init__(self, draft: Draft, stores: Sequence[int]) -> None:
        steps, last_reader = draft.steps, dict.fromkeys(stores, -1)
        # A step that keeps its operand's bits shares its register.
        same = list(range(len(steps)))
        for number, step in enumerate(steps):
            if step.operation == "view":
                same[number] = same[step.operands[0]]
        for number in reversed(range(len(steps))):
            if number in last_reader:
                for operand in steps[number].operands:
                    last_reader.setdefault(same[operand], number)
        lasting = [0, *(number for number in draft.constants if number in last_reader)]
        self._constants = np.array([_bits(draft.constants[number]) for number in lasting[1:]], np.int32)
        registers = {number: register for register, number in enumerate(lasting)}
        self._register_count, free, lines = len(registers), list[int](), []
        for number in sorted(last_reader.keys() - lasting):
            step = steps[number]
            operands = [registers[same[each]] for each in step.operands]
            ended = {registers[same[each]] for each in step.operands if last_reader[same[each]] == number}
            free += [register for register in ended if register >= len(lasting)]
            if not free:
                free, self._register_count = [self._register_count], self._register_count + 1
            registers[number] = free[-1] if step.operation == "scatter" else free.pop()
            place, row = step.detail or (0, 0)
            lines.append((OPCODES[_instruction(step, steps)], registers[number], *(*operands, 0, 0)[:3], place, row))
        self._lines = np.array(lines, np.int32).reshape(-1, 7)

    def run(self, places: list[Place], chosen: np.ndarray) -> None:
        """For the elements with these int32 numbers."""
        registers = np.empty((self._register_count + 1) * WIDTH, np.int32)
        compiled("machine").run(self._lines, self._constants, np.array(places, np.int64), chosen, registers)


def _bits(constant: Any) -> int:
    """True has all bits set."""
    return -int(constant) if constant.dtype.kind == BOOL else int(constant.view(np.int32))


def _instruction(step: Step, steps: Sequence[Step]) -> tuple[str, str, tuple[str, ...]]:
    for_any_kind = {"where": _WHERE, "gather": GATHER, "scatter": SCATTER}.get(step.operation)
    return for_any_kind or (step.operation, step.kind, tuple(steps[each].kind for each in step.operands))

"""The intermediate representation of a numpy formula, recorded by running it once on symbolic arrays."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

FLOAT, INT, UNSIGNED, BOOL = "f", "i", "u", "b"
"""Kinds of value, named as in `numpy.dtype.kind`. Numbers have 32 bits."""
DTYPES: dict[str, Any] = {FLOAT: np.float32, INT: np.int32, UNSIGNED: np.uint32, BOOL: np.bool_}

_COMPARISONS = {"less", "less_equal", "greater", "greater_equal", "equal", "not_equal"}
_NATIVE = _COMPARISONS | {
    *("add", "subtract", "multiply", "divide", "floor_divide", "remainder", "minimum", "maximum", "copysign"),
    *("negative", "absolute", "sqrt", "floor", "invert"),
    *("bitwise_and", "bitwise_or", "bitwise_xor", "left_shift", "right_shift"),
}
DERIVED: dict[str, Callable[..., Any]] = {}
"""The numpy functions that are traced as formulas of native operations, by name."""


class Step(NamedTuple):
    """One scalar operation. `operands` are the indices of earlier steps."""

    operation: str
    kind: str
    operands: tuple[int, ...] = ()
    detail: Any = None


class Program:
    """Straight-line code in single-assignment form. Adding a step that it already has returns that step's index."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.faults: list[Traced] = []
        """Masks of the elements whose index is outside a table, if bounds are checked."""
        self._numbers: dict[Step, int] = {}

    def add(self, *fields: Any) -> int:
        step = Step(*fields)
        if step not in self._numbers:
            self._numbers[step] = len(self.steps)
            self.steps.append(step)
        return self._numbers[step]

    def source(self, operation: str, kind: str, slot: int, rows: int | None) -> Traced:
        steps = [self.add(operation, kind, (), (slot, row)) for row in range(rows or 1)]
        return Traced(self, kind, steps, rows is not None)

    def lift(self, value: Any, kind: str) -> Traced:
        """A traced value of this kind, from a traced value, a number or a constant column of shape (k, 1)."""
        if isinstance(value, Traced):
            return value.astype(DTYPES[kind])
        numbers = np.asarray(value)
        if numbers.ndim == 1 or numbers.shape[1:] not in ((), (1,)):
            raise TypeError("an array that a fused formula reads must be one of its arguments")
        items = numbers.astype(DTYPES[kind]).ravel().tolist()
        return Traced(self, kind, [self.add("constant", kind, (), item) for item in items], numbers.ndim > 0)

    def apply(self, operation: str, kind: str, operands: Sequence[Traced], detail: Any = None) -> Traced:
        height = max(len(operand.steps) for operand in operands)
        columns = [operand.steps * height if len(operand.steps) == 1 else operand.steps for operand in operands]
        steps = [self.add(operation, kind, row, detail) for row in zip(*columns, strict=True)]
        return Traced(self, kind, steps, any(operand.has_rows for operand in operands))


def common_kind(values: Sequence[Any]) -> str:
    """The kind that the values promote to. As in numpy, a Python integer takes the kind of the array beside it."""
    kinds = {value.kind if isinstance(value, Traced) else np.asarray(value).dtype.kind for value in values}
    return next(kind for kind in (FLOAT, UNSIGNED, INT, BOOL) if kind in kinds)


def _operator(function: Any, reflected: bool = False) -> Callable[..., Any]:
    if reflected:
        return lambda self, other: self.__array_ufunc__(function, "__call__", other, self)
    return lambda self, *other: self.__array_ufunc__(function, "__call__", self, *other)


class Operators:
    """Passes Python's operators on to `__array_ufunc__`."""

    __slots__ = ()
    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __and__, __rand__ = _operator(np.bitwise_and), _operator(np.bitwise_and, True)
    __or__, __ror__ = _operator(np.bitwise_or), _operator(np.bitwise_or, True)
    __xor__, __rxor__ = _operator(np.bitwise_xor), _operator(np.bitwise_xor, True)
    __floordiv__, __mod__ = _operator(np.floor_divide), _operator(np.remainder)
    __lshift__, __rshift__ = _operator(np.left_shift), _operator(np.right_shift)
    __lt__, __le__, __eq__ = _operator(np.less), _operator(np.less_equal), _operator(np.equal)
    __gt__, __ge__, __ne__ = _operator(np.greater), _operator(np.greater_equal), _operator(np.not_equal)
    __neg__, __abs__, __invert__ = _operator(np.negative), _operator(np.absolute), _operator(np.invert)


class Traced(Operators):
    """A symbolic array of shape (N,), or (k, N) if it has rows. Operations on it add steps to its program."""

    def __init__(self, program: Program, kind: str, steps: list[int], has_rows: bool) -> None:
        self.program, self.kind, self.steps, self.has_rows = program, kind, steps, has_rows

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any) -> Any:
        name = function.__name__
        if name in DERIVED:
            return DERIVED[name](*inputs)
        if name not in _NATIVE or method != "__call__":
            raise TypeError(f"a fused formula cannot use numpy.{name}")
        kind = FLOAT if name in ("divide", "sqrt") else common_kind(inputs)
        operands = [self.program.lift(value, kind) for value in inputs]
        return self.program.apply(name, BOOL if name in _COMPARISONS else kind, operands)

    def __array_function__(self, function: Any, _types: Any, arguments: tuple, options: dict) -> Any:
        if function.__name__ == "where":
            kind = common_kind(arguments[1:])
            operands = [self.program.lift(*pair) for pair in zip(arguments, (BOOL, kind, kind), strict=True)]
            return self.program.apply("where", kind, operands)
        if function.__name__ in DERIVED:
            return DERIVED[function.__name__](*arguments, **options)
        raise TypeError(f"a fused formula cannot use numpy.{function.__name__}")

    def astype(self, dtype: Any) -> Traced:
        kind = np.dtype(dtype).kind
        return self if kind == self.kind else self.program.apply("convert", kind, [self])

    def view(self, dtype: Any) -> Traced:
        return self.program.apply("view", np.dtype(dtype).kind, [self])

    def __getitem__(self, row: int | slice) -> Traced:
        if not self.has_rows:
            raise TypeError("a fused formula cannot pick out elements; pass a table as a keyword argument")
        if isinstance(row, slice):
            return Traced(self.program, self.kind, self.steps[row], True)
        return Traced(self.program, self.kind, [self.steps[row]], False)

    def __len__(self) -> int:
        if not self.has_rows:
            raise TypeError("a fused formula cannot ask for the number of elements")
        return len(self.steps)

    def __iter__(self) -> Iterator[Traced]:
        return (self[row] for row in range(len(self)))

    def __bool__(self) -> bool:
        raise TypeError("a fused formula cannot branch on a number; use numpy.where")


class Table(ABC):
    """A lookup table in a formula, indexed along its first axis. Its other axes have fixed sizes.

    A negative index, such as NOTHING, reads the first row on both back ends.
    """

    row_shape: tuple[int, ...]

    @abstractmethod
    def _rows(self, index: Any) -> Any: ...

    def rows(self, index: Any) -> Any:
        if isinstance(index, int) and index < 0:
            raise TypeError("a fused formula cannot count from the end of a table; pass the index of that row")
        return self._rows(index)

    def __array__(self, *_: Any, **__: Any) -> Any:
        raise TypeError("a fused formula can read a table only by index")

    __iter__ = __array__

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, tuple):
            return self.rows(index[0])[index[1]]
        if self.row_shape:
            raise TypeError("read whole rows of a table with rows(table, index)")
        return self.rows(index)


class TracedTable(Table):
    """With a `length`, it checks its indices, and notes in `Program.faults` which are outside."""

    def __init__(self, program: Program, slot: int, dtype: np.dtype, row_shape: tuple[int, ...]) -> None:
        self.program, self.slot, self.dtype, self.row_shape = program, slot, dtype, row_shape
        self.length: Traced | None = None

    def _rows(self, index: Any) -> Traced:
        index = self.program.lift(index, INT)
        if self.length is not None:
            self.program.faults.append(is_outside := (index < 0) | (index >= self.length))
            index = np.where(is_outside, 0, index)
        kind = INT if self.dtype.kind == UNSIGNED and self.dtype.itemsize < 4 else self.dtype.kind
        width, operands = math.prod(self.row_shape), tuple(np.maximum(index, 0).steps)
        details = [(self.slot, self.dtype.kind, self.dtype.itemsize, width, column) for column in range(width)]
        steps = [self.program.add("gather", kind, operands, detail) for detail in details]
        return Traced(self.program, kind, steps, bool(self.row_shape))

"""`fused`: a numpy formula that Numba can run as one loop of vector instructions."""

import operator
import struct
import threading
from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from functools import reduce, wraps
from typing import Any, TypeVar, cast

import numpy as np

from . import bounds, elementary  # noqa: F401  (fills ir.DERIVED)
from .backend import Backend, active_backend, compiled
from .ir import DTYPES, FLOAT, INT, UNSIGNED, Program, Table, Traced, TracedTable, common_kind
from .pending import Count, Pending, Real, surely_equal
from .vectors import rows as table_rows

LANES = 8
"""How many elements one vector instruction handles."""

Formula = TypeVar("Formula", bound=Callable[..., Any])
_NARROWED = {np.dtype(np.float64): np.float32, np.dtype(np.int64): np.int32}
_NUMBER_KINDS: dict[type, str] = {float: FLOAT, np.float32: FLOAT, np.float64: FLOAT, np.uint32: UNSIGNED}
_NUMBER_KINDS |= {int: INT, np.int32: INT, np.int64: INT, Count: INT, Real: FLOAT}
_ARRAYS = np.ndarray, Pending
_ADDRESS = "Q"
"""The code in `struct` of an array's word."""
_ROWS_OF_COLUMN, _ROWS_OF_TABLE = slice(None, -1), slice(1, None)
_tracing = threading.local()
_compile_lock = threading.Lock()
"""Threads reach a new formula at about the same time, and would each compile it."""


def map_leaves(function: Callable[[Any], Any], tree: Any) -> Any:
    """The nested tuples or named tuples with the function applied to each leaf. None stays None."""
    if not isinstance(tree, tuple):
        return None if tree is None else function(tree)
    items = [map_leaves(function, item) for item in tree]
    return tuple.__new__(type(tree), items)


def leaves(tree: Any) -> Iterator[Any]:
    if isinstance(tree, tuple):
        for item in tree:
            yield from leaves(item)
    elif tree is not None:
        yield tree


def pad_to_lanes(array: np.ndarray) -> np.ndarray:
    """A short array with its last element repeated to make LANES elements."""
    return array.take(np.minimum(np.arange(LANES), array.shape[-1] - 1), axis=-1)


def fused(formula: Formula) -> Formula:
    """On the Numba back end, compile a formula into one loop with no arrays in between. On numpy, just call it.

    Arguments and results may be nested in tuples and named tuples.
    - Positional arrays hold one element for each of N points, with shape (N,) or (k, N). Results are like them.
    - Arrays passed by keyword are tables: read `table[index]`, `table[index, 2]` or `rows(table, index)`.
      A negative index reads the first row, and only `bounds` checks the others. Only a table's first axis may change
      in size without a new compilation.
    - Numbers may change from call to call. Booleans, enums, strings and None are compiled in, so only they
      can steer an `if`.

    Numbers are float32, int32 and uint32; tables may also hold uint8 or uint16. The formula can use operators,
    `astype`, `view`, numpy's `where`, `minimum`, `maximum`, `sqrt`, `floor`, `copysign`, all in `elementary` and
    `vectors`, and other formulas. On Numba, `minimum` and `maximum` give their second argument for a NaN.
    """
    kernels: dict[tuple, _Kernel] = {}

    @wraps(formula)
    def call(*columns: Any, **tables: Any) -> Any:
        if getattr(_tracing, "active", False):
            return formula(*columns, **tables)
        if active_backend() is Backend.NUMPY:
            return _call_numpy(formula, columns, tables)
        signature: list[Any] = [bounds.is_checking, *tables]
        words: list[Any] = []
        arrays: list[Any] = []
        _describe(columns, _ROWS_OF_COLUMN, signature, words, arrays)
        count, column_count = arrays[0].shape[-1], len(arrays)
        _describe(tables.values(), _ROWS_OF_TABLE, signature, words, arrays)
        kernel = kernels.get(key := tuple(signature))
        if kernel is None:
            with _compile_lock:
                kernel = kernels[key] = kernels.get(key) or _Kernel(formula, columns, tables, bounds.is_checking)
        for column in arrays[:column_count]:
            if column.shape[-1] is not count and not surely_equal(column.shape[-1], count):
                raise ValueError(f"columns of {count} and {column.shape[-1]} elements")
        lengths = [table.shape[0] for table in arrays[column_count:]] if bounds.is_checking else []
        if type(count) is Count:
            return kernel.record(words + lengths, arrays, count)
        if 0 < count < LANES:
            padded = map_leaves(lambda leaf: pad_to_lanes(leaf) if type(leaf) is np.ndarray else leaf, columns)
            return map_leaves(lambda result: result[..., :count].copy(), call(*padded, **tables))
        return kernel.run(words + lengths, count)

    return cast(Formula, call)


def loop_address(formula: Callable[..., Any], *columns: Any, **tables: Any) -> int:
    """The address of a formula's `Loop` for arguments like these, so that a kernel can call it."""
    with _compile_lock:
        return int(_Kernel(formula, columns, tables, False).loop.address)


def traced_call(formula: Callable[..., Any], *columns: Any, **tables: Any) -> Any:
    _tracing.active = True
    try:
        return formula(*columns, **tables)
    finally:
        _tracing.active = False


def _narrow_type(array: Any) -> np.dtype:
    return np.dtype(_NARROWED.get(array.dtype, array.dtype))


def _narrow(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array, _NARROWED.get(array.dtype))


def _call_numpy(formula: Callable[..., Any], columns: tuple, tables: dict[str, Any]) -> Any:
    count = next(leaf.shape[-1] for leaf in leaves(columns) if isinstance(leaf, np.ndarray))

    def whole(result: Any) -> np.ndarray:
        result = np.asarray(result)
        shape = (*result.shape[:-1], count)
        return _narrow(result if result.shape == shape else np.broadcast_to(result, shape).copy())

    def as_table(leaf: Any) -> Any:
        return _ArrayTable(leaf, formula.__name__) if isinstance(leaf, np.ndarray) else leaf

    wrapped = {name: map_leaves(as_table, each) for name, each in tables.items()}
    return map_leaves(whole, traced_call(formula, *columns, **wrapped))


class _ArrayTable(Table):
    def __init__(self, array: np.ndarray, formula_name: str) -> None:
        self._array, self._name, self.row_shape = array, formula_name, array.shape[1:]

    def _rows(self, index: Any) -> np.ndarray:
        index = bounds.checked(np.atleast_1d(index), len(self._array), self._name)
        return np.asarray(table_rows(self._array, np.maximum(index, 0, dtype=np.intp)))


def _describe(items: Iterable[Any], rows: slice, signature: list, words: list, arrays: list) -> None:
    """Append to `signature` what a compilation depends on, and to `words` each value that may vary between calls.

    This runs with the GIL held for every argument of every call, hence the flat lists.
    """
    for item in items:
        kind = type(item)
        if kind is np.ndarray:
            if item.itemsize == 8 or not item.flags.c_contiguous:
                item = _narrow(item)
            arrays.append(item)
            words.append(id(item))
            signature += item.dtype, item.shape[rows]
        elif kind is Pending:
            arrays.append(item)
            words.append(item)
            signature += item.dtype, item.shape[rows]
        elif kind in _NUMBER_KINDS:
            words.append(item)
            signature.append(_NUMBER_KINDS[kind])
        elif isinstance(item, tuple):
            signature += kind, len(item)
            _describe(item, rows, signature, words, arrays)
        else:
            signature.append(item)


def _builder(tree: Any) -> Callable[[Iterator[Any]], Any]:
    """A function that builds a tree of this shape, with its leaves taken from an iterator."""
    if not isinstance(tree, tuple):
        return (lambda _: None) if tree is None else next
    kind, parts = type(tree), [_builder(item) for item in tree]
    return lambda items: tuple.__new__(kind, [part(items) for part in parts])


class _Kernel:
    """One compiled specialization of a formula. Its arguments are 8-byte words: inputs, outputs, then the count.

    If it `checks_bounds`, the tables' lengths are further inputs, and the faults a last output.
    """

    def __init__(
        self, formula: Callable[..., Any], columns: tuple, tables: dict[str, Any], checks_bounds: bool
    ) -> None:
        self._program, self._name = Program(), formula.__name__
        self._codes: list[str] = []
        columns = map_leaves(self._column, columns)
        tables = {name: map_leaves(self._table, each) for name, each in tables.items()}
        for table in leaves(tuple(tables.values())) if checks_bounds else ():
            if isinstance(table, TracedTable):
                table.length = self._scalar(0)
        result = traced_call(formula, *columns, **tables)
        result = map_leaves(lambda leaf: self._program.lift(leaf, common_kind([leaf])), result)
        outputs: list[Traced] = list(leaves(result))
        self._has_faults = bool(self._program.faults)
        outputs += [reduce(operator.or_, self._program.faults)] if self._has_faults else []
        self._outputs = [(len(each.steps) * each.has_rows, np.dtype(DTYPES[each.kind])) for each in outputs]
        self._build = _builder(result)
        stores = [
            (step, len(self._codes) + number, row)
            for number, output in enumerate(outputs)
            for row, step in enumerate(output.steps)
        ]
        codes = "".join(self._codes) + _ADDRESS * len(outputs) + "q"
        self._pack = struct.Struct("=" + codes).pack
        is_array = [code == _ADDRESS for code in codes]
        self.loop = compiled("loops").compile_loop(formula.__name__, self._program.steps, stores, is_array)
        del self._program

    def _column(self, leaf: Any) -> Any:
        if type(leaf) not in _ARRAYS:
            return self._scalar(leaf)
        dtype = _narrow_type(leaf)
        if dtype != DTYPES.get(dtype.kind) or leaf.ndim > 2:
            raise TypeError(f"a fused formula cannot take a column of {dtype} with shape {leaf.shape}")
        return self._program.source("column", dtype.kind, self._slot(_ADDRESS), len(leaf) if leaf.ndim == 2 else None)

    def _table(self, leaf: Any) -> Any:
        if type(leaf) not in _ARRAYS:
            return self._scalar(leaf)
        return TracedTable(self._program, self._slot(_ADDRESS), _narrow_type(leaf), leaf.shape[1:])

    def _scalar(self, leaf: Any) -> Any:
        if kind := _NUMBER_KINDS.get(type(leaf)):
            return self._program.source("number", kind, self._slot("d" if kind == FLOAT else "q"), None)
        if not isinstance(leaf, bool | str | Enum):
            raise TypeError(f"a fused formula cannot take a {type(leaf).__name__}")
        return leaf

    def _slot(self, code: str) -> int:
        self._codes.append(code)
        return len(self._codes) - 1

    def run(self, words: list[Any], count: int) -> Any:
        outputs = [np.empty((height, count) if height else count, dtype) for height, dtype in self._outputs]
        if count:
            self.loop.on_objects(self._pack(*words, *map(id, outputs), count))
        return self._results(outputs)

    def record(self, words: list[Any], arrays: list[Any], count: Count) -> Any:
        recorder, given = count.recorder, iter(arrays)
        outputs = [recorder.empty((height, count) if height else (count,), dtype) for height, dtype in self._outputs]
        inputs = [next(given) if code == _ADDRESS else word for code, word in zip(self._codes, words, strict=True)]
        recorder.call(self.loop.address, count, [*inputs, *outputs, count], outputs)
        return self._results(outputs)

    def _results(self, outputs: list[Any]) -> Any:
        if self._has_faults:
            bounds.refuse_any(outputs[-1], self._name)
        return self._build(iter(outputs))

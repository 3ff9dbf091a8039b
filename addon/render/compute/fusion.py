"""`fused`: a numpy formula that Numba can run as one loop of vector instructions."""

import struct
import threading
from collections.abc import Callable, Iterator
from enum import Enum
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from . import series  # noqa: F401  (teaches the tracer its functions)
from .backend import Backend, active_backend, compiled
from .tracing import DTYPES, FLOAT, INT, UNSIGNED, Program, Table, Traced, common_kind

LANES = 8
"""How many elements one vector instruction handles."""

Formula = TypeVar("Formula", bound=Callable[..., Any])
_NARROWED = {np.dtype(np.float64): np.float32, np.dtype(np.int64): np.int32}
_NUMBER_KINDS = {float: FLOAT, np.float32: FLOAT, np.float64: FLOAT, np.uint32: UNSIGNED}
_NUMBER_KINDS |= {int: INT, np.int32: INT, np.int64: INT}
_COLUMN, _TABLE, _NUMBER, _FIXED = "column", "table", "number", "fixed"
_tracing = threading.local()


def map_leaves(function: Callable[[Any], Any], tree: Any) -> Any:
    """Apply a function to all that nested tuples and named tuples hold, except None."""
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
    """Repeat the last element until there is one vector's worth."""
    return array.take(np.minimum(np.arange(LANES), array.shape[-1] - 1), axis=-1)


def fused(formula: Formula) -> Formula:
    """On the Numba back end, compile a formula into one loop with no arrays in between. On numpy, just call it.

    Arguments and results may be nested in tuples and named tuples.
    - Positional arrays hold one element for each of N points, with shape (N,) or (k, N). Results are like them.
    - Arrays passed by keyword are tables: read `table[index]`, `table[index, 2]` or `rows(table, index)`.
      Indices are not checked. Only a table's first axis may change in size without a new compilation.
    - Numbers may change from call to call. Booleans, enums, strings and None are compiled in, so only they
      can steer an `if`.

    Numbers are float32, int32 and uint32; tables may also hold uint8 or uint16. The formula can use operators,
    `astype`, `view`, numpy's `where`, `minimum`, `maximum`, `sqrt`, `floor`, `copysign`, all in `series` and
    `vectors`, and other formulas. On Numba, `minimum` and `maximum` give their second argument for a NaN.
    """
    kernels: dict[tuple, _Kernel] = {}

    @wraps(formula)
    def call(*columns: Any, **tables: Any) -> Any:
        if getattr(_tracing, "active", False):
            return formula(*columns, **tables)
        if active_backend() is Backend.NUMPY:
            return _call_numpy(formula, columns, tables)
        values: list[Any] = []
        signature = _describe(columns, _COLUMN, values), _describe(tuple(tables.values()), _TABLE, values), *tables
        kernel = kernels.get(signature)
        if kernel is None:
            kernel = kernels[signature] = _Kernel(formula, signature)
        return kernel.run(values)

    return cast(Formula, call)


def traced_call(formula: Callable[..., Any], *columns: Any, **tables: Any) -> Any:
    _tracing.active = True
    try:
        return formula(*columns, **tables)
    finally:
        _tracing.active = False


def _narrow(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array, _NARROWED.get(array.dtype))


def _call_numpy(formula: Callable[..., Any], columns: tuple, tables: dict[str, Any]) -> Any:
    count = next(leaf.shape[-1] for leaf in leaves(columns) if isinstance(leaf, np.ndarray))

    def whole(result: Any) -> np.ndarray:
        result = np.asarray(result)
        shape = (*result.shape[:-1], count)
        return _narrow(result if result.shape == shape else np.broadcast_to(result, shape).copy())

    return map_leaves(whole, traced_call(formula, *columns, **tables))


def _describe(tree: Any, role: str, values: list[Any]) -> tuple:
    """What a compilation depends on. What may vary between calls goes to `values`."""
    kind = type(tree)
    if kind is np.ndarray:
        array = _narrow(tree)
        values.append(array)
        return role, array.dtype, array.shape[:-1] if role is _COLUMN else array.shape[1:]
    if kind in _NUMBER_KINDS:
        values.append(tree)
        return _NUMBER, _NUMBER_KINDS[kind]
    if isinstance(tree, tuple):
        return kind, *[_describe(item, role, values) for item in tree]
    if tree is None or isinstance(tree, bool | str | Enum):
        return _FIXED, tree
    raise TypeError(f"a fused formula cannot take a {kind.__name__}")


class _Kernel:
    """One compilation. Its arguments travel as 8-byte words: the inputs, the outputs, then the count."""

    def __init__(self, formula: Callable[..., Any], signature: tuple) -> None:
        self._program = Program()
        self._columns: list[int] = []
        self._codes: list[str] = []
        columns, tables = self._stand_in(signature[0]), self._stand_in(signature[1])
        result = traced_call(formula, *columns, **dict(zip(signature[2:], tables, strict=True)))
        self._result = map_leaves(lambda leaf: self._program.lift(leaf, common_kind([leaf])), result)
        outputs: list[Traced] = list(leaves(self._result))
        self._outputs = [((len(each),) if each.has_rows else (), DTYPES[each.kind]) for each in outputs]
        stores = [
            (step, len(self._codes) + number, row)
            for number, output in enumerate(outputs)
            for row, step in enumerate(output.steps)
        ]
        self._pack = struct.Struct("=" + "".join(self._codes) + "q" * (len(outputs) + 1)).pack
        count_slot = len(self._codes) + len(outputs)
        self._loop = compiled("loops").compile_loop(formula.__name__, self._program.steps, stores, count_slot)

    def _stand_in(self, description: tuple) -> Any:
        role, *details = description
        slot = len(self._codes)
        if role is _FIXED:
            return details[0]
        if isinstance(role, type):
            return tuple.__new__(role, [self._stand_in(item) for item in details])
        self._codes.append("d" if role is _NUMBER and details[0] == FLOAT else "q")
        if role is _NUMBER:
            return self._program.source("number", details[0], slot, None)
        dtype, shape = details
        if role is _TABLE:
            return Table(self._program, slot, dtype, shape)
        if dtype != DTYPES.get(dtype.kind) or len(shape) > 1:
            raise TypeError(f"a fused formula cannot take a column of {dtype} with rows {shape}")
        self._columns.append(slot)
        return self._program.source("column", dtype.kind, slot, shape[0] if shape else None)

    def run(self, values: list[Any]) -> Any:
        count = values[self._columns[0]].shape[-1]
        for slot in self._columns:
            if values[slot].shape[-1] != count:
                raise ValueError(f"columns of {count} and {values[slot].shape[-1]} elements")
            if 0 < count < LANES:
                values[slot] = pad_to_lanes(values[slot])
        padded = count and max(count, LANES)
        outputs = [np.empty((*shape, padded), dtype) for shape, dtype in self._outputs]
        if count:
            words = [each.ctypes.data if type(each) is np.ndarray else each for each in values + outputs]
            self._loop(np.frombuffer(self._pack(*words, padded), np.int64))
        results = iter(outputs if padded == count else [each[..., :count].copy() for each in outputs])
        return map_leaves(lambda _: next(results), self._result)

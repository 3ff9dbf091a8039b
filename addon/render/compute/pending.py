"""Stand-ins for the arrays and numbers of a plan, whose values exist only while it runs. See `plan.py`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from .instructions import ONE, ZERO
from .ir import Operators

if TYPE_CHECKING:
    from .recorder import Recorder

_MOST_SHORTCUTS = 100_000


def _refuse_branch(*_: Any, **__: Any) -> Any:
    raise TypeError(
        "a plan cannot branch on its data, which have no values yet; "
        "for a shortcut, use may_have_any, surely_all, surely_zero or surely_equal"
    )


class _Unknown:
    """A number that has no value yet, and so cannot be tested, compared or used as a key."""

    __slots__ = ()
    __bool__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = __hash__ = __index__ = _refuse_branch


class Count(_Unknown):
    """A whole number in a register."""

    __slots__ = ("recorder", "register")

    def __init__(self, recorder: Recorder, register: int) -> None:
        self.recorder, self.register = recorder, register

    def __add__(self, other: Size) -> Count:
        return self._plus(other, 1)

    __radd__ = __add__

    def __sub__(self, other: Size) -> Count:
        return self._plus(other, -1)

    def __mul__(self, factor: int) -> Count:
        return self.recorder.computed((ZERO, self.register, factor))

    def _plus(self, other: Size, sign: int) -> Count:
        if isinstance(other, Count):
            return self.recorder.computed((self.register, other.register, sign))
        return self.recorder.computed((self.register, ONE, sign * other)) if other else self


class Real(_Unknown):
    """A float in a register. It has no arithmetic of its own, so only formulas and pending arrays can use it."""

    __slots__ = ("register",)

    def __init__(self, register: int) -> None:
        self.register = register


Size = Any
"""An int, or a Count while a plan is recorded."""


class Pending(Operators):
    """A contiguous array with one axis whose size is a `Count`. Operations on it are added to the plan.

    It has the parts of numpy's interface that work element by element or row by row, and `take`.
    """

    __slots__ = ("buffer", "dtype", "is_selection", "offset", "recorder", "shape")

    def __init__(
        self, recorder: Recorder, buffer: int, shape: tuple, dtype: np.dtype, offset: tuple[int, int] = (ZERO, 0)
    ) -> None:
        self.recorder, self.shape, self.dtype = recorder, shape, dtype
        self.buffer, self.offset = buffer, offset
        """It starts at the address in register `buffer`, plus the value of another register times so many bytes."""
        self.is_selection = False
        """Whether it holds indices that are sorted and differ."""

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> Size:
        (size,) = self.shape
        return size

    def __array_ufunc__(self, function: np.ufunc, method: str, *inputs: Any) -> Pending:
        return self.recorder.elementwise(function, inputs)

    def __array_function__(self, function: Any, _types: Any, arguments: tuple, _options: dict) -> Pending:
        if function not in (np.where, np.clip):
            raise TypeError(f"a plan cannot record numpy.{function.__name__}")
        return self.recorder.elementwise(function, arguments)

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        raise TypeError("a plan's array has no values yet; to index a table with it, use look_up")

    __bool__ = __contains__ = any = all = _refuse_branch

    def astype(self, dtype: Any, copy: bool = False) -> Pending:
        return self if self.dtype == dtype else self.recorder.converted(self, np.dtype(dtype).kind)

    def view(self, dtype: Any) -> Pending:
        return Pending(self.recorder, self.buffer, self.shape, np.dtype(dtype), self.offset)

    def copy(self) -> Pending:
        return self.recorder.join([self])

    def take(self, index: Pending, axis: int = -1) -> Pending:
        assert axis in (-1, self.ndim - 1)
        return self.recorder.take(self, index)

    def __len__(self) -> int:
        if isinstance(self.shape[0], Count):
            raise TypeError("a plan's array has no length yet; use its size or its shape")
        return self.shape[0]

    def __iter__(self) -> Iterator[Pending]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, key: Any) -> Pending:
        if key is None:
            return Pending(self.recorder, self.buffer, (1, self.size), self.dtype, self.offset)
        if isinstance(key, Pending):
            assert self.ndim == 1 and key.dtype == np.int32
            return self.take(key)
        if self.ndim == 1:
            assert not self.offset[1]
            offset = key.start.register, self.dtype.itemsize
            return Pending(self.recorder, self.buffer, (key.stop - key.start,), self.dtype, offset)
        rows, count = range(len(self))[key], self.shape[1]
        first, shape = (rows, (count,)) if isinstance(rows, int) else (rows.start, (len(rows), count))
        offset = (count.register, self.offset[1] + first * self.dtype.itemsize) if first else self.offset
        return Pending(self.recorder, self.buffer, shape, self.dtype, offset)


def may_have_any(mask: Any) -> bool:
    """`mask.any()`, for a shortcut. A plan serves all batches, so there it is true, as if some element were."""
    return not _takes_shortcut(mask) if isinstance(mask, Pending) else bool(mask.any())


def surely_all(mask: Any) -> bool:
    """`mask.all()`, for a shortcut. In a plan it is false."""
    return _takes_shortcut(mask) if isinstance(mask, Pending) else bool(mask.all())


def surely_zero(count: Size) -> bool:
    """`count == 0`, for a shortcut. In a plan it is false."""
    return _takes_shortcut(count) if isinstance(count, Count) else bool(count == 0)


def surely_equal(first: Size, second: Size) -> bool:
    """`first == second`, for a shortcut. In a plan, a count is only sure to equal itself."""
    return first is second if isinstance(first, Count) or isinstance(second, Count) else bool(first == second)


def _takes_shortcut(asked: Count | Pending) -> bool:
    """Never. A loop that waits for one would record without end."""
    asked.recorder.shortcuts += 1
    if asked.recorder.shortcuts > _MOST_SHORTCUTS:
        raise TypeError("a plan cannot loop until its data say stop; use a fixed number of rounds, or ranks")
    return False

"""Expressions over the operations of `render.nodes`. Constants fold as they are built."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from ....color.spectrum import Spectrum
from ....render.nodes.operations import CONSTANT, POINT_DATA
from ....render.nodes.walk import finite, run
from ....scene.graph import Graph, Node
from ....scene.profile import Profile
from ....scene.shading_points import Shift

Operand = Any
"""A Value, a number or a sequence of numbers."""

_NEVER_SHIFTED = ("bump", "footprint")
"""These are made of shifted values themselves."""
_PLAIN = (str, int, float, type(None))
_UP = (0.0, 0.0, 1.0)
_TYPICAL_DATA = {
    **dict.fromkeys(("normal", "true_normal", "incoming"), _UP),
    "attribute": (0.5, 0.5, 0.5, 1.0),
    "object_linear": np.eye(3).ravel(),
    "backfacing": 0.0,
    "ray_kind": 1.0,
    "ray_length": 1.0,
}


@dataclass(frozen=True, eq=False, repr=False)
class Value:
    operation: str
    typical: np.ndarray
    """One column: a constant's value, or else that at a made-up point."""
    inputs: tuple[Value, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    spectral: tuple[Spectrum, Value] | None = None
    """A spectrum and a tint, if this colour is the RGB of their product."""
    shifts: dict[Shift, Value] = field(default_factory=dict)
    profile: Profile | None = None
    """Its profile, if this is an IES node's factor for the light that leaves a lamp."""

    @property
    def is_constant(self) -> bool:
        return self.operation == CONSTANT

    def equals(self, other: Operand) -> bool:
        """Whether both are known to be the same at every point."""
        if isinstance(other, int):
            return self.is_constant and set(self.typical.ravel().tolist()) == {other}
        other = lift(other)
        return self is other or (self.is_constant and other.is_constant and bool((self.typical == other.typical).all()))

    def __getitem__(self, row: int | slice) -> Value:
        if isinstance(row, slice):
            return apply("rows", self, start=row.start, stop=row.stop or len(self.typical))
        return self.inputs[row] if self.operation == "combine" else apply("rows", self, start=row, stop=None)

    def __iter__(self) -> Iterator[Value]:
        return (self[row] for row in range(len(self.typical)))

    def __add__(self, other: Operand) -> Value:
        other = lift(other)
        for zero, rest in ((self, other), (other, self)):
            if zero.equals(0):
                return _as_wide_as(rest, zero)
        total = apply("add", self, other)
        if self.spectral and other.spectral and self.spectral[0] is other.spectral[0]:
            return replace(total, spectral=(self.spectral[0], self.spectral[1] + other.spectral[1]))
        return total

    def __mul__(self, other: Operand) -> Value:
        other = lift(other)
        for factor, rest in ((self, other), (other, self)):
            if factor.equals(0):
                return _as_wide_as(factor, rest)
            if factor.equals(1) and not factor.spectral:
                return _as_wide_as(rest, factor)
        product = apply("multiply", self, other)
        for light, tint in ((self, other), (other, self)):
            if light.spectral and not tint.spectral:
                return replace(product, spectral=(light.spectral[0], light.spectral[1] * tint))
        return product

    def __sub__(self, other: Operand) -> Value:
        other = lift(other)
        return _as_wide_as(self, other) if other.equals(0) else apply("subtract", self, other)

    def __truediv__(self, other: Operand) -> Value:
        other = lift(other)
        if other.is_constant or self.equals(0):
            return self * apply("divide", 1, other)
        return apply("divide", self, other)

    def __rsub__(self, other: Operand) -> Value:
        return lift(other) - self

    def __rtruediv__(self, other: Operand) -> Value:
        return lift(other) / self

    def __neg__(self) -> Value:
        return self * -1

    __radd__, __rmul__ = __add__, __mul__


def _column(numbers: Any) -> np.ndarray:
    return np.array(numbers, np.float32)[..., None]


def lift(operand: Operand) -> Value:
    return operand if isinstance(operand, Value) else Value(CONSTANT, _column(operand))


def apply(operation: str, *operands: Operand, **options: Any) -> Value:
    inputs = tuple(map(lift, operands))
    columns = [each.typical for each in inputs]
    # Images and the values at many points are too large to remember.
    if all(isinstance(each, _PLAIN) for each in options.values()) and all(each.shape[-1] == 1 for each in columns):
        typical = _remembered(operation, *((each.shape, each.tobytes()) for each in columns), **options)
    else:
        typical = _computed(operation, columns, options)
    if all(each.is_constant for each in inputs):
        return Value(CONSTANT, typical)
    return Value(operation, typical, inputs, options)


def _computed(operation: str, columns: list[np.ndarray], options: dict[str, Any]) -> np.ndarray:
    with np.errstate(all="ignore"):
        return finite(run(operation, columns, options))


@lru_cache(maxsize=4096)
def _remembered(operation: str, /, *columns: tuple[tuple[int, ...], bytes], **options: Any) -> np.ndarray:
    """The materials of a file have most of their inputs in common."""
    return _computed(operation, [np.frombuffer(data, np.float32).reshape(shape) for shape, data in columns], options)


def widened(value: Value) -> Value:
    """A number as three rows."""
    return value if value.typical.ndim > 1 else apply("combine", value, value, value)


def _as_wide_as(value: Value, other: Value) -> Value:
    return widened(value) if other.typical.ndim > 1 else value


def mix(a: Operand, b: Operand, share: Operand) -> Value:
    a, b, share = lift(a), lift(b), lift(share)
    if a.equals(b):
        return _as_wide_as(_as_wide_as(a, b), share)
    if share.equals(0) or share.equals(1) or a.equals(0) or b.equals(0) or a.spectral:
        return a * (1 - share) + b * share
    return apply("mix", a, b, share)


def saturate(value: Value) -> Value:
    return apply("saturate", value)


def at_least(value: Value, low: Operand) -> Value:
    return apply("maximum", value, low)


def normalize(value: Value) -> Value:
    return apply("normalize", value)


def dot(a: Operand, b: Operand) -> Value:
    return apply("dot_product", a, b)


def mean(color: Value) -> Value:
    return dot(color, (1 / 3,) * 3) if color.typical.ndim > 1 else color


@cache
def point_data(field: str, name: str | None = None) -> Value:
    typical = _column(_TYPICAL_DATA.get(field, (0.3, 0.4, 0.5)))
    return Value(POINT_DATA, typical, (), {"field": field, "name": name, "shift": None})


def attribute(name: str) -> Value:
    return point_data("attribute", name)


def _inputs_first(results: Iterable[Value], is_done: Callable[[Value], bool]) -> Iterator[Value]:
    """The caller makes each value done before it asks for the next."""
    stack = list(results)
    while stack:
        if is_done(stack[-1]):
            stack.pop()
        elif waiting := [each for each in stack[-1].inputs if not is_done(each)]:
            stack += waiting
        else:
            yield stack.pop()


def step(value: Value, shift: Shift) -> Value:
    """How much a value changes over the shift."""

    def moved(each: Value) -> Value | None:
        return each if each.is_constant or each.operation in _NEVER_SHIFTED else each.shifts.get(shift)

    for each in _inputs_first([value], lambda each: moved(each) is not None):
        options = each.options | {"shift": shift} if each.operation == POINT_DATA else each.options
        inputs = tuple(moved(one) or one for one in each.inputs)
        each.shifts[shift] = Value(each.operation, each.typical, inputs, options)
    return apply("subtract", moved(value), value)


def substituted(value: Value, old: Value, new: Value) -> Value:
    copies = {old: new}
    for each in _inputs_first([value], copies.__contains__):
        copies[each] = replace(each, inputs=tuple(copies[one] for one in each.inputs), shifts={})
    return copies[value]


def typical_with(value: Value, given: dict[Value, Operand]) -> np.ndarray:
    """Its typical value, were some of the values that it is made of as given."""
    found = {old: lift(new).typical for old, new in given.items()}
    for each in _inputs_first([value], found.__contains__):
        inputs = [found[one] for one in each.inputs]
        is_same = all(new is old.typical for new, old in zip(inputs, each.inputs, strict=True))
        found[each] = (
            each.typical
            if is_same
            else apply(each.operation, *(Value(CONSTANT, one) for one in inputs), **each.options).typical
        )
    return found[value].ravel()


def to_graph(outputs: dict[str, Value]) -> Graph | None:
    """Equal expressions become one node."""
    if not outputs:
        return None
    nodes: list[Node] = []
    numbers: dict[Value, int] = {}
    known: dict[tuple, int] = {}
    for value in _inputs_first(outputs.values(), numbers.__contains__):
        options = {"value": value.typical} if value.is_constant else value.options
        node = Node(value.operation, tuple(numbers[each] for each in value.inputs), options)
        settings = ((each.shape, each.tobytes()) if isinstance(each, np.ndarray) else each for each in options.values())
        numbers[value] = known.setdefault((node.operation, node.inputs, *options, *settings), len(nodes))
        if numbers[value] == len(nodes):
            nodes.append(node)
    names = frozenset(node.options["name"] for node in nodes if node.operation == POINT_DATA) - {None}
    return Graph({name: numbers[value] for name, value in outputs.items()}, names, tuple(nodes))

"""Compiles a traced formula into a loop over whole arrays."""

import hashlib
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..compute.backend import Backend, using
from ..compute.fusion import LANES, fused
from ..compute.ir import FLOAT, Step
from .emit import I8, I32, I64, SCALARS, VectorBuilder, load, needed_steps, splat, store
from .jit import kernel

Store = tuple[int, int, int]
"""A step's number, and the slot and row of the array that takes its value."""
_DATA_FIELD = object.__basicsize__
"""An array's word is its `id`, which costs far less than asking for its data. In numpy's C interface, the pointer to
the data follows the header that all objects have."""


def compile_loop(name: str, steps: Sequence[Step], stores: Sequence[Store], count_slot: int) -> Callable[..., None]:
    """The compiled loop, as a function of the words that `fusion` packs. It needs at least LANES elements."""

    @intrinsic
    def emit_loop(_typing: Any, words: Any) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
            start = context.make_array(words)(context, builder, arguments[0]).data
            loaded = [builder.load(builder.gep(start, [I64(slot)])) for slot in range(count_slot + 1)]
            _emit_loop(builder, loaded, steps, stores)
            return context.get_dummy_value()

        return types.void(words), generate

    def loop(words: np.ndarray) -> None:
        emit_loop(words)

    recipe = repr((steps, stores, count_slot))
    loop.__name__ = name
    # Symbols of kernels cached by different processes must not collide.
    loop.__qualname__ = f"{name}_{hashlib.sha256(recipe.encode()).hexdigest()[:16]}"
    return kernel(loop, recipe)


def _emit_loop(builder: ir.IRBuilder, words: list[ir.Value], steps: Sequence[Step], stores: Sequence[Store]) -> None:
    count = words[-1]

    @cache
    def address(slot: int) -> ir.Value:
        field = builder.add(words[slot], I64(_DATA_FIELD))
        return builder.load(builder.inttoptr(field, I8.as_pointer().as_pointer()))

    def position(row: int) -> ir.Value:
        return builder.add(builder.mul(count, I64(row)), first)

    def source(step: Step) -> ir.Value:
        slot, row = step.detail
        if step.operation == "column":
            return load(builder, address(slot), position(row), step.kind)
        if step.kind == FLOAT:
            return splat(builder, builder.fptrunc(builder.bitcast(words[slot], ir.DoubleType()), SCALARS[FLOAT]))
        return splat(builder, builder.trunc(words[slot], I32))

    needed = needed_steps(steps, (number for number, _, _ in stores))
    varying: set[int] = set()
    for number in needed:
        if steps[number].operation == "column" or not varying.isdisjoint(steps[number].operands):
            varying.add(number)
    read = [steps[number].detail[0] for number in needed if steps[number].operation in ("column", "gather")]
    for slot in (*read, *(slot for _, slot, _ in stores)):
        address(slot)  # Loaded once, before the loop.
    vector_builder = VectorBuilder(builder, steps, source, address)
    vector_builder.emit(number for number in needed if number not in varying)
    with cgutils.for_range_slice(builder, I64(0), count, I64(LANES), I64) as (index, _):
        # The last vector overlaps the one before it, so no element is left over.
        last = builder.sub(count, I64(LANES))
        first = builder.select(builder.icmp_signed("<", index, last), index, last)
        vector_builder.emit(sorted(varying))
        for number, slot, row in stores:
            store(builder, address(slot), position(row), steps[number].kind, vector_builder.values[number])


def check() -> None:
    """Raise unless a compiled formula runs and gives the right answer."""
    with using(Backend.NUMBA):
        roots = fused(np.sqrt)(np.array([4, 9], np.float32))
    if roots.tolist() != [2, 3]:
        raise ArithmeticError("compiled code gave a wrong result")

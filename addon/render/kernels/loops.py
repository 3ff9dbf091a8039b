"""Compiles a traced formula into a loop over whole arrays."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from llvmlite import ir
from numba.core import cgutils

from ..compute.fusion import LANES
from ..compute.ir import FLOAT, INT, Step
from .emit import I8, I32, I64, SCALARS, VECTORS, VectorBuilder, load, needed_steps, prefetch_stream, splat, store
from .native import load_native

Store = tuple[int, int, int]
"""A step's number, and the slot and row of the array that takes its value."""
_DATA_FIELD = object.__basicsize__
"""In numpy's C interface, the pointer to an array's data follows the header that all objects have."""
_LOOP_TYPE = ir.FunctionType(I64, [I64.as_pointer()])


class Loop(NamedTuple):
    """A function of 8-byte words: the inputs, the outputs, and the count of elements."""

    address: int
    """Of the function that takes the addresses of arrays. Under LANES elements, it needs the slack of a plan's."""
    on_objects: Callable[[bytes], None]
    """Takes each array's `id`, which costs far less than asking for its address. It needs LANES elements or more."""


def compile_loop(name: str, steps: Sequence[Step], stores: Sequence[Store], is_array: Sequence[bool]) -> Loop:
    def emit(module: ir.Module, prefix: str) -> None:
        loop, builder, words = _start_function(module, prefix, len(is_array))
        loop.attributes.add("noinline")
        _emit_loop(builder, words, steps, stores)
        builder.ret(I64(0))
        _, builder, words = _start_function(module, prefix + "_on_objects", len(is_array))
        addresses = builder.alloca(I64, len(words))
        for slot, word in enumerate(words):
            if is_array[slot]:
                word = builder.load(builder.inttoptr(builder.add(word, I64(_DATA_FIELD)), I64.as_pointer()))
            builder.store(word, builder.gep(addresses, [I64(slot)]))
        builder.ret(builder.call(loop, [addresses]))

    address_of = load_native(name, repr((steps, stores, is_array, _DATA_FIELD)), emit)
    return Loop(address_of(""), ctypes.CFUNCTYPE(None, ctypes.c_char_p)(address_of("_on_objects")))


def _start_function(module: ir.Module, name: str, size: int) -> tuple[ir.Function, ir.IRBuilder, list[ir.Value]]:
    function = ir.Function(module, _LOOP_TYPE, name)
    function.attributes.add("nounwind")
    builder = ir.IRBuilder(function.append_basic_block())
    return function, builder, [builder.load(builder.gep(function.args[0], [I64(slot)])) for slot in range(size)]


def _emit_loop(builder: ir.IRBuilder, words: list[ir.Value], steps: Sequence[Step], stores: Sequence[Store]) -> None:
    count = words[-1]

    @cache
    def address(slot: int) -> ir.Value:
        return builder.inttoptr(words[slot], I8.as_pointer())

    def position(row: int) -> ir.Value:
        return builder.add(builder.mul(count, I64(row)), first)

    def source(step: Step) -> ir.Value:
        slot, row = step.detail
        if step.operation == "column":
            prefetch_stream(builder, address(slot), position(row), step.kind)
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
        address(slot)  # Made before the loop, so that all its branches can use it.
    lanes = ir.Constant(VECTORS[INT], list(range(LANES)))
    is_used = builder.icmp_signed("<", lanes, splat(builder, builder.trunc(count, I32)))
    vector_builder = VectorBuilder(builder, steps, source, address, is_used)
    vector_builder.emit(number for number in needed if number not in varying)
    with cgutils.for_range_slice(builder, I64(0), count, I64(LANES), I64) as (index, _):
        # The last vector overlaps the one before it, so no element is left over. If it is the only one, it spills
        # into the next row, which is stored later.
        last = builder.select(builder.icmp_signed("<", count, I64(LANES)), I64(0), builder.sub(count, I64(LANES)))
        first = builder.select(builder.icmp_signed("<", index, last), index, last)
        vector_builder.emit(sorted(varying))
        for number, slot, row in stores:
            prefetch_stream(builder, address(slot), position(row), steps[number].kind)
            store(builder, address(slot), position(row), steps[number].kind, vector_builder.values[number])

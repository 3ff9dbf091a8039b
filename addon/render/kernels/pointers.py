"""Lets kernels read and write memory by address, one value or eight at a time, with no checks and no array headers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..compute.fusion import LANES
from ..compute.ir import FLOAT
from .emit import I8, I32, I64, VECTORS, load, prefetch_at, shuffled, store, transposed, transposed_rows
from .jit import helper
from .packets import Lanes, kind_of


def _pointer_to(element: Any) -> Any:
    pointer = types.CPointer(element)

    @intrinsic
    def at(_typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(pointer))

        return pointer(types.int64), generate

    return at


bytes_at, floats_at, ints_at, longs_at = map(_pointer_to, (types.int8, types.float32, types.int32, types.int64))


@intrinsic
def copy_memory(_typing: Any, target: Any, source: Any, size: Any) -> Any:
    """Copies so many bytes between two addresses whose ranges do not overlap."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        cgutils.raw_memcpy(
            builder, *(builder.inttoptr(each, I8.as_pointer()) for each in arguments[:2]), arguments[2], 1
        )
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64), generate


@intrinsic
def call_at(_typing: Any, function: Any, words: Any) -> Any:
    """Calls the function at an address, which takes the address of its arguments."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, addresses: Any) -> Any:
        return builder.call(builder.inttoptr(addresses[0], ir.FunctionType(I64, [I64]).as_pointer()), addresses[1:])

    return types.int64(types.int64, types.int64), generate


@intrinsic
def read_three(_typing: Any, pointer: Any, index: Any) -> Any:
    result = types.UniTuple(pointer.dtype, 3)

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        start = builder.gep(arguments[0], [arguments[1]])
        return context.make_tuple(builder, result, [builder.load(builder.gep(start, [I64(step)])) for step in range(3)])

    return result(pointer, types.int64), generate


@intrinsic
def read_lanes(_typing: Any, pointer: Any, index: Any) -> Any:
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        return load(builder, arguments[0], arguments[1], kind_of(pointer.dtype))

    return Lanes(kind_of(pointer.dtype))(pointer, types.int64), generate


@helper
def read_three_lanes(pointer: Any, index: int, stride: int) -> Any:
    return read_lanes(pointer, index), read_lanes(pointer, index + stride), read_lanes(pointer, index + 2 * stride)


@intrinsic
def write_lanes(_typing: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    """Writes the bits of the lanes, whatever the pointer's type."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        store(builder, arguments[0], arguments[1], lanes.kind, arguments[2])
        return context.get_dummy_value()

    return types.void(pointer, types.int64, lanes), generate


def _lanes_of(builder: ir.IRBuilder, vector: ir.Value) -> list[ir.Value]:
    return [builder.zext(builder.extract_element(vector, I32(lane)), I64) for lane in range(LANES)]


def gatherer(height: int, stride: int = 1) -> Any:
    """A function of a pointer and lanes of indices. It gives `height` lanes of the values there, a stride apart."""

    @intrinsic
    def gather(_typing: Any, pointer: Any, indices: Any) -> Any:
        lanes = Lanes(kind_of(pointer.dtype))
        result = types.UniTuple(lanes, height) if height > 1 else lanes

        def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
            vectors = [ir.Constant(VECTORS[lanes.kind], ir.Undefined)] * height
            for lane, index in enumerate(_lanes_of(builder, arguments[1])):
                start = builder.gep(arguments[0], [index])
                for number in range(height):
                    value = builder.load(builder.gep(start, [I64(number * stride)]))
                    vectors[number] = builder.insert_element(vectors[number], value, I32(lane))
            return context.make_tuple(builder, result, vectors) if height > 1 else vectors[0]

        return result(pointer, indices), generate

    return gather


def row_gatherer(height: int, row_size: int) -> Any:
    """A function of a pointer to a table and lanes of row numbers. It gives the first `height` columns of these rows.

    It loads four values at a time and transposes them.
    """

    @intrinsic
    def gather(_typing: Any, pointer: Any, rows: Any) -> Any:
        kind = kind_of(pointer.dtype)
        result = types.UniTuple(Lanes(kind), height)

        def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
            numbers, columns = _lanes_of(builder, arguments[1]), []
            starts = [builder.gep(arguments[0], [builder.mul(number, I64(row_size))]) for number in numbers]
            for first in range(0, height, 4):
                columns += transposed_rows(
                    builder, [builder.gep(each, [I64(first)]) for each in starts], min(4, row_size - first)
                )
            return context.make_tuple(
                builder, result, [builder.bitcast(each, VECTORS[kind]) for each in columns[:height]]
            )

        return result(pointer, rows), generate

    return gather


gather, gather_vector, gather_matrix = gatherer(1), row_gatherer(3, 3), row_gatherer(9, 9)


def _flattened(builder: ir.IRBuilder, value: ir.Value, value_type: Any) -> list[tuple[ir.Value, str]]:
    if isinstance(value_type, Lanes):
        return [(value, value_type.kind)]
    parts = zip(cgutils.unpack_tuple(builder, value), value_type, strict=True)
    return [leaf for part in parts for leaf in _flattened(builder, *part)]


@intrinsic
def write_rows(_typing: Any, pointer: Any, index: Any, stride: Any, rows: Any) -> Any:
    """Writes the bits of all lanes in nested tuples, a stride apart."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        for number, (lanes, kind) in enumerate(_flattened(builder, arguments[3], rows)):
            store(builder, arguments[0], builder.add(arguments[1], builder.mul(arguments[2], I64(number))), kind, lanes)
        return context.get_dummy_value()

    return types.void(pointer, types.int64, types.int64, rows), generate


@intrinsic
def scatter_rows(_typing: Any, pointer: Any, starts: Any, columns: Any) -> Any:
    """Writes a row at each lane's start. `columns` holds lanes in nested tuples, a multiple of four."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        vectors = [builder.bitcast(lanes, VECTORS[FLOAT]) for lanes, _ in _flattened(builder, arguments[2], columns)]
        rows = [builder.gep(arguments[0], [start]) for start in _lanes_of(builder, arguments[1])]
        for first in range(0, len(vectors), 4):
            for lane, pair in enumerate(transposed(builder, *vectors[first : first + 4])):
                for half in (0, 4):
                    part, place = (
                        shuffled(builder, pair, pair, range(half, half + 4)),
                        builder.gep(rows[lane + half], [I64(first)]),
                    )
                    builder.store(part, builder.bitcast(place, part.type.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.void(pointer, starts, columns), generate


@intrinsic
def prefetch(_typing: Any, address: Any) -> Any:
    """Starts to bring a cache line near. Any address is harmless."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        prefetch_at(builder, builder.inttoptr(arguments[0], I8.as_pointer()))
        return context.get_dummy_value()

    return types.void(types.int64), generate

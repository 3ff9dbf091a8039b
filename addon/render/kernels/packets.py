"""Lets kernels hold eight values as one, and apply the shared formulas to them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..compute.fusion import LANES, leaves, map_leaves, traced_call
from ..compute.ir import BOOL, FLOAT, INT, Program, Step, Traced, common_kind
from .emit import I32, I64, VECTORS, VectorBuilder, load, needed_steps, splat, store
from .jit import helper

_SORTING_NETWORK = 1, 3, 1, 7, 2, 1
"""Batcher's bitonic sort. At each stage a lane is compared with the one whose number differs by these bits."""
_SCALAR_TYPES = {FLOAT: types.float32, INT: types.int32, BOOL: types.boolean}


class Lanes(types.Type):
    def __init__(self, kind: str) -> None:
        self.kind = kind
        super().__init__(f"Lanes({kind}, {__package__})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, VECTORS[lanes.kind])


def kind_of(value_type: Any) -> str:
    if isinstance(value_type, Lanes):
        return value_type.kind
    return FLOAT if isinstance(value_type, types.Float) else BOOL if isinstance(value_type, types.Boolean) else INT


def _stand_in(program: Program, value_type: Any, path: tuple[int, ...]) -> Any:
    """A flat tuple stands for an array with rows. The path says where the value is among the arguments."""
    if not isinstance(value_type, types.BaseTuple):
        kind = kind_of(value_type)
        return Traced(program, kind, [program.add("argument", kind, (), (path, value_type))], False)
    items = [_stand_in(program, item, (*path, number)) for number, item in enumerate(value_type)]
    if isinstance(value_type, types.BaseNamedTuple):
        return value_type.instance_class(*items)
    if any(isinstance(item, types.BaseTuple) for item in value_type):
        return tuple(items)
    return Traced(program, items[0].kind, [item.steps[0] for item in items], True)


def _result_type(result: Any) -> Any:
    if isinstance(result, Traced):
        return types.UniTuple(Lanes(result.kind), len(result)) if result.has_rows else Lanes(result.kind)
    return types.BaseTuple.from_types([_result_type(item) for item in result], type(result))


def on_lanes(formula: Callable[..., Any], is_exact: bool = True) -> Any:
    """A formula as a function for kernels. It takes lanes and numbers, and gives lanes.

    Unless it `is_exact`, a product and a sum may be rounded as one, so its result depends on the processor.
    """

    @intrinsic
    def apply(_typing: Any, *argument_types: Any) -> Any:
        program = Program()
        stand_ins = [_stand_in(program, each, (number,)) for number, each in enumerate(argument_types)]
        result = map_leaves(lambda leaf: program.lift(leaf, common_kind([leaf])), traced_call(formula, *stand_ins))

        def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
            def source(step: Step) -> ir.Value:
                path, value_type = step.detail
                value = builder.extract_value(arguments[0], list(path))
                if isinstance(value_type, Lanes):
                    return value
                return splat(builder, context.cast(builder, value, value_type, _SCALAR_TYPES[step.kind]))

            def assemble(part: Any) -> ir.Value:
                if isinstance(part, Traced) and not part.has_rows:
                    return vector_builder.values[part.steps[0]]
                return context.make_tuple(builder, _result_type(part), [assemble(item) for item in part])

            vector_builder = VectorBuilder(builder, program.steps, source)
            vector_builder.emit(needed_steps(program.steps, (step for leaf in leaves(result) for step in leaf.steps)))
            for value in () if is_exact else vector_builder.values.values():
                if getattr(value, "opname", None) in ("fadd", "fsub", "fmul"):
                    value.flags.append("contract")
            return assemble(result)

        return _result_type(result)(types.StarArgTuple.from_types(argument_types)), generate

    return apply


plus = on_lanes(lambda a, b: a + b)


@intrinsic
def load_lanes(_typing: Any, array: Any, start: Any) -> Any:
    """Eight elements of a contiguous array of shape (N,), or of each row of one of shape (3, N)."""
    kind = kind_of(array.dtype)
    result = Lanes(kind) if array.ndim == 1 else types.UniTuple(Lanes(kind), 3)

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, arguments[0])
        if array.ndim == 1:
            return load(builder, source.data, arguments[1], kind)
        width = cgutils.unpack_tuple(builder, source.shape)[1]
        starts = [builder.add(arguments[1], builder.mul(width, I64(row))) for row in range(3)]
        return context.make_tuple(builder, result, [load(builder, source.data, each, kind) for each in starts])

    return result(array, types.int64), generate


@intrinsic
def store_lanes(_typing: Any, array: Any, start: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        target = context.make_array(array)(context, builder, arguments[0])
        store(builder, target.data, arguments[1], lanes.kind, arguments[2])
        return context.get_dummy_value()

    return types.void(array, types.int64, lanes), generate


@intrinsic
def any_lane(_typing: Any, mask: Any) -> Any:
    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        bits = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(arguments[0], bits), bits(0))

    return types.boolean(mask), generate


@intrinsic
def lane_bits(_typing: Any, mask: Any) -> Any:
    """A number with a bit for each lane that is true, the first lane lowest."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(LANES)), I64)

    return types.int64(mask), generate


def _on_bits(emit: Callable[[ir.IRBuilder, ir.Value], ir.Value]) -> Any:
    @intrinsic
    def apply(_typing: Any, bits: Any) -> Any:
        return types.int64(types.int64), lambda _context, builder, _signature, arguments: emit(builder, arguments[0])

    return apply


count_bits = _on_bits(lambda builder, bits: builder.ctpop(bits))
bit_length = _on_bits(lambda builder, bits: builder.sub(I64(64), builder.ctlz(bits, cgutils.false_bit)))
lowest_bit = _on_bits(lambda builder, bits: builder.cttz(bits, cgutils.true_bit))
"""For a number that is not zero."""


@intrinsic
def least(_typing: Any, a: Any, b: Any) -> Any:
    """Of floats that are not NaN. Written back over an operand, `np.minimum` would become a slow masked store."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        signature = ir.FunctionType(VECTORS[FLOAT], [VECTORS[FLOAT]] * 2)
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.minnum.v{LANES}f32")
        return builder.call(function, arguments, fastmath=("nnan", "nsz"))

    return a(a, b), generate


@intrinsic
def least_lane(_typing: Any, lanes: Any) -> Any:
    """The smallest of eight whole numbers."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        signature = ir.FunctionType(I32, [VECTORS[INT]])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.vector.reduce.smin.v{LANES}i32")
        return builder.call(function, arguments)

    return types.int32(lanes), generate


def _numbers(values: Any) -> ir.Value:
    return ir.Constant(VECTORS[INT], list(values))


@intrinsic
def lane_numbers(_typing: Any) -> Any:
    return Lanes(INT)(), lambda *_: _numbers(range(LANES))


@intrinsic
def sorted_down(_typing: Any, lanes: Any) -> Any:
    """Whole numbers, the largest first."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        own = arguments[0]
        for bits in _SORTING_NETWORK:
            other = builder.shuffle_vector(own, own, _numbers(lane ^ bits for lane in range(LANES)))
            larger, smaller = (builder.select(builder.icmp_signed(test, own, other), own, other) for test in "><")
            own = builder.shuffle_vector(
                larger, smaller, _numbers(lane + LANES * (lane > lane ^ bits) for lane in range(LANES))
            )
        return own

    return lanes(lanes), generate


@intrinsic
def permuted(_typing: Any, lanes: Any, order: Any) -> Any:
    """The lanes that the lowest three bits of `order` name. With AVX2, LLVM makes one instruction of this."""

    def generate(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        result, numbers = arguments[0], builder.and_(arguments[1], _numbers([LANES - 1] * LANES))
        for lane in map(I32, range(LANES)):
            value = builder.extract_element(arguments[0], builder.extract_element(numbers, lane))
            result = builder.insert_element(result, value, lane)
        return result

    return lanes(lanes, order), generate


@on_lanes
def filled(value: Any) -> Any:
    return value


_SET_LANES = np.array(
    [
        sum(lane << 3 * place for place, lane in enumerate(np.flatnonzero(bits >> np.arange(LANES) & 1)))
        for bits in range(1 << LANES)
    ],
    np.int32,
)
"""For each mask, three bits for each of its lanes that is set."""


@on_lanes
def _unpacked(packed: Any, lane: Any) -> Any:
    return packed >> 3 * lane


@helper
def packing_order(bits: int) -> Any:
    """The order for `permuted` that brings the lanes with these `lane_bits` to the front."""
    return _unpacked(_SET_LANES[np.uint8(bits)], lane_numbers())

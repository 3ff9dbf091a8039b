"""Lets kernels hold eight values as one, and apply the shared formulas to them."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..compute.fusion import LANES, leaves, map_leaves, traced_call
from ..compute.ir import BOOL, FLOAT, INT, Program, Step, Traced, common_kind
from .emit import I64, VECTORS, VectorBuilder, load, needed_steps, splat, store

_SCALAR_TYPES = {FLOAT: types.float32, INT: types.int32, BOOL: types.boolean}


class Lanes(types.Type):
    def __init__(self, kind: str) -> None:
        self.kind = kind
        super().__init__(f"Lanes({kind}, {__package__})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, VECTORS[lanes.kind])


def _kind(value_type: Any) -> str:
    if isinstance(value_type, Lanes):
        return value_type.kind
    return FLOAT if isinstance(value_type, types.Float) else BOOL if isinstance(value_type, types.Boolean) else INT


def _stand_in(program: Program, value_type: Any, path: tuple[int, ...]) -> Any:
    """A plain tuple stands for an array with rows. The path says where the value is among the arguments."""
    if not isinstance(value_type, types.BaseTuple):
        kind = _kind(value_type)
        return Traced(program, kind, [program.add("argument", kind, (), (path, value_type))], False)
    items = [_stand_in(program, item, (*path, number)) for number, item in enumerate(value_type)]
    if isinstance(value_type, types.BaseNamedTuple):
        return value_type.instance_class(*items)
    return Traced(program, items[0].kind, [item.steps[0] for item in items], True)


def _result_type(result: Any) -> Any:
    if isinstance(result, Traced):
        return types.UniTuple(Lanes(result.kind), len(result)) if result.has_rows else Lanes(result.kind)
    return types.BaseTuple.from_types([_result_type(item) for item in result], type(result))


def on_lanes(formula: Callable[..., Any]) -> Any:
    """A formula as a function for kernels. It takes lanes and numbers, and gives lanes."""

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
            return assemble(result)

        return _result_type(result)(types.StarArgTuple.from_types(argument_types)), generate

    return apply


@intrinsic
def load_lanes(_typing: Any, array: Any, start: Any) -> Any:
    """Eight elements of a contiguous array of shape (N,), or of each row of one of shape (3, N)."""
    kind = _kind(array.dtype)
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

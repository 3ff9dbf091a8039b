"""Turns the steps of a traced formula into LLVM instructions on vectors of eight lanes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ..compute.fusion import LANES
from ..compute.tracing import BOOL, FLOAT, INT, UNSIGNED, Step

I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
SCALARS = {FLOAT: ir.FloatType(), INT: I32, UNSIGNED: I32, BOOL: ir.IntType(1)}
VECTORS = {kind: ir.VectorType(scalar, LANES) for kind, scalar in SCALARS.items()}
_IN_MEMORY = VECTORS | {BOOL: ir.VectorType(I8, LANES)}

_COMPARISONS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
}
_ON_FLOATS = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "negative": "fneg"}
_FLOAT_INTRINSICS = {"absolute": "fabs", "sqrt": "sqrt", "floor": "floor", "copysign": "copysign"}
_ON_BITS = {"bitwise_and": "and_", "bitwise_or": "or_", "bitwise_xor": "xor", "left_shift": "shl"}
_ON_BITS |= {"add": "add", "subtract": "sub", "multiply": "mul"}
_ON_INTEGERS = {
    INT: _ON_BITS | {"right_shift": "ashr"},
    UNSIGNED: _ON_BITS | {"right_shift": "lshr", "floor_divide": "udiv", "remainder": "urem"},
    BOOL: {"bitwise_and": "and_", "bitwise_or": "or_", "bitwise_xor": "xor", "add": "or_", "multiply": "and_"},
}


def constant(kind: str, value: float) -> ir.Value:
    return ir.Constant(VECTORS[kind], [value if kind == FLOAT else int(value)] * LANES)


def splat(builder: ir.IRBuilder, scalar: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, scalar, I32(0)), empty, constant(INT, 0))


def _element(builder: ir.IRBuilder, address: ir.Value, index: ir.Value, kind: str) -> ir.Value:
    elements = builder.bitcast(address, _IN_MEMORY[kind].element.as_pointer())
    return builder.bitcast(builder.gep(elements, [index]), _IN_MEMORY[kind].as_pointer())


def load(builder: ir.IRBuilder, address: ir.Value, index: ir.Value, kind: str) -> ir.Value:
    lanes = builder.load(_element(builder, address, index, kind), align=1)
    return builder.trunc(lanes, VECTORS[BOOL]) if kind == BOOL else lanes


def store(builder: ir.IRBuilder, address: ir.Value, index: ir.Value, kind: str, lanes: ir.Value) -> None:
    lanes = builder.zext(lanes, _IN_MEMORY[BOOL]) if kind == BOOL else lanes
    builder.store(lanes, _element(builder, address, index, kind), align=1)


def needed_steps(steps: Sequence[Step], results: Iterable[int]) -> list[int]:
    needed = set(results)
    for number in reversed(range(len(steps))):
        if number in needed:
            needed.update(steps[number].operands)
    return sorted(needed)


class Emitter:
    """Emits steps in order. `source` gives the lanes of an input step, and `address` a table's start."""

    def __init__(
        self,
        builder: ir.IRBuilder,
        steps: Sequence[Step],
        source: Callable[[Step], ir.Value],
        address: Callable[[int], ir.Value] | None = None,
    ) -> None:
        self.builder, self.steps, self._source, self._address = builder, steps, source, address
        self.values: dict[int, ir.Value] = {}
        self._row_starts: dict[tuple[int, int], list[ir.Value]] = {}

    def emit(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self.values[number] = self._value(self.steps[number])

    def _value(self, step: Step) -> ir.Value:
        if step.operation == "constant":
            return constant(step.kind, step.detail)
        if not step.operands:
            return self._source(step)
        operands = [self.values[number] for number in step.operands]
        match step.operation:
            case "gather":
                return self._gather(step)
            case "where":
                return self.builder.select(*operands)
            case "view":
                return self.builder.bitcast(operands[0], VECTORS[step.kind])
            case "convert":
                return self._convert(operands[0], self.steps[step.operands[0]].kind, step.kind)
        return self._calculate(step.operation, self.steps[step.operands[0]].kind, *operands)

    def _calculate(self, operation: str, kind: str, *operands: ir.Value) -> ir.Value:
        builder = self.builder
        if operation in _COMPARISONS:
            on_floats = builder.fcmp_unordered if operation == "not_equal" else builder.fcmp_ordered
            compare = {FLOAT: on_floats, INT: builder.icmp_signed}.get(kind, builder.icmp_unsigned)
            return compare(_COMPARISONS[operation], *operands)
        if operation in ("minimum", "maximum"):
            first_wins = self._calculate("less" if operation == "minimum" else "greater", kind, *operands)
            return builder.select(first_wins, *operands)
        instructions = _ON_FLOATS if kind == FLOAT else _ON_INTEGERS[kind]
        if operation in instructions:
            return getattr(builder, instructions[operation])(*operands)
        if kind == FLOAT and operation in _FLOAT_INTRINSICS:
            name = f"llvm.{_FLOAT_INTRINSICS[operation]}.v{LANES}f32"
            signature = ir.FunctionType(VECTORS[FLOAT], [VECTORS[FLOAT]] * len(operands))
            return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), operands)
        return self._compose(operation, kind, *operands)

    def _compose(self, operation: str, kind: str, a: ir.Value, b: ir.Value = None) -> ir.Value:
        builder, zero = self.builder, constant(kind, 0)
        if operation == "invert":
            return builder.xor(a, constant(kind, 1 if kind == BOOL else -1))
        if operation == "negative":
            return builder.sub(zero, a)
        if operation == "absolute":
            return self._calculate("maximum", kind, a, builder.sub(zero, a))
        if operation == "remainder":
            multiple = self._calculate("multiply", kind, self._calculate("floor_divide", kind, a, b), b)
            return self._calculate("subtract", kind, a, multiple)
        if operation == "floor_divide" and kind == FLOAT:
            return self._calculate("floor", kind, builder.fdiv(a, b))
        if operation == "floor_divide":
            # Doubles hold any int32 exactly, divide as vectors, and do not trap on zero.
            doubles = ir.VectorType(ir.DoubleType(), LANES)
            quotient = builder.fdiv(builder.sitofp(a, doubles), builder.sitofp(b, doubles))
            signature = ir.FunctionType(doubles, [doubles])
            floor = cgutils.get_or_insert_function(builder.module, signature, f"llvm.floor.v{LANES}f64")
            whole = builder.fptosi(builder.call(floor, [quotient]), VECTORS[INT])
            return builder.select(builder.icmp_signed("==", b, zero), zero, whole)
        raise TypeError(f"a fused formula cannot use numpy.{operation} on values of kind {kind!r}")

    def _convert(self, lanes: ir.Value, old: str, new: str) -> ir.Value:
        builder = self.builder
        if new == BOOL:
            return self._calculate("not_equal", old, lanes, constant(old, 0))
        if old == BOOL:
            return builder.select(lanes, constant(new, 1), constant(new, 0))
        if new == FLOAT:
            return (builder.sitofp if old == INT else builder.uitofp)(lanes, VECTORS[FLOAT])
        if old == FLOAT:
            # LLVM leaves a NaN or a number out of range undefined, which no later clip could repair.
            lanes = self._calculate("maximum", FLOAT, lanes, constant(FLOAT, -(2.0**31)))
            return builder.fptosi(
                self._calculate("minimum", FLOAT, lanes, constant(FLOAT, 2.0**31 - 128)), VECTORS[INT]
            )
        return lanes

    def _gather(self, step: Step) -> ir.Value:
        builder = self.builder
        slot, kind, size, width, column = step.detail
        element = {2: ir.HalfType(), 4: SCALARS[FLOAT]}[size] if kind == FLOAT else ir.IntType(8 * size)
        key = slot, step.operands[0]
        if key not in self._row_starts:
            assert self._address is not None
            table = builder.bitcast(self._address(slot), element.as_pointer())
            indices = [builder.extract_element(self.values[step.operands[0]], I32(lane)) for lane in range(LANES)]
            self._row_starts[key] = [
                builder.gep(table, [builder.mul(builder.zext(i, I64), I64(width))]) for i in indices
            ]
        lanes: Any = ir.Constant(ir.VectorType(element, LANES), ir.Undefined)
        for lane, start in enumerate(self._row_starts[key]):
            lanes = builder.insert_element(lanes, builder.load(builder.gep(start, [I64(column)])), I32(lane))
        if size == 4:
            return lanes
        widen = {FLOAT: builder.fpext, INT: builder.sext, UNSIGNED: builder.zext, BOOL: builder.trunc}[kind]
        return widen(lanes, VECTORS[step.kind])

"""Turns the steps of a traced formula into LLVM instructions on vectors of eight lanes."""

from collections.abc import Callable, Iterable, Sequence
from itertools import takewhile
from typing import Any

from llvmlite import ir
from numba.core import cgutils

from ..compute.fusion import LANES
from ..compute.ir import BOOL, FLOAT, INT, UNSIGNED, Step

I8, I32, I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
SCALARS = {FLOAT: ir.FloatType(), INT: I32, UNSIGNED: I32, BOOL: ir.IntType(1)}
VECTORS = {kind: ir.VectorType(scalar, LANES) for kind, scalar in SCALARS.items()}
_IN_MEMORY = VECTORS | {BOOL: ir.VectorType(I8, LANES)}
_STREAM_AHEAD = 192
"""In bytes."""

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


def prefetch_at(builder: ir.IRBuilder, pointer: ir.Value, offset: int = 0) -> None:
    """Starts to bring the cache line so many bytes further on near. Any address is harmless."""
    signature = ir.FunctionType(ir.VoidType(), [I8.as_pointer(), I32, I32, I32])
    place = builder.gep(builder.bitcast(pointer, I8.as_pointer()), [I64(offset)])
    builder.call(
        cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0"), [place, I32(0), I32(3), I32(1)]
    )


def prefetch_stream(builder: ir.IRBuilder, address: ir.Value, index: ir.Value, kind: str) -> None:
    """A formula reads and writes more rows side by side than the processor follows by itself."""
    prefetch_at(builder, _element(builder, address, index, kind), _STREAM_AHEAD)


def _load_run(builder: ir.IRBuilder, start: ir.Value, length: int) -> ir.Value:
    return builder.load(builder.bitcast(start, ir.VectorType(start.type.pointee, length).as_pointer()), align=1)


def shuffled(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, lanes: Iterable[int]) -> ir.Value:
    numbers = list(lanes)
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(I32, len(numbers)), numbers))


def transposed(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, c: ir.Value, d: ir.Value) -> list[ir.Value]:
    """The low halves of four vectors as one 4×4 matrix, and the high halves as another."""
    mixed = [
        [shuffled(builder, *pair, [lane + half for lane in (0, 8, 1, 9, 4, 12, 5, 13)]) for pair in ((a, b), (c, d))]
        for half in (0, 2)
    ]
    return [
        shuffled(builder, pair[0], pair[1], [lane + half for lane in (0, 1, 8, 9, 4, 5, 12, 13)])
        for pair in mixed
        for half in (0, 2)
    ]


def transposed_rows(builder: ir.IRBuilder, starts: list[ir.Value], readable: int) -> list[ir.Value]:
    """The four columns of eight short rows of 4-byte values, as floats. Only so many values of a row may be read."""
    rows = [_load_run(builder, builder.bitcast(start, SCALARS[FLOAT].as_pointer()), readable) for start in starts]
    rows = [
        shuffled(builder, row, ir.Constant(row.type, ir.Undefined), (min(lane, readable) for lane in range(4)))
        for row in rows
    ]
    return transposed(builder, *(shuffled(builder, rows[lane], rows[lane + 4], range(LANES)) for lane in range(4)))


def needed_steps(steps: Sequence[Step], results: Iterable[int]) -> list[int]:
    """The sorted indices of the steps that the results depend on."""
    needed = set(results)
    for number in reversed(range(len(steps))):
        if number in needed:
            needed.update(steps[number].operands)
    return sorted(needed)


class VectorBuilder:
    """Emits steps in order. `source` gives the lanes of an input step, and `address` a table's start.

    Lanes that are not `is_used` may hold anything, so they are kept from reading tables and from dividing integers.
    """

    def __init__(
        self,
        builder: ir.IRBuilder,
        steps: Sequence[Step],
        source: Callable[[Step], ir.Value],
        address: Callable[[int], ir.Value] | None = None,
        is_used: ir.Value = None,
    ) -> None:
        self.builder, self.steps, self._source, self._address = builder, steps, source, address
        self._is_used = is_used
        self.values: dict[int, ir.Value] = {}

    def emit(self, numbers: Iterable[int]) -> None:
        numbers = list(numbers)
        gathers = [number for number in numbers if self.steps[number].operation == "gather"]
        for number in numbers:
            step = self.steps[number]
            if step.operation != "gather":
                self.values[number] = self._value(step)
            elif number not in self.values:
                self._gather([each for each in gathers if self.steps[each].operands == step.operands])

    def _value(self, step: Step) -> ir.Value:
        if step.operation == "constant":
            return constant(step.kind, step.detail)
        if not step.operands:
            return self._source(step)
        operands = [self.values[number] for number in step.operands]
        match step.operation:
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
        if kind == UNSIGNED and operation in ("floor_divide", "remainder"):
            operands = operands[0], self._valid(operands[1])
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

    def _valid(self, lanes: ir.Value) -> ir.Value:
        """With the first lane's value in those that are not used."""
        if self._is_used is None:
            return lanes
        first = splat(self.builder, self.builder.extract_element(lanes, I32(0)))
        return self.builder.select(self._is_used, lanes, first)

    def _gather(self, numbers: list[int]) -> None:
        """Emit all gathers that share an index, with a quicker way for the case that is common for their tables.

        The rows of a wide table are often the same in all lanes, and those of single values often follow each other.
        """
        builder, index = self.builder, self._valid(self.values[self.steps[numbers[0]].operands[0]])
        first, bits = builder.extract_element(index, I32(0)), ir.IntType(LANES)
        is_run = len(numbers) > 2 and all(self.steps[number].detail[3] == 1 for number in numbers)
        expected = splat(builder, first)
        if is_run:
            for number in numbers:
                prefetch_at(builder, self._place(number, first), _STREAM_AHEAD)
            expected = builder.add(expected, ir.Constant(VECTORS[INT], list(range(LANES))))
        differs = builder.bitcast(builder.icmp_signed("!=", index, expected), bits)
        with builder.if_else(builder.icmp_unsigned("==", differs, bits(0))) as (if_common, otherwise):
            with if_common:
                starts = [self._place(number, first) for number in numbers]
                vectors = [
                    _load_run(builder, each, LANES) if is_run else splat(builder, builder.load(each)) for each in starts
                ]
                common = vectors, builder.block
            with otherwise:
                rows = [builder.extract_element(index, I32(lane)) for lane in range(LANES)]
                separate = self._load_separately(numbers, rows), builder.block
        joined = [builder.phi(vector.type) for vector in vectors]
        for place, (number, lanes) in enumerate(zip(numbers, joined, strict=True)):
            for values, block in (common, separate):
                lanes.add_incoming(values[place], block)
            _, kind, size, _, _ = self.steps[number].detail
            widen = {FLOAT: builder.fpext, INT: builder.sext, UNSIGNED: builder.zext, BOOL: builder.trunc}[kind]
            self.values[number] = lanes if size == 4 else widen(lanes, VECTORS[self.steps[number].kind])

    def _load_separately(self, numbers: list[int], rows: list[ir.Value]) -> list[ir.Value]:
        """Neighbouring columns of a table are loaded up to four at a time, and transposed."""
        builder, found = self.builder, dict[Any, ir.Value]()
        by_detail = {self.steps[number].detail: number for number in numbers}
        for (*table, column), number in sorted(by_detail.items()):
            if number in found:
                continue
            starts = [self._place(number, row) for row in rows]
            neighbours = list(
                takewhile(lambda each: each is not None, (by_detail.get((*table, column + step)) for step in range(4)))
            )
            if table[2] == 4 and len(neighbours) > 1:
                columns = transposed_rows(builder, starts, len(neighbours))
                found |= {
                    each: builder.bitcast(lanes, VECTORS[table[1]])
                    for each, lanes in zip(neighbours, columns, strict=False)
                }
                continue
            found[number] = ir.Constant(ir.VectorType(starts[0].type.pointee, LANES), ir.Undefined)
            for lane, start in enumerate(starts):
                found[number] = builder.insert_element(found[number], builder.load(start), I32(lane))
        return [found[number] for number in numbers]

    def _place(self, number: int, row: ir.Value) -> ir.Value:
        assert self._address is not None
        builder, (slot, kind, size, width, column) = self.builder, self.steps[number].detail
        element = {2: ir.HalfType(), 4: SCALARS[FLOAT]}[size] if kind == FLOAT else ir.IntType(8 * size)
        place = builder.add(builder.mul(builder.zext(row, I64), I64(width)), I64(column))
        return builder.gep(builder.bitcast(self._address(slot), element.as_pointer()), [place])

"""The virtual machine that runs the bytecode of `compute.routine`."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..compute.fusion import LANES
from ..compute.ir import BOOL, INT, Program, Step
from ..compute.routine import FORMULAS, GATHER, OPCODES, SCATTER, WIDTH
from .emit import I8, I32, I64, VECTORS, VectorBuilder, constant, load, store
from .jit import kernel

_CACHE_LINE = 64
_UNROLLED = 4
_STRIDE = LANES * _UNROLLED


@cache
def _steps(instruction: tuple) -> tuple[list[Step], int]:
    """An instruction's steps, and the index of its result among them. Its operands are the columns 1 to 3."""
    (operation, kind, kinds), program = instruction, Program()
    operands = [program.source("column", each, number, None) for number, each in enumerate(kinds, 1)]
    if operation in FORMULAS:
        return program.steps, FORMULAS[operation](*operands).steps[0]
    detail = (0, INT, 4, 1, 0) if instruction == GATHER else None
    return program.steps, program.apply(operation, kind, operands, detail).steps[0]


def _emit_vector(builder: ir.IRBuilder, instruction: tuple, registers: list, memory: ir.Value, first: ir.Value) -> None:
    """Emit an instruction for the LANES elements from `first`. `registers` has the result's and operands' addresses."""
    (steps, last), kind = _steps(instruction), instruction[1]

    def source(step: Step) -> ir.Value:
        if step.kind == BOOL:
            return builder.icmp_signed("<", load(builder, registers[step.detail[0]], first, INT), constant(INT, 0))
        return load(builder, registers[step.detail[0]], first, step.kind)

    if instruction == SCATTER:
        elements, (indices, values) = builder.bitcast(memory, I32.as_pointer()), map(source, steps[:2])
        for lane in map(I32, range(LANES)):
            element = builder.gep(elements, [builder.extract_element(indices, lane)])
            builder.store(builder.extract_element(values, lane), element)
        return
    vector_builder = VectorBuilder(builder, steps, source, lambda _slot: memory)
    vector_builder.emit(range(len(steps)))
    result = vector_builder.values[last]
    if kind == BOOL:
        result, kind = builder.sext(result, VECTORS[INT]), INT
    store(builder, registers[0], first, kind, result)


@intrinsic
def _execute(_typing: Any, opcode: Any, addresses: Any, count: Any) -> Any:
    """Run one instruction on `count` elements. `addresses` are of the result, three operands, and an array."""

    def generate(context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> Any:
        *registers, memory = (
            builder.inttoptr(each, I8.as_pointer()) for each in cgutils.unpack_tuple(builder, arguments[1])
        )
        done = builder.append_basic_block()
        switch = builder.switch(arguments[0], done)
        for instruction, code in OPCODES.items():
            block = builder.append_basic_block()
            switch.add_case(I32(code), block)
            builder.position_at_end(block)
            stride = LANES if instruction[0] in FORMULAS else _STRIDE
            with cgutils.for_range_slice(builder, I64(0), arguments[2], I64(stride), I64) as (start, _):
                for offset in range(0, stride, LANES):
                    _emit_vector(builder, instruction, registers, memory, builder.add(start, I64(offset)))
            builder.branch(done)
        builder.position_at_end(done)
        return context.get_dummy_value()

    return types.void(opcode, addresses, count), generate


def _run(
    bytecode: np.ndarray,
    constants: np.ndarray,
    arrays: np.ndarray,
    elements: np.ndarray,
    first_input: int,
    storage: np.ndarray,
) -> None:
    """`arrays` has the address of each array, and the number of 4-byte elements between its rows."""
    skipped = -np.int64(storage.ctypes.data) % _CACHE_LINE
    registers, start = storage[skipped // 4 :], np.int64(storage.ctypes.data) + skipped
    for number in range(len(constants)):
        for lane in range(min(WIDTH, len(elements) + _STRIDE)):
            registers[np.uint32((number + 2) * WIDTH + lane)] = constants[number]
    size = 4 * WIDTH
    for first in range(0, len(elements), WIDTH):
        count = min(WIDTH, (len(elements) - first + _STRIDE - 1) // _STRIDE * _STRIDE)
        for lane in range(count):
            position = min(first + lane, len(elements) - 1)
            registers[lane], registers[WIDTH + lane] = elements[position], first_input + position
        for number in range(len(bytecode)):
            line = bytecode[number]
            result, a, b, c = (
                start + line[1] * size,
                start + line[2] * size,
                start + line[3] * size,
                start + line[4] * size,
            )
            _execute(line[0], (result, a, b, c, arrays[2 * line[5]] + 4 * arrays[2 * line[5] + 1] * line[6]), count)


run = kernel(_run, repr((Path(__file__).read_bytes(), WIDTH, [_steps(each) for each in OPCODES])))

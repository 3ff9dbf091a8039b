"""Runs the instructions of a plan."""

from typing import Any

import numpy as np

from ..compute import instructions as ins
from .jit import helper, kernel
from .packets import bit_length
from .pointers import call_at, longs_at, prefetch

_CACHE_LINE = 64


@helper
def _operand(code: Any, at: int, registers: Any) -> int:
    return registers[code[at]] + registers[code[at + 1]] * code[at + 2]


@helper
def _allocate(heap: Any, size_class: int) -> int:
    """The block of this size that was freed last, since that is likely still in the cache. Zero if there is no room."""
    block = heap[ins.FREE_LISTS + size_class]
    if block:
        heap[ins.FREE_LISTS + size_class] = longs_at(block)[0]
    # The extra line keeps blocks from all starting in one set of the cache.
    elif heap[ins.NEXT_FREE] + (1 << size_class) + _CACHE_LINE <= heap[ins.HEAP_END]:
        block = heap[ins.NEXT_FREE]
        heap[ins.NEXT_FREE] += (1 << size_class) + _CACHE_LINE
    return block


@kernel
def make_call(
    calls: np.ndarray, progress: np.ndarray, memory: np.ndarray, heap: np.ndarray, cancel: np.ndarray
) -> bool:
    """Starts the present call or goes on with it. False if it lacks its plan or room, or is cancelled."""
    number, at = progress[ins.NUMBER], progress[ins.PLACE]
    if number >= len(calls) or not calls[number, ins.CODE] or cancel[0]:
        return False
    if at == ins.NONE:
        for column in range(ins.FIRST_WORD, calls.shape[1]):
            memory[column - ins.FIRST_WORD] = calls[number, column]
        for place in range(ins.FREE_LISTS, ins.HEAP_STATE_SIZE):
            heap[place] = 0
        at, heap[ins.NEXT_FREE] = 0, heap[ins.HEAP_START]
    address, size, register_count = (
        calls[number, ins.CODE],
        calls[number, ins.CODE_SIZE],
        calls[number, ins.REGISTER_COUNT],
    )
    at, progress[ins.WANTED] = _run(address, size, at, memory, register_count, longs_at(heap.ctypes.data), cancel)
    progress[ins.PLACE] = ins.NONE if at == size else at
    return at == size


@kernel
def make_only_call(
    calls: np.ndarray, progress: np.ndarray, memory: np.ndarray, heap: np.ndarray, cancel: np.ndarray
) -> None:
    if make_call(calls, progress, memory, heap, cancel):
        progress[ins.NUMBER] = ins.NONE


@helper
def _run(
    address: int, size: int, at: int, memory: np.ndarray, register_count: int, heap: Any, cancel: np.ndarray
) -> tuple[int, int]:
    """Goes on from `at` until the end, a cancel, or a lack of room. Returns where it stopped, and that operand."""
    registers, start = longs_at(memory.ctypes.data), np.int64(memory.ctypes.data) + 8 * register_count
    code, registers[ins.ARGUMENTS] = longs_at(address), start
    while at < size:
        opcode, target, operand = code[at], code[at + ins.TARGET], _operand(code, at + ins.OPERAND, registers)
        following = at + ins.HEADER_SIZE + 3 * code[at + ins.ARGUMENT_COUNT]
        for line in range(4):
            prefetch(address + 8 * following + _CACHE_LINE * (4 + line))
        if opcode == ins.CALL:
            registers[target] = 0
            if operand:
                for number in range(code[at + ins.ARGUMENT_COUNT]):
                    longs_at(start)[number] = _operand(code, at + ins.HEADER_SIZE + 3 * number, registers)
                registers[target] = call_at(code[at + ins.DETAIL], start)
                # A cancelled kernel leaves its results unfinished.
                if cancel[0]:
                    return at, operand
        elif opcode == ins.ALLOCATE:
            size_class = bit_length(operand + ins.SLACK - 1 | _CACHE_LINE - 1)
            registers[target], registers[target + 1] = _allocate(heap, size_class), size_class
            if not registers[target]:
                return at, operand
        elif opcode == ins.FREE:
            free_list = ins.FREE_LISTS + registers[target + 1]
            longs_at(registers[target])[0], heap[free_list] = heap[free_list], registers[target]
        elif opcode == ins.SET:
            registers[target] = operand
        elif opcode == ins.REQUIRE:
            if operand > registers[target]:
                return at, operand
        elif operand >= 0:
            following = code[at + ins.DETAIL]
        at = following
    return at, 0

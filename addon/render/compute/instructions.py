"""The instructions of a plan, which `kernels/replay.py` runs.

Registers and code are int64. An operand is three numbers (a, b, k), and stands for register a + register b × k. An
instruction is its opcode, a target register, a detail, the number of its arguments, its own operand, and then an
operand for each argument.
"""

CALL, ALLOCATE, FREE, SET, REQUIRE, JUMP = range(6)
"""
CALL: unless the operand is zero, calls the function at the address in `detail`. The target gets its result, or zero.
ALLOCATE: the target gets the address of so many bytes. The register after it keeps their size class for FREE.
SET: the target gets the operand.
REQUIRE: stops unless the target, which is the capacity of a table, is at least the operand. The register before it
holds the table's address.
JUMP: goes to the place in `detail`, unless the operand is negative.
"""
TARGET, DETAIL, ARGUMENT_COUNT, OPERAND = range(1, 5)
HEADER_SIZE = 7

ZERO, ONE, ARGUMENTS, CANCEL, FIRST_REGISTER = range(5)
"""Fixed registers. ARGUMENTS holds the address of the arguments of a call, and CANCEL that of the `cancel_flag`."""

CODE, CODE_SIZE, REGISTER_COUNT, FIRST_WORD = range(4)
"""The columns of a table of calls. CODE is the address of a plan, or zero. The words fill its first registers."""
NUMBER, PLACE, WANTED = range(3)
"""Places in the progress of such calls: the present call, the instruction at which it stopped, and that operand."""
NONE = -1
"""The NUMBER once all is done, and the PLACE of a call that has not started."""

ADDRESS, CAPACITY, USED, TABLE_HEADER_SIZE = range(4)
"""Places in the header of a `GrowingTable`."""

HEAP_START, HEAP_END, NEXT_FREE, FREE_LISTS = range(4)
"""Places in the state of the heap. It has a list of freed blocks for each size, which is a power of two."""
HEAP_STATE_SIZE = FREE_LISTS + 64
SLACK = 32
"""Bytes that may be read and written past the end of any array of a plan, so that loops need no short last step."""

Operand = tuple[int, int, int]

"""The loops that make and rearrange the arrays of a plan. They take addresses, so one compilation serves all types.

An array has `height` rows of elements of 1 or 4 bytes. `stride` is the length of the rows that `index` refers to.
"""

from ..compute.fusion import LANES
from .jit import helper, kernel
from .packets import count_bits, lane_numbers, packing_order, permuted, plus
from .pointers import bytes_at, copy_memory, ints_at, longs_at, write_lanes


@kernel
def fill(target: int, size: int, pattern: int) -> None:
    for number in range((size + 3) // 4):
        ints_at(target)[number] = pattern


@kernel
def count_up(target: int, count: int) -> None:
    for number in range(count):
        ints_at(target)[number] = number


@kernel
def indices(target: int, mask: int, count: int) -> int:
    found = 0
    for first in range(0, count, LANES):
        # The product gathers the lowest bits of eight bytes in its top byte.
        bits = (longs_at(mask + first)[0] & 0x0101010101010101) * 0x0102040810204080 >> 56
        bits &= (1 << min(count - first, LANES)) - 1
        write_lanes(ints_at(target), found, permuted(plus(lane_numbers(), first), packing_order(bits)))
        found += count_bits(bits)
    return found


@kernel
def take(
    target: int, source: int, index: int, count: int, stride: int, height: int, item_size: int, is_selection: int
) -> None:
    places = ints_at(index)
    if is_selection and count == stride:
        copy_memory(target, source, count * height * item_size)
    elif item_size == 1:
        for row in range(height):
            for number in range(count):
                bytes_at(target)[row * count + number] = bytes_at(source)[row * stride + places[number]]
    else:
        for row in range(height):
            taken, whole = ints_at(target + 4 * row * count), ints_at(source + 4 * row * stride)
            for number in range(count):
                taken[number] = whole[places[number]]


@kernel
def put(target: int, source: int, index: int, count: int, stride: int, height: int, item_size: int) -> None:
    places = ints_at(index)
    for row in range(height):
        for number in range(count):
            if item_size == 1:
                bytes_at(target)[row * stride + places[number]] = bytes_at(source)[row * count + number]
            else:
                ints_at(target)[row * stride + places[number]] = ints_at(source)[row * count + number]


@helper
def _copy_rows(target: int, start: int, source: int, count: int, stride: int, height: int, item_size: int) -> None:
    for row in range(height):
        copy_memory(target + (row * stride + start) * item_size, source + row * count * item_size, count * item_size)


@kernel
def copy_rows(target: int, start: int, source: int, count: int, stride: int, height: int, item_size: int) -> None:
    _copy_rows(target, start, source, count, stride, height, item_size)


@kernel
def append(table: int, used: int, width: int, row: int, source: int, count: int, height: int) -> None:
    """Writes rows of a block of `GrowingTable.append`."""
    block = table + 4 * used * width
    ints_at(block)[0] = count
    copy_memory(block + 4 * (1 + row * count), source, 4 * height * count)


@kernel
def join_blocks(target: int, table: int, used: int, width: int) -> None:
    start = 0
    while start < used:
        block = table + 4 * start * width
        count = ints_at(block)[0]
        _copy_rows(target, start, block + 4, count, used, width - 1, 4)
        start += count


@kernel
def sort_by(order: int, starts: int, key: int, count: int, keys: int) -> None:
    """A counting sort. `starts` has room for `keys` + 2 numbers."""
    places, keys_of = ints_at(starts), ints_at(key)
    for number in range(keys + 2):
        places[number] = 0
    for number in range(count):
        places[keys_of[number]] += 1
    for number in range(keys):
        places[number + 1] += places[number]
    for number in range(count - 1, -1, -1):
        places[keys_of[number]] -= 1
        ints_at(order)[places[keys_of[number]]] = number


@kernel
def element(table: int, index: int) -> int:
    return ints_at(table)[index] + 0


@kernel
def read_word(table: int, index: int) -> int:
    return longs_at(table)[index]


@kernel
def write_word(table: int, index: int, word: int) -> None:
    longs_at(table)[index] = word


@kernel
def rank(target: int, key: int, count: int) -> int:
    """Returns the length of the longest run of equal keys."""
    run = longest = 0
    for number in range(count):
        run = run + 1 if number and ints_at(key)[number] == ints_at(key)[number - 1] else 1
        ints_at(target)[number], longest = run - 1, max(longest, run)
    return longest

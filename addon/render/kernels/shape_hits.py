"""Calls the code of exact shapes from a traversal kernel. `bvh/shape_calls.py` describes the block of memory."""

from typing import Any

from ...scene.shapes import ShapeKind
from ..bvh import shape_calls as calls
from ..compute.fusion import LANES
from ..shapes.tables import BOX_WIDTH
from .jit import helper
from .pointers import call_at, floats_at, ints_at, longs_at, read_lanes, read_three, write_lanes, write_rows

_COMBINATION = ShapeKind.COMBINATION.value


@helper
def prepare_calls(block: int, addresses: int) -> None:
    shapes, words = longs_at(addresses), longs_at(block + 4 * calls.SHAPE_WORDS)
    words[0], words[1] = block + 4 * calls.ORIGIN, block + 4 * calls.DIRECTION
    words[2], words[3], words[4] = block + 4 * calls.ROW, block + 4 * calls.AFTER, shapes[calls.BOXES]
    words[5], words[6] = block + 4 * calls.DISTANCE, block + 4 * calls.FACE
    words[7], words[8] = block + 4 * calls.HAS_MORE, LANES
    words = longs_at(block + 4 * calls.COMBINATION_WORDS)
    words[0], words[1], words[2] = shapes[calls.COMBINING_KERNEL], block, addresses


@helper
def box_of(addresses: int, row: int) -> tuple[Any, Any]:
    """The centre and the radii."""
    boxes = floats_at(longs_at(addresses)[calls.BOXES])
    return read_three(boxes, BOX_WIDTH * row), read_three(boxes, BOX_WIDTH * row + 3)


@helper
def write_lines(block: int, line: Any) -> None:
    write_rows(floats_at(block), calls.ORIGIN, LANES, (line.origin, line.direction))


@helper
def next_crossings(block: int, addresses: int, kind: int, row: Any, after: Any) -> tuple[Any, Any]:
    """The distances, and what to add to the primitives, for the block's lines and bodies that are all of one kind.

    An `after` of MISS turns a lane off.
    """
    write_lanes(ints_at(block), calls.ROW, row)
    write_lanes(floats_at(block), calls.AFTER, after)
    words = calls.COMBINATION_WORDS if kind == _COMBINATION else calls.SHAPE_WORDS
    call_at(longs_at(addresses)[calls.NEXT_CROSSING + kind], block + 4 * words)
    return read_lanes(floats_at(block), calls.DISTANCE), read_lanes(ints_at(block), calls.FACE)

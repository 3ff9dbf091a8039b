"""How the traversal kernels reach the code of exact shapes, which is compiled apart and only for the kinds in a scene.

A kernel writes eight lines into a block of its working memory, calls an address, and reads the crossings back.
"""

from functools import cache, cached_property
from itertools import accumulate, islice

import numpy as np

from ...scene.shapes import END, PARENT, ShapeKind
from ..compute import compiled
from ..compute.fusion import LANES, loop_address
from ..shapes.tables import BOX_WIDTH, FRAME_WIDTH, ShapeTables, Variety, all_crossings, next_crossing, varieties

# Places in `ShapeCalls.addresses`. The first are those of the tables.
KINDS, FACES, BOXES, TREE, FRAMES, COMBINING_KERNEL, EVENT_ROOM, NEXT_CROSSING = range(8)
"""From NEXT_CROSSING on, each kind has its `next_crossing`, and from ALL_CROSSINGS on its `all_crossings`."""
ALL_CROSSINGS = NEXT_CROSSING + len(ShapeKind)

# Where the parts of a block start, in 32-bit values. First the arguments and the results of `next_crossing`.
_starts = accumulate(LANES * rows for rows in (0, 3, 3, 1, 1, 1, 1, 1, 3, 1, 2, 3, 1, 4, 4, 1))
ORIGIN, DIRECTION, ROW, AFTER, DISTANCE, FACE, HAS_MORE = islice(_starts, 7)
SHAPE_WORDS, COMBINATION_WORDS, PART_WORDS = islice(_starts, 3)
"""The lists of arguments for a shape, for the kernel of combinations, and for that kernel's calls of shapes."""
PART_ORIGIN, PART_ROW, PART_DISTANCES, PART_FACES, EVENT_COUNTS, EVENTS = _starts
"""From EVENTS on, each lane has a list of distances and rows. The sums of the combinations follow those."""


class ShapeCalls:
    def __init__(self, tables: ShapeTables | None) -> None:
        self.tables, self._most_rows = tables, 0
        if tables is not None and len(roots := np.flatnonzero(tables.tree[:, PARENT] < 0)):
            self._most_rows = int((tables.tree[roots, END] - roots).max())
        self._event_room = 2 * 4 * self._most_rows
        self.block_size = EVENTS + LANES * self._event_room + self._most_rows

    @cached_property
    def addresses(self) -> np.ndarray:
        addresses, tables = np.zeros(ALL_CROSSINGS + len(ShapeKind), np.int64), self.tables
        if tables is None:
            return addresses
        addresses[: len(tables)], addresses[EVENT_ROOM] = [table.ctypes.data for table in tables], self._event_room
        for variety in varieties(tables):
            addresses[(ALL_CROSSINGS if variety.is_part else NEXT_CROSSING) + variety.kind] = _address(variety)
        if len(tables.tree):
            found = compiled("entry_points").entry_point(compiled("combinations").next_crossing, (0, 0))
            addresses[NEXT_CROSSING + ShapeKind.COMBINATION], addresses[COMBINING_KERNEL] = found
        return addresses


@cache
def _address(variety: Variety) -> int:
    vector, row, after = np.empty((3, 1), np.float32), np.empty(1, np.int32), np.empty(1, np.float32)
    boxes, frames = np.empty((1, BOX_WIDTH), np.float32), np.empty((1, FRAME_WIDTH), np.float32)
    if variety.is_part:
        return loop_address(all_crossings, vector, vector, row, variety, boxes=boxes, frames=frames)
    return loop_address(next_crossing, vector, vector, row, after, variety.kind, boxes=boxes)

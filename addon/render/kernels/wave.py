"""The working memory of a wave: the rays that go through the eight-wide trees together.

It is one block of 32-bit values, most of them in rows, and a name here is where a row starts. A ray has the column of
its number. Where it matters that a ray is in the object space of an instance, its column is `SIZE` further on.
"""

from itertools import count

from ..bvh.crossings import MOST_CROSSINGS
from ..bvh.wide_scene import SceneArrays
from ..compute.fusion import LANES

SIZE = 256
ROW = 2 * SIZE + 2 * LANES
"""Not a power of two, or all of a ray's values would compete for one set of the cache."""
_next_row = count(0, ROW)


def _rows(number: int = 1) -> int:
    starts = [next(_next_row) for _ in range(number)]
    return starts[0]


# A frame is a column's ray as the tests of boxes and leaves read it. It starts with the fields of `Cone` and `Shear`.
NEAR_SCALE, NEAR_SHIFT, FAR_SCALE, FAR_SHIFT, NEAR_SIDE, AXES, SHEARED_ORIGIN, SLOPES = range(0, 24, 3)
SOURCE_INSTANCE, SOURCE_PRIMITIVE = 24, 25
"""What the ray leaves, as the leaves of this space number it."""
FIRST_INSTANCE, FIRST_PRIMITIVE = 26, 27
"""What to add to the numbers in those leaves."""
FRAME_SIZE = 32
_rows(2 * SIZE * FRAME_SIZE // ROW + 1)
"""The frames come first."""
TABLE = _rows(2) // 2
"""The address of each column's tree. Rows of addresses are counted in 64-bit values."""

# For each ray. The second column takes writes that are not wanted, which saves a branch.
NUMBER, ORIGIN, DIRECTION, KIND = _rows(), _rows(3), _rows(3), _rows()
FROM_INSTANCE, FROM_PRIMITIVE = _rows(), _rows()
T_MAX, HIT_INSTANCE, HIT_PRIMITIVE = _rows(), _rows(), _rows()
TOP, BOTTOM = _rows(), _rows()
"""Just past the top of the ray's stack, and the place of its end mark. They are equal once the ray is done."""
CROSSING_COUNT = _rows()

# Lists of work.
WAITING = _rows(2)
"""Numbers of rays that are on and have no column yet."""
NEXT_RAY, NEXT_LINK = _rows(), _rows()
QUEUE_COLUMN, QUEUE_LINK, QUEUE_ADDRESS = _rows(3), _rows(3), _rows(4) // 2
"""A row of each for every kind of link: the rays that visit such a child next, and where that child is."""
PASSED_PLACE, PASSED_KEYS = _rows(), _rows(LANES // 2)
"""Leaves with primitives that a ray may hit: the place in the queue, and eight distances that end in their lane."""
CROWDED = _rows()
"""Those of them that have several."""
CANDIDATE_RAY, CANDIDATE_INSTANCE, CANDIDATE_PRIMITIVE, DISTANCE, HIT_FACE, HAS_MORE, FLAGS = (
    _rows(LANES // 2) for _ in range(7)
)
"""HIT_FACE is the primitive that is hit, which for an exact body may be another than the candidate."""
CROSSINGS = _rows(3 * MOST_CROSSINGS // 2)
"""For each ray, a list of distance, instance and primitive."""
STACKS = _rows()
"""For each ray, the entry distances of the children that it has yet to visit, and then the links to them."""

MERGED, POSITIONS, TRIANGLES, SHAPES, INSTANCES, ENTRIES = range(len(SceneArrays._fields))
"""Places in `WideScene.addresses`."""

NEAREST, ANY, ALL_CROSSINGS = range(3)
"""What rays search for."""


def stack_length(stack_size: int) -> int:
    """With room for the end mark and for writing eight at once. An odd number of cache lines."""
    return ((stack_size + 2 * LANES) // 16 + 1 | 1) * 16


def memory_size(stack_size: int) -> int:
    """With room to start on a cache line. The block for calls of exact shapes comes after the stacks."""
    return STACKS + 2 * SIZE * stack_length(stack_size) + 2 * LANES

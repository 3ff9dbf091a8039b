"""How an eight-wide tree lies in memory: one table of rows, each with a value for eight children or triangles."""

from ..compute.fusion import LANES

ROW_BYTES = 4 * LANES

# Where the rows of a node start, counted in values.
LOWS, HIGHS = 0, 3 * LANES
"""Three rows each: x, y and z of the children's boxes."""
CHILDREN = 6 * LANES
VISIBILITIES = 7 * LANES
"""The kinds of ray that anything below a child can meet. An empty place has none."""
NODE_ROWS = 8

# The same for a leaf.
CORNERS = 0
"""Nine rows: x of the three corners, then y, then z. An empty place has NaN."""
TOLERANCES = 9 * LANES
"""See `wide_formulas.packed_tolerances`."""
INSTANCES, PRIMITIVES = 10 * LANES, 11 * LANES
"""In the tree of one mesh, the instance is zero and primitives are counted from the mesh's first."""
LEAF_ROWS = 12

# A link to a child holds its kind in the lowest two bits, then `IN_MESH`, and then its first row or its entry.
NODE, LEAF, INSTANCE, END = range(4)
IN_MESH = 4
"""Set throughout the tree of one mesh, which is in object space."""
LINK_SHIFT = 3

INSTANCE_WEIGHT = 4 * LANES
"""How many triangles an instance counts for while a tree is built. It never shares a leaf."""

# The columns of an instance's row in a table of its own. Its inverse matrix and its offset come first.
FLAGS = 12
"""Its visibility, and `IS_EXACT`."""
FIRST_PRIMITIVE = 13
MESH_TABLE = 14
"""Two columns: the address of its mesh's tree, unless it is merged."""
INSTANCE_WIDTH = 16
IS_EXACT = -1 << 31

"""On numpy, all crossings of pairs of a line and an exact shape or a combination."""

import numpy as np

from ...scene.shapes import END, NEEDED, PARENT, WEIGHT, ShapeKind
from ..compute import raise_if_cancelled, rows
from ..compute.batches import join, take
from ..shapes.tables import MISS, ShapeTables, Variety, all_crossings
from . import formulas
from .formulas import Line

Found = tuple[np.ndarray, np.ndarray, np.ndarray]
"""For each crossing: the number of its line, the row of its face, and its distance."""
_MOST_PAIRS = 1 << 16


def crossings(tables: ShapeTables, lines: Line, row: np.ndarray) -> Found:
    """Lines are in object space, and `row` is that of a whole body for each. Some crossings may lie behind."""
    is_combined = tables.kinds[row] == ShapeKind.COMBINATION
    found = [_of_shapes(tables, lines, np.flatnonzero(~is_combined), row[~is_combined], False)[:3]]
    for root in np.unique(row[is_combined]).tolist():
        index = np.flatnonzero(row == root)
        pairs = len(index) * (int(tables.tree[root, END]) - root)
        for block in np.array_split(index, min(1 + pairs // (16 * _MOST_PAIRS), len(index))):
            raise_if_cancelled()
            line, face, distance = _of_combination(tables, take(lines, block), root)
            found.append((block[line], face, distance))
    return join(found)


def _of_shapes(
    tables: ShapeTables, lines: Line, line: np.ndarray, row: np.ndarray, is_part: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """As `Found`, and then 1 where the line enters and -1 where it leaves."""
    found, kinds = [(line[:0], row[:0], np.empty(0, np.float32), row[:0])], tables.kinds[row]
    for kind in np.flatnonzero(np.bincount(kinds)).tolist():
        own_line, own_row = take((line, row), np.flatnonzero(kinds == kind))
        distances, faces = all_crossings(
            *(*take(lines[:2], own_line), own_row, Variety(ShapeKind(kind), is_part)),
            boxes=tables.boxes,
            frames=tables.frames,
        )
        turn, pair = np.nonzero(distances < MISS)
        found.append((own_line[pair], own_row[pair] + faces[turn, pair], distances[turn, pair], 1 - 2 * (turn & 1)))
    return join(found)


def _boxes(tables: ShapeTables, row: np.ndarray) -> np.ndarray:
    box = rows(tables.boxes, row)
    return formulas.box_around(box[0:3], box[3:6])


def _of_combination(tables: ShapeTables, lines: Line, root: int) -> Found:
    """Sweeps along each line through the crossings of all parts, and keeps those at which the result changes."""
    tree, nodes = tables.tree, np.arange(root, tables.tree[root, END])
    is_combination = tables.kinds[nodes] == ShapeKind.COMBINATION
    parts = nodes[~is_combination & (tables.faces[nodes] == 0)]
    boxes = _boxes(tables, parts)[:, :, None]
    part, line = np.nonzero(formulas.meets_box(Line(*(each[:, None] for each in lines)), MISS, boxes))
    shift = formulas.box_entry(lines, _boxes(tables, np.array([root])))
    near = Line(lines.origin + lines.direction * shift, lines.direction, None)
    line, face, distance, change = _of_shapes(tables, near, line, parts[part], True)
    line, face, distance, change = take((line, face, distance, change), np.lexsort((distance, line)))
    # Each line leaves all that it enters, so one running sum serves all lines. `node` is what a crossing changes.
    node = face.copy()
    for combination in nodes[is_combination][::-1]:
        own = np.flatnonzero(tree[node, PARENT] == combination)
        is_inside = np.cumsum(change[own] * tree[node[own], WEIGHT]) >= tree[combination, NEEDED]
        change[own], node[own] = np.diff(is_inside.astype(int), prepend=0), combination
    return take((line, face, distance + shift[line]), np.flatnonzero(change))

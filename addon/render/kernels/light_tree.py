"""Walks down the light tree, weighing a node's eight children at once."""

import numpy as np

from ..compute.fusion import LANES
from ..lights import light_tree
from ..lights.light_tree import BELOW_ONE, NO_LIGHT, Bounds
from .jit import helper, kernel
from .packets import load_lanes, on_lanes, store_lanes

_importance = on_lanes(light_tree.importance)
_NODE_SIZE = 11 * LANES


@helper
def _children(nodes: np.ndarray, start: int) -> Bounds:
    return Bounds(
        (load_lanes(nodes, start), load_lanes(nodes, start + LANES), load_lanes(nodes, start + 2 * LANES)),
        load_lanes(nodes, start + 3 * LANES),
        (
            load_lanes(nodes, start + 4 * LANES),
            load_lanes(nodes, start + 5 * LANES),
            load_lanes(nodes, start + 6 * LANES),
        ),
        load_lanes(nodes, start + 7 * LANES),
        load_lanes(nodes, start + 8 * LANES),
        load_lanes(nodes, start + 9 * LANES),
        load_lanes(nodes, start + 10 * LANES),
    )


@kernel
def descend(
    nodes: np.ndarray,
    depth: int,
    position: np.ndarray,
    normal: np.ndarray,
    u: np.ndarray,
    leaf: np.ndarray,
    probability: np.ndarray,
    weights: np.ndarray,
    node: np.ndarray,
) -> None:
    """Goes on from the root's children, and updates `u`, `probability` and `node`. `weights` is scratch space."""
    # Level by level, so that the processor can overlap the work on one point with that on the next.
    for level in range(1, depth):
        for point in range(len(u)):
            place = position[0, point], position[1, point], position[2, point]
            facing = normal[0, point], normal[1, point], normal[2, point]
            store_lanes(weights, 0, _importance(_children(nodes, node[point] * _NODE_SIZE), place, facing))
            total = np.float32(0)
            for lane in range(LANES):
                total += weights[lane]
            target, child, before, so_far = u[point] * total, 0, np.float32(0), np.float32(0)
            for lane in range(LANES - 1):
                so_far += weights[lane]
                is_past = so_far <= target
                child += is_past
                before = so_far if is_past else before
            if leaf[point] != NO_LIGHT:
                child = (leaf[point] >> 3 * (depth - 1 - level)) & 7
            weight = weights[np.uint32(child)]
            probability[point] *= weight / total if weight > 0 else np.float32(0)
            u[point] = min(max((target - before) / weight, np.float32(0)), BELOW_ONE) if weight > 0 else np.float32(0)
            node[point] = node[point] * LANES + 1 + child

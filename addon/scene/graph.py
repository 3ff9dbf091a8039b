"""A shader node tree, free of Blender."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple


class Node(NamedTuple):
    """One call of an operation of `render.nodes`. It gives one array: (N,) for numbers, or else (k, N)."""

    operation: str
    inputs: tuple[int, ...]
    """Earlier nodes, by number."""
    options: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Graph:
    outputs: dict[str, int]
    """The node that gives each driven field of a Material or World, or "normal"."""
    attributes: frozenset[str] = frozenset()
    """The mesh and object attributes that it reads, by the names in `attributes`."""
    nodes: tuple[Node, ...] = ()

"""A shader node tree, free of Blender."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Graph:
    outputs: dict[str, int]
    """The node that gives each driven field of a Material or World, or "normal"."""
    attributes: frozenset[str] = frozenset()
    """The mesh and object attributes that it reads, by the names in `attributes`."""

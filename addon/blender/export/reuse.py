"""Reuses the objects of an earlier export where nothing changed, since the renderer's caches go by identity."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np

from ...scene.mesh import Mesh

Part = TypeVar("Part")
_alive: WeakValueDictionary[tuple, Mesh] = WeakValueDictionary()


def same_values(first: Any, second: Any) -> bool:
    """Whether the two are equal, with arrays compared by element, also inside dataclasses, tuples and dicts."""
    if first is second:
        return True
    if type(first) is not type(second):
        return False
    if isinstance(first, np.ndarray):
        return np.array_equal(first, second)
    if is_dataclass(first):
        return all(same_values(getattr(first, each.name), getattr(second, each.name)) for each in fields(first))
    if isinstance(first, dict):
        return first.keys() == second.keys() and all(same_values(first[key], second[key]) for key in first)
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(same_values, first, second))
    return bool(first == second)


def reuse_if_equal(before: Part | None, now: Part) -> Part:
    """`before` if it has the same values as `now`, or else `now`."""
    return before if before is not None and same_values(before, now) else now


def _interned(mesh: Mesh | None) -> Mesh | None:
    """An equal mesh that is still in use, whose BVH is built already, or else `mesh`. None if it is empty."""
    if mesh is None or not len(mesh.triangles):
        return None
    key = len(mesh.triangles), tuple(mesh.attributes), mesh.positions[:: 1 + len(mesh.positions) // 64].tobytes()
    known = _alive.get(key)
    if known is not None and known.equals(mesh):
        return known
    _alive[key] = mesh
    return mesh


class MeshCache:
    """The meshes of one export. It reuses those of the previous export, unless their objects changed shape."""

    def __init__(self, before: dict[tuple, Mesh | None], reshaped: set[int]) -> None:
        self._before, self._reshaped = before, reshaped
        self._fresh: dict[tuple, Mesh | None] = {}
        self.used: dict[tuple, Mesh | None] = {}

    def get(self, key: tuple, owners: tuple[int, int], read: Callable[[], Mesh | None]) -> Mesh | None:
        # Blender reuses addresses, so an address names the same data only for the same, unchanged objects.
        if (key, owners) in self._before and self._reshaped.isdisjoint(owners):
            mesh = self._before[key, owners]
        elif key in self._fresh:
            mesh = self._fresh[key]
        else:
            mesh = self._fresh[key] = _interned(read())
        self.used[key, owners] = mesh
        return mesh

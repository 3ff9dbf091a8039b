"""The vertices and triangles of all meshes, each kind in one array."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...scene.mesh import Mesh
from ..compute.memory import BYTES_PER_TRIANGLE, FEWER_TRIANGLES, require_memory
from ..shapes.tables import ShapeTables

MISSING_ATTRIBUTE = np.array([0, 0, 0, 1], np.float32)


class MeshTables(NamedTuple):
    positions: np.ndarray
    normals: np.ndarray
    """Zero on flat faces."""
    triangles: np.ndarray
    slots: np.ndarray


class AttributeTable(NamedTuple):
    """The value at a vertex of a mesh is `values[shift[mesh] + stride[mesh] * vertex]`."""

    values: np.ndarray
    shift: np.ndarray
    stride: np.ndarray


def starts_of(sizes: list[int]) -> np.ndarray:
    """Where each of these runs starts when they are laid end to end, and then where the last one ends."""
    return np.cumsum([0, *sizes]).astype(np.int32)


class Meshes:
    def __init__(self, meshes: tuple[Mesh, ...]) -> None:
        """The meshes must be sorted by `rank_of`."""
        self.meshes, count = meshes, sum(len(mesh.triangles) for mesh in meshes)
        require_memory(count * BYTES_PER_TRIANGLE, f"The scene's {count:,} triangles", FEWER_TRIANGLES)
        self.first_vertex = starts_of([len(mesh.positions) for mesh in meshes])
        self.first_triangle = starts_of([len(mesh.triangles) for mesh in meshes])
        self.shapes = ShapeTables.of(meshes) if any(mesh.shapes for mesh in meshes) else None
        self.tables = MeshTables(
            self._packed(lambda mesh: mesh.positions, self.first_vertex, (3,), np.float32),
            self._packed(lambda mesh: mesh.normals, self.first_vertex, (3,), np.float32),
            self._packed(lambda mesh: mesh.triangles, self.first_triangle, (3,), np.int32),
            self._packed(lambda mesh: mesh.slots, self.first_triangle, (), np.int32),
        )
        for number in range(1, len(meshes)):
            self.tables.triangles[self.triangles_of(number)] += self.first_vertex[number]
        self._attributes: dict[str, AttributeTable] = {}

    def triangles_of(self, number: int) -> slice:
        return slice(*self.first_triangle[number : number + 2])

    def attribute(self, name: str) -> AttributeTable:
        if name not in self._attributes:
            parts = [_widened(mesh.attributes.get(name, MISSING_ATTRIBUTE[None])) for mesh in self.meshes]
            stride = np.array([len(part) > 1 for part in parts], np.int32)
            shift = starts_of([len(part) for part in parts])[:-1] - stride * self.first_vertex[:-1]
            self._attributes[name] = AttributeTable(np.concatenate(parts), shift, stride)
        return self._attributes[name]

    def _packed(
        self, part_of: Callable[[Mesh], np.ndarray | None], starts: np.ndarray, row: tuple[int, ...], dtype: type
    ) -> np.ndarray:
        # Zeros that are never written take no memory.
        whole = np.zeros((starts[-1], *row), dtype)
        for mesh, start in zip(self.meshes, starts, strict=False):
            part = part_of(mesh)
            if part is not None:
                whole[start : start + len(part)] = part
        return whole


def _widened(values: np.ndarray) -> np.ndarray:
    wide = np.tile(MISSING_ATTRIBUTE, (len(values), 1))
    wide[:, : 3 if values.shape[1] == 1 else values.shape[1]] = values
    return wide

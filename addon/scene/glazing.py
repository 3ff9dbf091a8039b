"""Tells what a mesh's glass is: panes with two faces, sheets of one face, or bodies that bend light."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .description import Model
from .material import Material
from .mesh import Mesh

_OPEN = 1.5
"""A part whose rim is longer than this, over the root of its area, encloses nothing. A hemisphere has 2.5."""
_FLAT = 0.85
"""The share of a pane's area that lies in its two faces. The rest is its edges."""
_PARALLEL, _SHADED_FLAT = np.cos(np.radians(0.1)), np.cos(np.radians(1))
_WATER = (1.1, 1.4)
"""A sheet with such an index is the surface of water, and no window."""
_FROSTED = 0.1
"""A roughness."""
_MOST_SHAPES = 16
_SHEET_THICKNESS = 1e-4
"""As a share of the mesh's size."""


class Glazing(NamedTuple):
    """The faces of one model that have one glass material."""

    is_pane: bool
    """Whether all its parts are flat and parallel, so that light leaves them in the direction in which it came."""
    is_all_thin: bool
    """The same, if its sheets were thin walls."""
    sheets: np.ndarray
    """The numbers of the triangles of parts that have no thickness."""
    is_inside_out: bool
    """Whether a closed part has faces whose normals point inward."""


def glass_materials(model: Model) -> list[Material]:
    return [each for each in dict.fromkeys(model.materials) if each.has("transmission")]


def glazing(model: Model, material: Material) -> Glazing:
    mesh = model.mesh
    faces = np.flatnonzero(np.array([each is material for each in model.materials])[_slots(model)])
    corners = np.nan_to_num(mesh.positions[mesh.triangles[faces]].astype(float), posinf=0, neginf=0)
    has_area = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]).any(axis=1)
    if not has_area.any():
        return Glazing(False, False, faces[:0], False)
    faces, corners = faces[has_area], corners[has_area]
    parts = _Parts(corners, None if mesh.normals is None else mesh.normals[mesh.triangles[faces]])
    shapes = _distinct_shapes(model)
    is_flat = np.all([parts.are_flat(each) for each in shapes[:_MOST_SHAPES]], axis=0) & (len(shapes) <= _MOST_SHAPES)
    is_open = parts.are_open(shapes[0])
    if is_open.all() and parts.pair_up(shapes[0]):
        is_open = ~is_open
    is_water = _WATER[0] < material.ior < _WATER[1]
    is_sheet, is_flat = is_open & (not is_water), is_flat & ~(is_open & is_water)
    is_inside_out = parts.are_inside_out(~parts.are_open(shapes[0]))
    return Glazing(bool(is_flat.all()), bool((is_flat | is_sheet).all()), faces[is_sheet[parts.of_face]], is_inside_out)


def with_panes(models: Iterable[Model], get_thin_walls: bool = False) -> tuple[Model, ...]:
    marked: dict[Material, Material] = {}
    return tuple(_with_panes(model, get_thin_walls, marked) for model in models)


def _with_panes(model: Model, gets_thin_walls: bool, marked: dict[Material, Material]) -> Model:
    """Its clear glass that sends light on as it came gets `is_pane`. Sheets do so only if they get thin walls."""
    found = {each: glazing(model, each) for each in glass_materials(model) if _is_clear(each)}
    panes = {each for each, glass in found.items() if (glass.is_all_thin if gets_thin_walls else glass.is_pane)}
    for material in panes:
        marked.setdefault(material, replace(material, is_pane=True))
    materials = tuple(marked[each] if each in panes else each for each in model.materials)
    return replace(model, materials=materials) if panes else model


def with_thin_walls(mesh: Mesh, faces: np.ndarray) -> Mesh:
    """The mesh with a second face close behind each of these, which makes a sheet a pane."""
    used, numbers = np.unique(mesh.triangles[faces], return_inverse=True)
    triangles, positions = numbers.reshape(-1, 3).astype(np.int32), mesh.positions[used].astype(float)
    # Vertices at one place move together, or the second faces would gape.
    welded, outward = _welded(positions), np.zeros((len(used), 3))
    np.add.at(outward, welded[triangles], _area_vectors(positions[triangles])[:, None])
    outward = outward[welded] / np.maximum(np.linalg.norm(outward[welded], axis=1, keepdims=True), 1e-300)
    thickness = _SHEET_THICKNESS * max(np.ptp(positions, axis=0).max(), abs(positions).max())

    return replace(
        mesh,
        positions=np.concatenate([mesh.positions, (positions - thickness * outward).astype(np.float32)]),
        triangles=np.concatenate([mesh.triangles, triangles[:, ::-1] + np.int32(len(mesh.positions))]),
        normals=None if mesh.normals is None else np.concatenate([mesh.normals, -mesh.normals[used]]),
        slots=None if mesh.slots is None else np.concatenate([mesh.slots, mesh.slots[faces]]),
        attributes={
            name: values if len(values) == 1 else np.concatenate([values, values[used]])
            for name, values in mesh.attributes.items()
        },
    )


def _is_clear(material: Material) -> bool:
    """Whether it is neither frosted nor bumped."""
    lobes = [each for each in material.lobes or () if each.kind == "refraction"]
    varied = {*(material.graph.outputs if material.graph else ()), *(name for each in lobes for name in each.driven)}
    roughness = [np.max(each.parameters.get("roughness", 0)) for each in lobes] or [material.roughness]
    return max(roughness) < _FROSTED and varied.isdisjoint(("normal", "roughness")) and material.back is None


def _slots(model: Model) -> np.ndarray:
    mesh = model.mesh
    return np.zeros(len(mesh.triangles), int) if mesh.slots is None else mesh.slots.clip(0, len(model.materials) - 1)


def _distinct_shapes(model: Model) -> np.ndarray:
    """(n, 3, 3): the instances' matrices, without those that differ only by a turn or by their size."""
    linear = np.nan_to_num(model.matrices[:, :3, :3], posinf=0, neginf=0)
    metric = np.einsum("nki,nkj->nij", linear, linear).reshape(-1, 9)
    metric /= np.maximum(metric.max(axis=1, keepdims=True), 1e-300)
    return linear[np.unique(metric.round(2), axis=0, return_index=True)[1]] if len(linear) else np.eye(3)[None]


def _area_vectors(corners: np.ndarray) -> np.ndarray:
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def _welded(positions: np.ndarray) -> np.ndarray:
    """For each position, a number that it shares with those that equal it."""
    x, y, z = (positions.astype(np.float32) + np.float32(0)).view(np.uint32).astype(np.uint64).T
    key = (x * np.uint64(0x9E3779B97F4A7C15) + y) * np.uint64(0xC2B2AE3D27D4EB4F) + z
    return np.unique(key, return_inverse=True)[1].ravel()


class _Parts:
    """The connected parts of some triangles. Results have one entry for each part."""

    def __init__(self, corners: np.ndarray, normals: np.ndarray | None) -> None:
        self._corners = corners - corners.mean(axis=(0, 1))
        start = _welded(corners.reshape(-1, 3))
        end = np.roll(start.reshape(-1, 3), -1, axis=1).ravel()
        label = np.arange(start.max() + 1)
        while (label[start] != label[end]).any():
            np.minimum.at(label, np.maximum(label[start], label[end]), np.minimum(label[start], label[end]))
            while (label != (further := label[label])).any():
                label = further
        self.of_face = np.unique(label[start[::3]], return_inverse=True)[1].ravel()
        key = np.minimum(start, end) * len(label) + np.maximum(start, end)
        _, edge, uses = np.unique(key, return_inverse=True, return_counts=True)
        self._is_rim = (uses[edge] == 1).reshape(-1, 3)
        # Two faces that agree on their outside run along their shared edge in opposite directions.
        self._disagrees = ((uses == 2) & (np.bincount(edge, np.sign(end - start)) != 0))[edge].reshape(-1, 3)
        own = _area_vectors(corners)
        own /= np.linalg.norm(own, axis=1, keepdims=True)
        cosines = np.ones((len(own), 1)) if normals is None else np.einsum("tci,ti->tc", normals, own)
        self._is_shaded_flat = ((cosines > _SHADED_FLAT) | (cosines == 0)).all(axis=1)

    def are_open(self, matrix: np.ndarray) -> np.ndarray:
        corners = self._corners @ matrix.T
        rim = (np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2) * self._is_rim).sum(axis=1)
        return self._sums(rim) > _OPEN * np.sqrt(self._sums(np.linalg.norm(_area_vectors(corners), axis=1)))

    def are_flat(self, matrix: np.ndarray) -> np.ndarray:
        vectors = _area_vectors(self._corners @ matrix.T)
        area = np.linalg.norm(vectors, axis=1)
        order = np.lexsort((area, self.of_face))
        largest = order[np.cumsum(np.bincount(self.of_face)) - 1][self.of_face]
        is_parallel = abs(np.einsum("ti,ti->t", vectors, vectors[largest])) >= _PARALLEL * area * area[largest]
        return self._sums(area * (is_parallel & self._is_shaded_flat)) > _FLAT * self._sums(area)

    def pair_up(self, matrix: np.ndarray) -> bool:
        """Whether they are the fronts and the backs of panes that were modelled without their edges."""
        corners = self._corners @ matrix.T
        vectors = _area_vectors(corners)
        area = np.linalg.norm(vectors, axis=1).sum()
        gap = 2 * np.einsum("ti,ti->", corners[:, 0], vectors) * np.sign(np.linalg.det(matrix)) / max(area, 1e-300)
        side = np.sqrt(area / (self.of_face.max() + 1))
        return bool(np.linalg.norm(vectors.sum(axis=0)) < 0.01 * area and 1e-6 * side < gap < 0.1 * side)

    def are_inside_out(self, is_closed: np.ndarray) -> bool:
        """Bubbles and the inner walls of hollow bodies face inward by right, so only the whole volume counts."""
        counts = is_closed[self.of_face]
        volume = np.einsum("ti,ti->", self._corners[counts, 0], _area_vectors(self._corners[counts]))
        return bool(volume < 0 or self._disagrees[counts].any())

    def _sums(self, of_faces: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_face, of_faces)

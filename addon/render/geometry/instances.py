"""Where the meshes stand."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scene.copies import originals
from ...scene.description import Model, Shading
from ...scene.material import Material
from ...scene.rays import Rays
from ..compute.vectors import Array, rows
from ..shapes.tables import rank_of
from .enclosure import enclosure
from .meshes import MISSING_ATTRIBUTE, Meshes, starts_of
from .rays import CATCHER_SHIFT, FIRST_BLOCKER_BIT, SEE_THROUGH

_THINNEST = 1e-6
"""An object scaled flat keeps this share of its size as thickness, so that its matrix has an inverse."""
_SWELLING = 1e-3
"""The share by which a medium grows, for each unit by which its index of refraction is below the scene's highest."""


class InstanceTables(NamedTuple):
    matrix: np.ndarray
    """(I, 9): object to world, without the offset."""
    inverse: np.ndarray
    offset: np.ndarray
    first_slot: np.ndarray
    """Where the instance's run in `slot_materials` starts."""
    last_slot: np.ndarray
    slot_materials: np.ndarray
    """Rows of two material numbers, for the front and the back."""

    def materials(self, instance: Array, slot: Array) -> Array:
        """(2, N): for the front and the back."""
        return rows(self.slot_materials, self.first_slot[instance] + np.clip(slot, 0, self.last_slot[instance]))


class Geometry:
    """Float32 is exact enough only near zero, so positions are relative to `origin`, which is near the viewer."""

    def __init__(
        self,
        models: tuple[Model, ...],
        viewpoint: np.ndarray,
        previous: "Geometry | None",
        blocker_sets: tuple[str, ...] = (),
    ) -> None:
        """`blocker_sets` are the collections of shadow linking, which each get a bit of `visibility`."""
        self.models = models
        meshes = sorted(dict.fromkeys(model.mesh for model in models), key=rank_of)
        numbers = {mesh: number for number, mesh in enumerate(meshes)}
        same_meshes = previous is not None and previous.meshes.meshes == tuple(numbers)
        self.meshes: Meshes = previous.meshes if previous and same_meshes else Meshes(tuple(numbers))
        self.materials = _distinct_materials(models)
        self.model_of = np.repeat(np.arange(len(models), dtype=np.int32), [len(model.matrices) for model in models])
        self.mesh_of = self._each([numbers[model.mesh] for model in models])
        self.visibility = self._each([_visibility(model, blocker_sets) for model in models])
        self.is_exact = self._each([model.mesh.shapes is not None for model in models], bool)
        self.holdout = self._each([model.holdout for model in models], bool)
        self.is_catcher = self._each([model.is_shadow_catcher for model in models], bool)
        self.shading = self._each([Shading.PHONG if model.mesh.shapes else model.shading for model in models])
        """Exact shapes have no corners to light."""

        matrices = np.concatenate([np.empty((0, 4, 4)), *_with_swollen_liquids(models)])
        linear, self.usable = _invertible(matrices)
        kept = originals(
            len(matrices), lambda index: np.column_stack([matrices[index].reshape(-1, 16), self.model_of[index]])
        )
        if kept is not None:
            self.usable &= np.bincount(kept, minlength=len(matrices)) > 0
        offsets = np.where(self.usable[:, None], matrices[:, :3, 3], viewpoint)
        used = offsets[self.usable]
        self.origin = np.clip(viewpoint, used.min(axis=0), used.max(axis=0)) if len(used) else viewpoint
        material_numbers = {material: number for number, material in enumerate(self.materials)}
        slots = [(each, each.back or each) for model in models for each in model.materials]
        self.tables = InstanceTables(
            linear.reshape(-1, 9).astype(np.float32),
            np.linalg.inv(linear).reshape(-1, 9).astype(np.float32),
            (offsets - self.origin).astype(np.float32),
            self._each(starts_of([len(model.materials) for model in models])),
            self._each([len(model.materials) - 1 for model in models]),
            np.array([[material_numbers[side] for side in slot] for slot in slots], np.int32).reshape(-1, 2),
        )
        self._object_attributes: dict[str, np.ndarray | None] = {}

    @cached_property
    def kinds(self) -> int:
        """The kinds of ray that can hit anything."""
        return int(np.bitwise_or.reduce(self.visibility))

    @cached_property
    def is_closed(self) -> np.ndarray:
        """(I,) bool: whether an instance has glass in it and encloses a space."""
        return self._each(
            [bool(_indices_of_glass(each)) and enclosure(each.mesh).is_closed for each in self.models], bool
        )

    def has_any(self, *terms: str) -> np.ndarray:
        """(I,) bool: whether a material of each instance has one of these terms."""
        return self._each(
            [any(side.has(term) for side in _sides_of(each) for term in terms) for each in self.models], bool
        )

    def boxes(self, instances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and the highest corner, each (n, 3), of a box around each of these instances."""
        meshes, of_instance = np.unique(self.mesh_of[instances], return_inverse=True)
        own = np.array([enclosure(self.meshes.meshes[mesh]).box for mesh in meshes]).reshape(-1, 2, 3)[of_instance]
        centre, half = self.placed(instances, own.mean(axis=1), (own[:, 1] - own[:, 0]) / 2)
        return centre - half, centre + half

    def placed(self, instances: np.ndarray, centre: np.ndarray, half: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The centres and half sizes, each (n, 3), of world boxes around boxes in these instances' own spaces."""
        matrices = self.tables.matrix[instances].reshape(-1, 3, 3)
        moved = np.einsum("nij,nj->ni", matrices, centre) + self.tables.offset[instances]
        return moved, np.einsum("nij,nj->ni", abs(matrices), half)

    def object_attribute(self, name: str) -> np.ndarray | None:
        """(I, 4), or None if no object has it."""
        if name not in self._object_attributes:
            table = None
            if any(name in model.attributes for model in self.models):
                table = np.tile(MISSING_ATTRIBUTE, (len(self.model_of), 1))
                starts = starts_of([len(model.matrices) for model in self.models])
                for model, start in zip(self.models, starts, strict=False):
                    table[start : start + len(model.matrices)] = model.attributes.get(name, MISSING_ATTRIBUTE)
            self._object_attributes[name] = table
        return self._object_attributes[name]

    def _each(self, of_models: list | np.ndarray, dtype: type = np.int32) -> np.ndarray:
        return np.array(of_models, dtype)[self.model_of]


def _sides_of(model: Model) -> list[Material]:
    return [side for material in model.materials for side in material.front_and_back]


def _distinct_materials(models: tuple[Model, ...]) -> list[Material]:
    return list(dict.fromkeys(side for model in models for side in _sides_of(model)))


def _visibility(model: Model, blocker_sets: tuple[str, ...]) -> int:
    bits = model.visibility.value
    if model.is_shadow_catcher:
        bits |= bits << CATCHER_SHIFT
    if model.visibility & Rays.SHADOW:
        blocks = [name not in model.links.not_blocker_in for name in blocker_sets]
        bits |= sum(flag << bit for bit, flag in enumerate(blocks, FIRST_BLOCKER_BIT))
    lets_light_through = any(side.has("transparency") or side.has("transmission") for side in _sides_of(model))
    return bits | SEE_THROUGH * lets_light_through


def _indices_of_glass(model: Model) -> list[float]:
    return [side.ior for side in _sides_of(model) if side.has("transmission")]


def _with_swollen_liquids(models: tuple[Model, ...]) -> Iterator[np.ndarray]:
    """Each model's matrices. A liquid grows too little to see, so that it reaches into the glass that holds it.

    Liquids are often made from the inner faces of their glass, and a ray finds only one of two faces that coincide.
    """
    indices = [max(_indices_of_glass(model), default=0.0) for model in models]
    highest = max(indices, default=0.0)
    for model, index in zip(models, indices, strict=True):
        if not 1 <= index < highest:
            yield model.matrices
            continue
        swelling, growth = np.eye(4), _SWELLING * min(highest - index, 0.3)
        swelling[:3] += growth * np.column_stack([np.eye(3), -enclosure(model.mesh).box.mean(axis=0)])
        yield model.matrices @ swelling


def _invertible(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The 3×3 parts, with an inverse each, and which of them leave an area to see."""
    usable = (abs(matrices) < 1e18).all(axis=(1, 2)) & (abs(matrices[:, :3, :3]).max(axis=(1, 2)) > 1e-18)
    linear = np.where(usable[:, None, None], matrices[:, :3, :3], np.eye(3))
    thin = np.flatnonzero(abs(np.linalg.det(linear)) < _THINNEST * abs(linear).max(axis=(1, 2)) ** 3)
    left, scales, right = np.linalg.svd(linear[thin])
    usable[thin] &= scales[:, 1] > 1e-12 * scales[:, 0]
    linear[thin] = left * np.maximum(scales, _THINNEST * scales[:, 1:2] + 1e-12 * scales[:, :1])[:, None, :] @ right
    return linear, usable

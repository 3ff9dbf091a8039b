"""All that is in front of the camera at one moment."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cache

import numpy as np

from .camera import Camera
from .light import Light, World
from .material import Material
from .mesh import Mesh
from .rays import Rays


class Shading(IntEnum):
    PHONG = 0
    GOURAUD = 1
    FLAT = 2


@dataclass(frozen=True)
class Links:
    """An object's part in light linking and shadow linking. Each name stands for one linking collection."""

    not_receiver_in: frozenset[str] = frozenset()
    not_blocker_in: frozenset[str] = frozenset()
    receivers: str | None = None
    """Those that its own glow reaches; None for all."""
    blockers: str | None = None
    """Those that cast shadows in its own glow; None for all."""


@dataclass(frozen=True, eq=False)
class Model:
    """A mesh with its materials, and the places where it stands."""

    name: str
    mesh: Mesh
    materials: tuple[Material, ...]
    """One for each slot, and at least one. Higher slot numbers get the last."""
    matrices: np.ndarray
    """Object to world for each instance, (I, 4, 4) float64."""
    visibility: Rays = Rays.ALL
    holdout: bool = False
    shading: Shading = Shading.PHONG
    attributes: dict[str, np.ndarray] = field(default_factory=dict)
    """Object-level attributes, each (I, 4)."""
    is_shadow_catcher: bool = False
    links: Links = field(default_factory=Links)
    asset: str = ""
    """The name of its topmost parent, for Cryptomatte."""

    def only(self, instances: np.ndarray) -> "Model":
        """With the instances that have these numbers."""
        attributes = {name: values[instances] for name, values in self.attributes.items()}
        return replace(self, matrices=self.matrices[instances], attributes=attributes)


@dataclass(frozen=True, eq=False)
class Scene:
    camera: Camera
    models: tuple[Model, ...] = ()
    lights: tuple[Light, ...] = ()
    world: World = field(default_factory=World)

    def materials(self) -> list[Material]:
        """Each once, with those of back faces."""
        return list(
            dict.fromkeys(side for model in self.models for each in model.materials for side in each.front_and_back)
        )

    def with_materials(self, change: Callable[[Material], Material]) -> "Scene":
        """A copy with `change` applied once to each material, including those of back faces."""

        @cache
        def changed(material: Material) -> Material:
            return replace(change(material), back=material.back and changed(material.back))

        models = tuple(replace(model, materials=tuple(map(changed, model.materials))) for model in self.models)
        return replace(self, models=models)


def blocker_names(lights: Iterable[Light], models: Iterable[Model]) -> tuple[str, ...]:
    """The collections of shadow linking, each once. The first `light.MOST_BLOCKER_SETS` of them are rendered."""
    names = [*(light.blockers for light in lights), *(model.links.blockers for model in models)]
    return tuple(dict.fromkeys(name for name in names if name is not None))


def stored_triangles(models: Iterable[Model]) -> int:
    """A mesh that several models or instances share counts once."""
    return sum(len(mesh.triangles) for mesh in {model.mesh for model in models})

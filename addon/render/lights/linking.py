"""Light linking and shadow linking."""

from collections.abc import Iterable

import numpy as np

from ...scene.description import Scene, blocker_names
from ...scene.light import MOST_BLOCKER_SETS, Light
from ...scene.rays import Rays
from ..compute.batches import look_up
from ..geometry.instances import Geometry
from ..geometry.rays import FIRST_BLOCKER_BIT


def blocker_sets(scene: Scene) -> tuple[str, ...]:
    """The collections of shadow linking, as far as a ray has bits for them."""
    return blocker_names(scene.lights, scene.models)[:MOST_BLOCKER_SETS]


def shadow_mask(blockers: str | None, sets: tuple[str, ...]) -> int:
    """The `kind` of the shadow rays toward a light with this collection of blockers."""
    return 1 << (FIRST_BLOCKER_BIT + sets.index(blockers)) if blockers in sets else Rays.SHADOW.value


def glow_shadow_masks(geometry: Geometry, sets: tuple[str, ...]) -> np.ndarray | None:
    """(I,) int32: the `shadow_mask` for the glow of each instance. None if no glowing object has shadow linking."""
    masks = np.array([shadow_mask(model.links.blockers, sets) for model in geometry.models], np.int32)
    return masks[geometry.model_of] if (masks != Rays.SHADOW.value).any() else None


class Receivers:
    """Numbers the collections of light linking. Number 0 stands for all objects."""

    def __init__(self, geometry: Geometry, lights: Iterable[Light]) -> None:
        names = [*(light.receivers for light in lights), *(model.links.receivers for model in geometry.models)]
        self._names = list(dict.fromkeys([None, *names]))
        self._model_of = geometry.model_of
        self._is_lit = np.array(
            [[name not in model.links.not_receiver_in for model in geometry.models] for name in self._names], bool
        )
        self.exist = len(self._names) > 1
        self._of_models = np.array([self.number(model.links.receivers) for model in geometry.models], np.int32)

    def number(self, name: str | None) -> int:
        return self._names.index(name)

    def of_glow(self, instance: np.ndarray) -> np.ndarray:
        """(N,): the set of receivers for the glow of each instance."""
        return look_up(look_up(instance, table=self._model_of), table=self._of_models)

    def include(self, number: int | np.ndarray, instance: np.ndarray) -> np.ndarray:
        """(N,) bool: whether a light with this set of receivers lights each instance."""
        place = look_up(instance, table=self._model_of) + number * self._is_lit.shape[1]
        return look_up(place, table=self._is_lit.ravel())

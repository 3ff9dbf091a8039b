"""Where light is summed for one tile and a few samples."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...scene.settings import Pass, Settings
from ..compute.growing import GrowingTable
from .cryptomatte import Sightings
from .guides import Guides
from .palette import Palette

LIGHT_PASSES = (Pass.AMBIENT, Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION, Pass.EMISSION, Pass.ENVIRONMENT)
CENTRE_PASSES = {Pass.DEPTH: 1, Pass.POSITION: 3, Pass.OBJECT_INDEX: 1, Pass.MATERIAL_INDEX: 1, Pass.VECTOR: 4}
"""With their channels. A mean over an edge would belong to neither side, so they come from the pixel's centre."""
MEAN_PASSES = {Pass.ALBEDO: 3, Pass.NORMAL: 3, Pass.UV: 3, Pass.MIST: 1, Pass.SHADOW: 2, Pass.OCCLUSION: 1}


class CatcherPlane(IntEnum):
    WITH_OBJECTS = 0
    """The light of shadow catchers in the whole scene."""
    ALONE = 1
    """Their light if no other object were there."""
    BACKDROP = 2
    """The sky behind them."""


class TileSums(NamedTuple):
    """Sums for numbered slots, in planes: the picture's, one for each light pass, and those of shadow catchers.

    With light passes, the picture's own plane stays empty. A path's `slot` counts through all the planes.
    """

    slots: int
    light: np.ndarray
    holes: np.ndarray
    """(slots, 1): the part of each slot that is see-through."""
    caught: np.ndarray | None
    """(slots, 1): the part of each slot that shows a shadow catcher."""
    data: tuple[np.ndarray, ...]
    """(slots, channels) for each data pass that is on."""
    groups: np.ndarray | None
    """As `light`, with a plane for each light group, and a last one for the light that belongs to none."""
    sightings: GrowingTable | None
    """The `Sightings` for Cryptomatte."""
    guides: Guides | None

    @classmethod
    def zeros(cls, slots: int, palette: Palette, settings: Settings, has_catchers: bool) -> "TileSums":
        planes = picture_planes(settings) + len(CatcherPlane) * has_catchers
        groups, mattes = len(settings.light_groups), len(settings.mattes)
        return cls(
            slots,
            np.zeros((planes * slots, palette.responses.shape[1]), np.float32),
            np.zeros((slots, 1), np.float32),
            np.zeros((slots, 1), np.float32) if has_catchers else None,
            tuple(np.zeros((slots, channels), np.float32) for channels in data_passes(settings).values()),
            np.zeros(((groups + 1) * slots, palette.responses.shape[1]), np.float32) if groups else None,
            GrowingTable.for_batches(Sightings.none(mattes)) if mattes else None,
            Guides.zeros((slots,), palette.responses.shape[1]) if settings.has_guides else None,
        )


def picture_planes(settings: Settings) -> int:
    return 1 + len(LIGHT_PASSES) * (not settings.passes.isdisjoint(LIGHT_PASSES))


def data_passes(settings: Settings) -> dict[Pass, int]:
    return {kind: channels for kind, channels in (MEAN_PASSES | CENTRE_PASSES).items() if kind in settings.passes}

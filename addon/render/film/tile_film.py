"""Where light is summed for one tile and a few samples."""

from enum import IntEnum

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Pass, Settings
from ..compute import fused
from ..compute.vectors import Array
from ..integrator.paths import Paths, bounce_counts
from .palette import Palette, Shade, Source
from .tints import deposit

LIGHT_PASSES = (Pass.AMBIENT, Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION, Pass.EMISSION, Pass.ENVIRONMENT)
COMPONENT_PASSES = (Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION)
"""For the lobes of each `Component`."""
CENTRE_PASSES = {Pass.DEPTH: 1, Pass.POSITION: 3, Pass.OBJECT_INDEX: 1, Pass.MATERIAL_INDEX: 1}
"""With their channels. A mean over an edge would belong to neither side, so they come from the pixel's centre."""
MEAN_PASSES = {Pass.ALBEDO: 3, Pass.NORMAL: 3, Pass.UV: 3, Pass.MIST: 1, Pass.SHADOW: 2}


class CatcherPlane(IntEnum):
    WITH_OBJECTS = 0
    """The light of shadow catchers in the whole scene."""
    ALONE = 1
    """Their light if no other object were there."""
    BACKDROP = 2
    """The sky behind them."""


class TileFilm:
    """Sums for numbered slots, in planes: the picture's, one for each light pass, and those of shadow catchers.

    With light passes, the picture's own plane stays empty. A path's `slot` counts through all the planes.
    """

    def __init__(self, slots: int, palette: Palette, settings: Settings, has_catchers: bool) -> None:
        self.slots, self._palette, self._settings = slots, palette, settings
        self.has_light_passes = not settings.passes.isdisjoint(LIGHT_PASSES)
        self.picture_planes = 1 + len(LIGHT_PASSES) * self.has_light_passes
        planes = self.picture_planes + len(CatcherPlane) * has_catchers
        self.light = np.zeros((planes * slots, palette.responses.shape[1]), np.float32)
        self.holes = np.zeros(slots, np.float32)
        """The part of each slot that is see-through."""
        self.caught = np.zeros(slots, np.float32) if has_catchers else None
        """The part of each slot that shows a shadow catcher."""
        self.data = {
            kind: np.zeros((slots, channels), np.float32)
            for kind, channels in (MEAN_PASSES | CENTRE_PASSES).items()
            if kind in settings.passes
        }

    def routed(self, paths: Paths, light_passes: tuple[Pass, ...], choice: np.ndarray | int = 0) -> Paths:
        """Sends each path's light to `light_passes[choice]`. Paths keep the plane that they were first given."""
        if not self.has_light_passes:
            return paths
        starts, slot = np.array([self._start(each) for each in light_passes], np.int32), paths.state.slot
        return _with_slots(paths, np.where(slot < self.slots, slot + starts[choice], slot))

    def moved(self, paths: Paths, mask: np.ndarray, old: Pass, new: Pass) -> Paths:
        """Moves the masked paths that are on one light pass to another."""
        slot = paths.state.slot - self._start(old)
        is_moved = mask & (slot >= 0) & (slot < self.slots)
        return _with_slots(paths, np.where(is_moved, slot + self._start(new), paths.state.slot))

    def on_plane(self, paths: Paths, chosen: np.ndarray | slice, plane: CatcherPlane) -> Paths:
        slot = paths.state.slot.copy()
        slot[chosen] += (self.picture_planes + plane) * self.slots
        return _with_slots(paths, slot)

    def add(
        self,
        paths: Paths,
        light_pass: Pass,
        shade: Shade,
        source: Source,
        share: np.ndarray | None = None,
        extra_bounces: int = 0,
    ) -> None:
        """Adds throughput × shade × source × share. `extra_bounces` is 1 for light that the paths' surface scatters."""
        slot, limit = self.routed(paths, (light_pass,)).state.slot, self._limit(paths, extra_bounces)
        deposit(self._palette, self.light, slot, paths.throughput, shade, source, share, limit)

    def cut(self, paths: Paths, share: np.ndarray | float) -> None:
        self.holes += self._seen(paths, share)

    def catch(self, paths: Paths) -> None:
        assert self.caught is not None
        self.caught += self._seen(paths, 1.0)

    def record(self, kind: Pass, paths: Paths, values: np.ndarray) -> None:
        """Adds values of shape (channels, N), of which only those that the camera sees directly count."""
        for channel, row in enumerate(values):
            self.data[kind][:, channel] += self._seen(paths, row)

    def _start(self, light_pass: Pass) -> int:
        return self.slots * (1 + LIGHT_PASSES.index(light_pass))

    def _limit(self, paths: Paths, extra_bounces: int) -> np.ndarray | None:
        """The clamp on the sum of red, green and blue. Light is direct if no more than one surface scattered it."""
        direct, indirect = (
            np.float32(3 * each or np.inf) for each in (self._settings.clamp_direct, self._settings.clamp_indirect)
        )
        if direct == np.inf and (indirect == np.inf or paths.history is None):
            return None
        return _limits(paths.past().bounces, 1 - extra_bounces, direct, indirect)

    def _seen(self, paths: Paths, values: np.ndarray | float) -> np.ndarray:
        if paths.is_scattered:
            return np.zeros(self.slots)
        values = paths.grey_throughput() * values
        if paths.history is not None:
            values = np.where(paths.rays.kind == Rays.CAMERA.value, values, 0)
        return np.bincount(paths.state.slot, values, self.slots)[: self.slots]


@fused
def _limits(bounces: Array, most_direct: Array, direct: Array, indirect: Array) -> Array:
    return np.where(sum(bounce_counts(bounces)) <= most_direct, direct, indirect)


def _with_slots(paths: Paths, slot: np.ndarray) -> Paths:
    return paths._replace(state=paths.state._replace(slot=slot))

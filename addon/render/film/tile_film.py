"""Where light is summed for one tile and a few samples."""

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Pass
from ..integrator.paths import Paths
from .palette import Palette, Shade

LIGHT_PASSES = (Pass.AMBIENT, Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION, Pass.EMISSION, Pass.ENVIRONMENT)
CENTRE_PASSES = {Pass.DEPTH: 1, Pass.POSITION: 3, Pass.OBJECT_INDEX: 1, Pass.MATERIAL_INDEX: 1}
"""With their channels. A mean over an edge would belong to neither side, so they come from the pixel's centre."""
MEAN_PASSES = {Pass.ALBEDO: 3, Pass.NORMAL: 3, Pass.UV: 3, Pass.MIST: 1, Pass.SHADOW: 2}


class TileFilm:
    """Sums for numbered slots. With light passes there is a plane of slots for each, after one that stays empty."""

    def __init__(self, slots: int, palette: Palette, passes: frozenset[Pass]) -> None:
        self.slots, self._palette = slots, palette
        self._has_planes = not passes.isdisjoint(LIGHT_PASSES)
        planes = 1 + len(LIGHT_PASSES) * self._has_planes
        self.light = np.zeros((planes * slots, palette.responses.shape[1]), np.float32)
        self.holes = np.zeros(slots, np.float32)
        """The part of each slot that is see-through."""
        self.data = {
            kind: np.zeros((slots, channels), np.float32)
            for kind, channels in (MEAN_PASSES | CENTRE_PASSES).items()
            if kind in passes
        }

    def routed(self, paths: Paths, light_pass: Pass) -> Paths:
        """Paths keep the pass that they were first given."""
        if not self._has_planes:
            return paths
        slot = paths.state.slot
        slot = np.where(slot < self.slots, slot + self.slots * (1 + LIGHT_PASSES.index(light_pass)), slot)
        return paths._replace(state=paths.state._replace(slot=slot))

    def add(
        self, paths: Paths, light_pass: Pass, amount: np.ndarray | float, shade: Shade, light: int | np.ndarray
    ) -> None:
        state = self.routed(paths, light_pass).state
        self._palette.deposit(self.light, state.slot, state.weight * amount, shade, light, paths.tint)

    def cut(self, paths: Paths, share: np.ndarray | float) -> None:
        self.holes += self._seen(paths, share)

    def record(self, kind: Pass, paths: Paths, values: np.ndarray) -> None:
        """Values of shape (channels, N), of which only those that the camera sees directly count."""
        for channel, row in enumerate(values):
            self.data[kind][:, channel] += self._seen(paths, row)

    def record_shadow(self, paths: Paths, amount: np.ndarray | None, clear: np.ndarray | None) -> None:
        if Pass.SHADOW in self.data and amount is not None:
            self.record(Pass.SHADOW, paths, abs(np.stack([amount if clear is None else amount * clear, amount])))

    def _seen(self, paths: Paths, values: np.ndarray | float) -> np.ndarray:
        values = paths.strength() * values
        if paths.history is not None:
            values = np.where(paths.rays.kind == Rays.CAMERA.value, values, 0)
        return np.bincount(paths.state.slot, values, self.slots)[: self.slots]

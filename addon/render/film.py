"""Where light is summed: for one tile and a few samples, then for the whole picture."""

import numpy as np

from ..scene.camera import Frame, Region
from ..scene.rays import Rays
from ..scene.settings import Pass, Settings
from .paths import Paths
from .shading.palette import Palette, Shade

LIGHT_PASSES = (Pass.AMBIENT, Pass.DIFFUSE, Pass.SPECULAR, Pass.TRANSMISSION, Pass.EMISSION, Pass.ENVIRONMENT)
CENTRE_PASSES = {Pass.DEPTH: 1, Pass.POSITION: 3, Pass.OBJECT_INDEX: 1, Pass.MATERIAL_INDEX: 1}
"""With their channels. A mean over an edge would belong to neither side, so they come from the pixel's centre."""
MEAN_PASSES = {Pass.ALBEDO: 3, Pass.NORMAL: 3, Pass.UV: 3, Pass.MIST: 1, Pass.SHADOW: 2}
_FEWEST_ADAPTIVE_SAMPLES = 16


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
        slot = paths.trail.slot
        slot = np.where(slot < self.slots, slot + self.slots * (1 + LIGHT_PASSES.index(light_pass)), slot)
        return paths._replace(trail=paths.trail._replace(slot=slot))

    def add(
        self, paths: Paths, light_pass: Pass, amount: np.ndarray | float, shade: Shade, light: int | np.ndarray
    ) -> None:
        trail = self.routed(paths, light_pass).trail
        self._palette.deposit(self.light, trail.slot, trail.weight * amount, shade, light, paths.tint)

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
        return np.bincount(paths.trail.slot, values, self.slots)[: self.slots]


class Film:
    """The sums of a frame's region. Tiles that do not overlap may be added from several threads."""

    def __init__(self, frame: Frame, settings: Settings) -> None:
        self.frame, self._threshold = frame, settings.noise_threshold
        shape, colors = (frame.region.height, frame.region.width), len(settings.color_model.to_rgb)
        self._counts = np.zeros(shape, np.float32)
        self._combined = np.zeros((*shape, colors + 1), np.float32)
        self._squares = np.zeros(shape, np.float32) if self._threshold else None
        channels = dict.fromkeys(LIGHT_PASSES, colors) | MEAN_PASSES | CENTRE_PASSES
        self._passes = {kind: np.zeros((*shape, channels[kind]), np.float32) for kind in settings.passes - {Pass.XYZ}}
        self._readings = np.zeros((*shape, sum(len(each.matrix) for each in settings.readings)), np.float32)
        self._model = settings.color_model

    @property
    def is_adaptive(self) -> bool:
        """If so, a tile's film needs a slot for each sample of each pixel."""
        return self._squares is not None

    def unfinished(self, tile: Region) -> np.ndarray:
        """Which pixels want more samples. Each decides alone, so that a region renders as the whole frame does."""
        part = tile.within(self.frame.region)
        count = np.maximum(self._counts[part], 1)
        if self._squares is None:
            return count > 0
        mean = self._combined[part].mean(axis=2) / count
        error = np.sqrt(np.maximum(self._squares[part] / count - mean * mean, 0) / count)
        brightness = abs(self._combined[part][..., :-1]).mean(axis=2) / count
        return (count < _FEWEST_ADAPTIVE_SAMPLES) | (error > self._threshold * np.sqrt(brightness + 1e-4))

    def add(self, tile: Region, sums: TileFilm, samples: np.ndarray | int) -> None:
        """`samples` is the number that each pixel got."""
        part, shape = (
            tile.within(self.frame.region),
            (tile.height, tile.width, sums.slots // (tile.height * tile.width)),
        )
        planes = sums.light.reshape(-1, *shape, sums.light.shape[1])
        if self._readings.size:
            planes, readings = planes[..., :3], planes[..., 3:]
            self._readings[part] += _per_pixel(readings[0] if len(readings) == 1 else readings.sum(axis=0))
        counts = np.broadcast_to(np.float32(samples), shape[:2])
        combined = np.empty((*shape, planes.shape[-1] + 1), np.float32)
        combined[..., :-1] = planes[0] if len(planes) == 1 else planes.sum(axis=0)
        combined[..., -1] = counts[..., None] / shape[2] - sums.holes.reshape(shape)
        if not np.isfinite(combined).all():
            np.nan_to_num(combined, copy=False, nan=0, posinf=0, neginf=0)
        self._combined[part] += _per_pixel(combined)
        if self._squares is not None:
            self._squares[part] += np.square(combined.mean(axis=3)).sum(axis=2)
        for kind, total in self._passes.items():
            values = (
                planes[1 + LIGHT_PASSES.index(kind)] if kind in LIGHT_PASSES else sums.data[kind].reshape(*shape, -1)
            )
            total[part] += _per_pixel(np.nan_to_num(values, nan=0, posinf=0, neginf=0))
        self._counts[part] += counts

    def picture(self, region: Region | None = None, kind: Pass | None = None) -> np.ndarray:
        """Shape (height, width, channels), bottom row first. Without a pass: colour times alpha, then alpha."""
        if kind is Pass.XYZ:
            return self.picture(region)[..., :3] @ self._model.rgb_to_xyz.T.astype(np.float32)
        part = (region or self.frame.region).within(self.frame.region)
        sums = (self._combined if kind is None else self._passes[kind])[part]
        if kind in CENTRE_PASSES:
            return sums.copy()
        if kind is Pass.SHADOW:
            return np.divide(sums[..., :1], sums[..., 1:], out=np.zeros_like(sums[..., :1]), where=sums[..., 1:] > 0)
        means = sums / np.maximum(self._counts[part], 1)[..., None]
        if kind is None:
            np.clip(means[..., -1], 0, 1, out=means[..., -1])
        return means

    def readings(self) -> np.ndarray:
        """(height, width, K), bottom row first and times alpha: the channels of one reading after another."""
        means = self._readings / np.maximum(self._counts, 1)[..., None]
        return np.nan_to_num(means, copy=False, nan=0, posinf=0, neginf=0)


def _per_pixel(values: np.ndarray) -> np.ndarray:
    return values[:, :, 0] if values.shape[2] == 1 else values.sum(axis=2)

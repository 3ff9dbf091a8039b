"""The sums of the whole picture."""

import numpy as np

from ...scene.camera import Frame, Region
from ...scene.settings import Ambient, AnyPass, LightGroup, MatteLayer, Pass, Settings
from .catchers import Catchers, Shadows, shadow_signal
from .cryptomatte import RankedCoverage, Sightings
from .guides import Guides
from .tile_sums import CENTRE_PASSES, LIGHT_PASSES, MEAN_PASSES, TileSums, data_passes, picture_planes

_FEWEST_ADAPTIVE_SAMPLES = 16
_BRIGHTEST = 1e30
BLOCK = 8
"""The side of the squares of pixels whose noise is also judged together. Tiles must consist of whole blocks."""


class Film:
    """The sums of a frame's region. Tiles that do not overlap may be added from several threads."""

    def __init__(self, frame: Frame, settings: Settings) -> None:
        self.frame, self._threshold = frame, settings.noise_threshold
        self._judges_blocks = self._threshold > 0 and settings.ambient is not Ambient.CONSTANT
        self.exposed = _whole_blocks(frame) if self._judges_blocks else frame.region
        """The pixels to render. With whole blocks, a region comes out as it does in the whole frame."""
        shape, colors = (self.exposed.height, self.exposed.width), len(settings.color_model.to_rgb)
        self._counts = np.zeros(shape, np.float32)
        self._picture_planes, self._data_passes = picture_planes(settings), data_passes(settings)
        self._colors, self._holes = np.zeros((*shape, colors), np.float32), np.zeros(shape, np.float32)
        self._squares = np.zeros(shape, np.float32) if self._threshold else None
        channels = dict.fromkeys(LIGHT_PASSES, colors) | MEAN_PASSES | CENTRE_PASSES
        self._passes = {
            kind: np.zeros((*shape, count), np.float32) for kind, count in channels.items() if kind in settings.passes
        }
        self._groups = {name: np.zeros((*shape, colors), np.float32) for name in settings.light_groups}
        layers = [each.matte for each in settings.passes if isinstance(each, MatteLayer)]
        self._mattes = {matte: RankedCoverage(shape, 2 * layers.count(matte)) for matte in settings.mattes}
        self._readings = np.zeros((*shape, sum(len(each.matrix) for each in settings.readings)), np.float32)
        self._model = settings.color_model
        self._catchers = Catchers(shape, colors + self._readings.shape[2])
        self._guides = Guides.zeros(shape, 3) if settings.has_guides else None

    @property
    def is_adaptive(self) -> bool:
        """If so, a tile's film needs a slot for each sample of each pixel."""
        return self._squares is not None

    def unfinished(self, tile: Region) -> np.ndarray:
        """Which pixels want more samples.

        Where light comes by rare bright paths, a pixel that has had none yet looks clean, and would stay too dark.
        Its block has had some.
        """
        part = tile.within(self.exposed)
        count = np.maximum(self._counts[part], 1)
        if self._squares is None:
            return count > 0
        mean = _level(self._colors[part] + self._catchers.signal(part), self._holes[part]) / count
        error = np.sqrt(np.maximum(self._squares[part] / count - mean * mean, 0) / count)
        brightness = abs(self._colors[part]).mean(axis=2) / count
        limit = self._threshold * np.sqrt(brightness + 1e-4)
        is_noisy = (count < _FEWEST_ADAPTIVE_SAMPLES) | (error > limit)
        if self._judges_blocks:
            is_noisy |= _sum_in_own_block(np.square(error)) > _sum_in_own_block(np.square(limit))
        return is_noisy

    def typical_error(self) -> float | None:
        """The median of the lit pixels' relative standard errors, if the film is adaptive and has enough samples."""
        if self._squares is None or self._counts.min() < 4:
            return None
        every = (slice(None, None, 4),) * 2
        count, holes = self._counts[every], self._holes[every]
        mean = _level(self._colors[every], holes) / count
        variance = np.maximum(self._squares[every] / count - mean * mean, 0) / (count - 1)
        is_lit = (mean > 0) & (holes == 0)
        return float(np.median(np.sqrt(variance[is_lit]) / mean[is_lit])) if is_lit.any() else None

    def add(self, tile: Region, sums: TileSums, samples: np.ndarray | int) -> None:
        """`samples` is the number that each pixel got."""
        part = tile.within(self.exposed)
        shape = tile.height, tile.width, sums.slots // (tile.height * tile.width)
        planes, holes = _finite(sums.light).reshape(-1, *shape, sums.light.shape[1]), _finite(sums.holes).reshape(shape)
        planes, caught = planes[: self._picture_planes], planes[self._picture_planes :]
        if sums.caught is not None:
            self._catchers.add(part, _per_pixel(sums.caught.reshape(shape)), [_per_pixel(each) for each in caught])
        if self._readings.size:
            planes, readings = planes[..., :3], planes[..., 3:]
            self._readings[part] += _per_pixel(readings[0] if len(readings) == 1 else readings.sum(axis=0))
        colors = planes[0] if len(planes) == 1 else planes.sum(axis=0)
        self._colors[part] += _per_pixel(colors)
        self._holes[part] += _per_pixel(holes)
        if self._squares is not None:
            shown = colors if sums.caught is None else colors + shadow_signal(caught)
            self._squares[part] += np.square(_level(shown, holes)).sum(axis=2)
        data = dict(zip(self._data_passes, sums.data, strict=True))
        for kind, total in self._passes.items():
            values = planes[1 + LIGHT_PASSES.index(kind)] if kind in LIGHT_PASSES else data[kind].reshape(*shape, -1)
            total[part] += _per_pixel(_finite(values))
        self._add_groups_and_mattes(part, shape, sums)
        if self._guides is not None and sums.guides is not None:
            for total, values in zip(self._guides, sums.guides, strict=True):
                total[part] += _per_pixel(_finite(values).reshape(*shape, -1))[..., : total.shape[2]]
        self._counts[part] += samples

    def _add_groups_and_mattes(self, part: tuple[slice, slice], shape: tuple[int, int, int], sums: TileSums) -> None:
        if sums.groups is not None:
            planes = _finite(sums.groups).reshape(len(self._groups) + 1, *shape, -1)
            for total, values in zip(self._groups.values(), planes, strict=False):
                total[part] += _per_pixel(values[..., : total.shape[2]])
        if sums.sightings is not None:
            slot, coverage, ids = sums.sightings.contents(Sightings.none(len(self._mattes)))
            for ranked, own in zip(self._mattes.values(), ids, strict=True):
                ranked.add(part, slot // shape[2], own, coverage)

    def picture(self, region: Region | None = None, kind: AnyPass | None = None) -> np.ndarray:
        """Shape (height, width, channels), bottom row first. Without a pass: colour times alpha, then alpha."""
        if kind is Pass.XYZ:
            return self.picture(region)[..., :3] @ self._model.rgb_to_xyz.T.astype(np.float32)
        part = (region or self.frame.region).within(self.exposed)
        if kind is None:
            return self._combined(part, self._catchers.exist)
        if isinstance(kind, MatteLayer):
            return self._mattes[kind.matte].layer(part, kind.number, np.maximum(self._counts[part], 1))
        sums = (self._groups[kind.name] if isinstance(kind, LightGroup) else self._passes[kind])[part]
        if kind in CENTRE_PASSES:
            return sums.copy()
        if kind is Pass.SHADOW:
            return np.divide(sums[..., :1], sums[..., 1:], out=np.zeros_like(sums[..., :1]), where=sums[..., 1:] > 0)
        return sums / np.maximum(self._counts[part], 1)[..., None]

    def _combined(self, part: tuple[slice, slice], with_shadows: bool) -> np.ndarray:
        counts, colors, holes = self._counts[part], self._colors[part], self._holes[part]
        if with_shadows:
            colors, holes = colors - self._catchers.hidden_sky(part)[..., :3], holes - self._catchers.shadows(part)
        divisor, picture = np.maximum(counts, 1), np.empty((*counts.shape, colors.shape[2] + 1), np.float32)
        # numpy is slow over a short last axis.
        for channel in range(colors.shape[2]):
            np.divide(colors[..., channel], divisor, out=picture[..., channel])
        picture[..., -1] = ((counts - holes) / divisor).clip(0, 1)
        return picture

    def unshadowed(self) -> np.ndarray:
        """The picture without the shadows on shadow catchers."""
        return self._combined(self.frame.region.within(self.exposed), with_shadows=False)

    def shadows(self) -> Shadows | None:
        """What `unshadowed` leaves out, if a shadow catcher was seen."""
        if not self._catchers.exist:
            return None
        part = self.frame.region.within(self.exposed)
        return self._catchers.layer(part, self._colors[part], np.maximum(self._counts[part], 1))

    def guides(self) -> Guides:
        """The means over the frame's region. The settings must ask for them."""
        assert self._guides is not None
        part = self.frame.region.within(self.exposed)
        return Guides(*(sums[part] / np.maximum(self._counts[part], 1)[..., None] for sums in self._guides))

    def readings(self) -> np.ndarray:
        """(height, width, K), bottom row first and times alpha: the channels of one reading after another."""
        part = self.frame.region.within(self.exposed)
        hidden = self._catchers.hidden_sky(part)[..., 3:] if self._catchers.exist else 0
        return (self._readings[part] - hidden) / np.maximum(self._counts[part], 1)[..., None]


def _whole_blocks(frame: Frame) -> Region:
    x, y, width, height = frame.region
    left, bottom = x - x % BLOCK, y - y % BLOCK
    right, top = (min(end + -end % BLOCK, size) for end, size in ((x + width, frame.width), (y + height, frame.height)))
    return Region(left, bottom, right - left, top - bottom)


def sum_blocks(values: np.ndarray, side: int) -> np.ndarray:
    """Over the first two axes. The last blocks may be smaller."""
    rows, columns = (np.arange(0, size, side) for size in values.shape[:2])
    return np.add.reduceat(np.add.reduceat(values, rows, axis=0), columns, axis=1)


def _sum_in_own_block(values: np.ndarray) -> np.ndarray:
    """For each pixel, the sum over its block."""
    rows, columns = (np.arange(size) for size in values.shape)
    return sum_blocks(values, BLOCK)[rows // BLOCK][:, columns // BLOCK]


def _finite(values: np.ndarray) -> np.ndarray:
    """With zero for what is not a number, or so large that sums of it would not be."""
    if values.min() > -_BRIGHTEST and values.max() < _BRIGHTEST:
        return values
    return np.where(abs(values) < _BRIGHTEST, values, np.float32(0))


def _level(colors: np.ndarray, holes: np.ndarray) -> np.ndarray:
    """One number whose noise stands for that of colour and alpha."""
    return (colors.sum(axis=-1) - holes) / 4


def _per_pixel(values: np.ndarray) -> np.ndarray:
    return values[:, :, 0] if values.shape[2] == 1 else values.sum(axis=2)

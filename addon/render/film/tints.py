"""The spectral part of paths' throughput. A path gets a spectrum only once it has met something coloured."""

from typing import NamedTuple

import numpy as np

from ...color.optics import beer_lambert
from ..compute import Backend, active_backend, compiled
from ..compute.batches import counting, empty, indices, launch, put, scratch
from ..compute.growing import GrowingTable
from ..compute.pending import Size
from ..compute.vectors import Array
from .palette import RGB_BASIS, WHOLE, Palette, Shade, Source

GREY = -1
"""The row of a path whose throughput is the same at all wavelengths."""
_NO_FLOATS, _NO_WEIGHTS = np.empty(0, np.float32), np.empty((3, 0), np.float32)
_NO_NUMBERS, _NO_FLAGS = np.empty(0, np.int32), np.empty(0, bool)
_NO_SHADE = Shade(_NO_WEIGHTS, _NO_NUMBERS)


class Throughput(NamedTuple):
    """Of N paths: each is its `weight`, times the spectrum in its `row` of `tints` unless that is GREY."""

    weight: np.ndarray
    row: Array = None
    tints: "Tints | None" = None


class Tints:
    """A growing table of spectra. Each row belongs to one path, so paths are sorted and thinned without moving it."""

    def __init__(self, palette: Palette, table: GrowingTable) -> None:
        self._palette, self._table = palette, table

    @classmethod
    def with_room(cls, palette: Palette, count: Size) -> "Tints":
        """A table that lasts for one step. In a plan it cannot grow."""
        return cls(palette, GrowingTable(empty((count, len(palette.shares)))))

    @property
    def spectra(self) -> np.ndarray:
        return self._table.array

    def scattered(
        self, before: Throughput, first: Shade, second: Shade | None = None, is_forced: np.ndarray | None = None
    ) -> tuple[Throughput, np.ndarray]:
        """Returns the throughput times the sum of the shades, and (N,) its size as one number.

        The spectra go into this table. Paths that stay grey get none, except where `is_forced`.
        """
        count, palette, table = before.weight.size, self._palette, self._table
        table.reserve(count)
        old = self.spectra if before.tints is None else before.tints.spectra
        if active_backend() is Backend.NUMBA:
            weight, size, row = empty((count,)), empty((count,)), empty((count,), np.int32)
            table.used += launch(
                *(
                    compiled("spectra").scatter,
                    count,
                    self.spectra,
                    table.used,
                    old,
                    before.weight,
                    _or(before.row, _NO_NUMBERS),
                    first,
                ),
                *(second or _NO_SHADE, _or(is_forced, _NO_FLAGS), palette.bases, palette.shares, weight, row, size),
            )
            return Throughput(weight, row, self), size
        shades, old_row = [first, *filter(None, [second])], _or(before.row, np.full(count, GREY, np.int32))
        is_plain = np.all([is_grey(shade) for shade in shades], axis=0) & (old_row == GREY)
        tinted = np.flatnonzero(~is_plain if is_forced is None else ~is_plain | is_forced)
        spectra: Array = sum(palette.expanded(Shade(each.weights[:, tinted], each.basis[tinted])) for each in shades)
        had_one = np.flatnonzero(old_row[tinted] != GREY)
        spectra[had_one] *= old[old_row[tinted[had_one]]]
        row, weight = np.full(count, GREY, np.int32), before.weight * sum(shade.weights[0] for shade in shades)
        row[tinted], weight[tinted] = np.arange(len(tinted)) + table.used, before.weight[tinted]
        self.spectra[row[tinted]], table.used = spectra, table.used + len(tinted)
        size = abs(weight)
        size[tinted] *= (abs(spectra) * palette.shares).sum(axis=1)
        return Throughput(weight, row, self), size

    def filter(self, row: np.ndarray, first: Shade, second: Shade) -> None:
        """Multiplies rows by the sum of two shades each. A row may come several times in a run."""
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").filter_rows, row.size, self.spectra, row, first, second, self._palette.bases)
        else:
            self._multiply(row, self._palette.expanded(first) + self._palette.expanded(second))

    def absorb(self, row: np.ndarray, extinction: np.ndarray, medium: np.ndarray, distance: np.ndarray) -> None:
        """Multiplies rows by what is left after a distance in a medium, which is a row of `extinction`."""
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").absorb, row.size, self.spectra, row, extinction, medium, distance)
        else:
            self._multiply(row, beer_lambert(extinction[medium], distance[:, None]))

    def keep_channel(self, row: np.ndarray, channel: np.ndarray) -> None:
        """Leaves each row one channel, which was drawn with the probabilities of `Palette.shares`."""
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").keep_channel, row.size, self.spectra, row, channel, self._palette.shares)
            return
        kept = self.spectra[row, channel] / self._palette.shares[channel]
        self.spectra[row] = 0
        self.spectra[row, channel] = kept

    def copies(self, row: np.ndarray) -> np.ndarray:
        """Returns new rows that hold the same spectra. GREY stays GREY."""
        tinted, copied = indices(row != GREY), row.copy()
        self._table.reserve(tinted.size)
        old, new = row[tinted], counting(tinted.size) + self._table.used
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").copy_rows, tinted.size, self.spectra, old, new)
        else:
            self.spectra[new] = self.spectra[old]
        put(copied, tinted, new)
        self._table.used += tinted.size
        return copied

    def means(self, row: np.ndarray) -> np.ndarray:
        """(N,): the mean of each row over the wavelengths; 1 for GREY."""
        means, channels = empty((row.size,)), len(self._palette.model.white)
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").row_means, row.size, self.spectra, row, channels, means)
        else:
            means[:], means[row != GREY] = 1, self.spectra[row[row != GREY], :channels].mean(axis=1)
        return means

    def _multiply(self, row: np.ndarray, factors: np.ndarray) -> None:
        starts = np.flatnonzero(np.diff(row, prepend=GREY))
        if len(starts):
            self.spectra[row[starts]] *= np.multiply.reduceat(factors, starts)


def is_grey(shade: Shade) -> np.ndarray:
    """(N,) bool: where the shade reflects `weights[0]` at every wavelength."""
    red, green, blue = shade.weights
    return (red == green) & (green == blue) & ((shade.basis == RGB_BASIS) | (red == 0))


def _or(array: np.ndarray | None, absent: np.ndarray) -> np.ndarray:
    return absent if array is None else array


def deposit(
    palette: Palette,
    film: np.ndarray,
    slot: np.ndarray,
    throughput: Throughput,
    shade: Shade,
    source: Source,
    share: np.ndarray | None = None,
    limit: np.ndarray | None = None,
) -> None:
    """Adds throughput × shade × source × share to rows of a film of shape (slots, K).

    What a point adds is scaled down so that the sum of its red, green and blue stays within its `limit`.
    """
    lights, tints = (
        np.array([source.light], np.int32) if isinstance(source.light, int) else source.light,
        throughput.tints,
    )
    if active_backend() is Backend.NUMBA:
        launch(
            *(compiled("spectra").deposit, slot.size, film, slot, throughput.weight, _or(share, _NO_FLOATS)),
            *(_or(throughput.row, _NO_NUMBERS), palette.shares[None] if tints is None else tints.spectra, *shade),
            *(lights, _or(source.weights, _NO_WEIGHTS), _or(limit, _NO_FLOATS), palette.integrals, palette.bases),
            *(palette.responses, scratch(slot.size, palette.shares.shape, np.float32)),
        )
        return
    amount = throughput.weight if share is None else throughput.weight * share
    lit = np.flatnonzero((amount != 0) & shade.weights.any(axis=0))
    row = np.full(len(lit), GREY) if throughput.row is None else throughput.row[lit]
    colors, source = (
        np.empty((film.shape[1], len(lit)), np.float32),
        source._replace(light=np.resize(lights, len(slot))),
    )
    for places in (np.flatnonzero(row == GREY), np.flatnonzero(row != GREY)):
        if len(places):
            points = lit[places]
            part, light = Shade(shade.weights[:, points], shade.basis[points]), source.take(points)
            spectra = None if tints is None or row[places[0]] == GREY else tints.spectra[row[places]]
            colors[:, places] = _colors(palette, part, light, spectra)
    colors *= amount[lit]
    if limit is not None:
        colors *= np.minimum(limit[lit] / np.maximum(abs(colors[:3]).sum(axis=0), 1e-30), 1)
    for channel, values in enumerate(colors):
        film[:, channel] += np.bincount(slot[lit], values, len(film))


def _colors(palette: Palette, shade: Shade, source: Source, spectra: np.ndarray | None) -> np.ndarray:
    """(K, N)"""
    if spectra is None:
        weights = [1] if source.weights is None else source.weights
        matrices = (palette.integrals[source.light + primary, shade.basis] for primary in range(len(weights)))
        return sum(np.einsum("nki,in->kn", each, shade.weights) * w for each, w in zip(matrices, weights, strict=True))
    spectra, lights = spectra * palette.expanded(shade), np.asarray(source.light)
    if source.weights is not None:
        spectra, lights = spectra * palette.expanded(Shade.of_rgb(source.weights)), lights + WHOLE
    colors = np.empty((palette.responses.shape[1], len(spectra)), np.float32)
    for number in np.unique(lights):
        colors[:, lights == number] = np.einsum("nc,kc->kn", spectra[lights == number], palette.responses[number])
    return colors

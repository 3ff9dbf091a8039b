"""The spectral part of paths' throughput. A path gets a spectrum only once it has met something coloured."""

from typing import NamedTuple

import numpy as np

from ...color.optics import beer_lambert
from ..compute import Backend, active_backend, compiled
from ..compute.batches import counting, empty, indices, launch, put
from ..compute.growing import GrowingTable
from ..compute.pending import Size
from ..compute.vectors import Array
from .palette import RGB_BASIS, Palette, Shade

GREY = -1
"""The row of a path whose throughput is the same at all wavelengths."""
NO_FLOATS, NO_WEIGHTS = np.empty(0, np.float32), np.empty((3, 0), np.float32)
NO_NUMBERS, NO_FLAGS = np.empty(0, np.int32), np.empty(0, bool)
NO_SHADE = Shade(NO_WEIGHTS, NO_NUMBERS)


class Throughput(NamedTuple):
    """Of N paths: each is its `weight`, times the spectrum in its `row` of `spectra` unless that is GREY."""

    weight: np.ndarray
    row: Array = None
    spectra: "ThroughputSpectra | None" = None


class ThroughputSpectra:
    """A growing table of spectra. Each row belongs to one path, so paths are sorted and thinned without moving it."""

    def __init__(self, palette: Palette, table: GrowingTable) -> None:
        self._palette, self._table = palette, table

    @classmethod
    def with_room(cls, palette: Palette, count: Size) -> "ThroughputSpectra":
        """A table that lasts for one step. In a plan it cannot grow."""
        return cls(palette, GrowingTable(empty((count, len(palette.shares)))))

    @property
    def rows(self) -> np.ndarray:
        return self._table.array

    def scattered(
        self, before: Throughput, first: Shade, second: Shade | None = None, is_forced: np.ndarray | None = None
    ) -> tuple[Throughput, np.ndarray]:
        """Returns the throughput times the sum of the shades, and (N,) its size as one number.

        The spectra go into this table. Paths that stay grey get none, except where `is_forced`.
        """
        count, palette, table = before.weight.size, self._palette, self._table
        table.reserve(count)
        old = self.rows if before.spectra is None else before.spectra.rows
        if active_backend() is Backend.NUMBA:
            weight, size, row = empty((count,)), empty((count,)), empty((count,), np.int32)
            table.used += launch(
                *(
                    compiled("spectra").scatter,
                    count,
                    self.rows,
                    table.used,
                    old,
                    before.weight,
                    or_empty(before.row, NO_NUMBERS),
                    first,
                ),
                *(second or NO_SHADE, or_empty(is_forced, NO_FLAGS), palette.bases, palette.shares, weight, row, size),
            )
            return Throughput(weight, row, self), size
        shades, old_row = [first, *filter(None, [second])], or_empty(before.row, np.full(count, GREY, np.int32))
        is_plain = np.all([is_grey(shade) for shade in shades], axis=0) & (old_row == GREY)
        tinted = np.flatnonzero(~is_plain if is_forced is None else ~is_plain | is_forced)
        spectra: Array = sum(palette.expanded(Shade(each.weights[:, tinted], each.basis[tinted])) for each in shades)
        had_one = np.flatnonzero(old_row[tinted] != GREY)
        spectra[had_one] *= old[old_row[tinted[had_one]]]
        row, weight = np.full(count, GREY, np.int32), before.weight * sum(shade.weights[0] for shade in shades)
        row[tinted], weight[tinted] = np.arange(len(tinted)) + table.used, before.weight[tinted]
        self.rows[row[tinted]], table.used = spectra, table.used + len(tinted)
        size = abs(weight)
        size[tinted] *= (abs(spectra) * palette.shares).sum(axis=1)
        return Throughput(weight, row, self), size

    def filter(self, row: np.ndarray, first: Shade, second: Shade) -> None:
        """Multiplies rows by the sum of two shades each. A row may come several times in a run."""
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").filter_rows, row.size, self.rows, row, first, second, self._palette.bases)
        else:
            self._multiply(row, self._palette.expanded(first) + self._palette.expanded(second))

    def absorb(self, row: np.ndarray, extinction: np.ndarray, medium: np.ndarray, distance: np.ndarray) -> None:
        """Multiplies rows by what is left after a distance in a medium, which is a row of `extinction`."""
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").absorb, row.size, self.rows, row, extinction, medium, distance)
        else:
            self._multiply(row, beer_lambert(extinction[medium], distance[:, None]))

    def keep_channel(self, row: np.ndarray, channel: np.ndarray) -> None:
        """Leaves each row one channel, which was drawn with the probabilities of `Palette.shares`."""
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").keep_channel, row.size, self.rows, row, channel, self._palette.shares)
            return
        kept = self.rows[row, channel] / self._palette.shares[channel]
        self.rows[row] = 0
        self.rows[row, channel] = kept

    def copies(self, row: np.ndarray) -> np.ndarray:
        """Returns new rows that hold the same spectra. GREY stays GREY."""
        tinted, copied = indices(row != GREY), row.copy()
        self._table.reserve(tinted.size)
        old, new = row[tinted], counting(tinted.size) + self._table.used
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").copy_rows, tinted.size, self.rows, old, new)
        else:
            self.rows[new] = self.rows[old]
        put(copied, tinted, new)
        self._table.used += tinted.size
        return copied

    def means(self, row: np.ndarray) -> np.ndarray:
        """(N,): the mean of each row over the wavelengths; 1 for GREY."""
        means, channels = empty((row.size,)), len(self._palette.model.white)
        if active_backend() is Backend.NUMBA:
            launch(compiled("spectra").row_means, row.size, self.rows, row, channels, means)
        else:
            means[:], means[row != GREY] = 1, self.rows[row[row != GREY], :channels].mean(axis=1)
        return means

    def _multiply(self, row: np.ndarray, factors: np.ndarray) -> None:
        starts = np.flatnonzero(np.diff(row, prepend=GREY))
        if len(starts):
            self.rows[row[starts]] *= np.multiply.reduceat(factors, starts)


def is_grey(shade: Shade) -> np.ndarray:
    """(N,) bool: where the shade reflects `weights[0]` at every wavelength."""
    red, green, blue = shade.weights
    return (red == green) & (green == blue) & ((shade.basis == RGB_BASIS) | (red == 0))


def or_empty(array: np.ndarray | None, absent: np.ndarray) -> np.ndarray:
    return absent if array is None else array

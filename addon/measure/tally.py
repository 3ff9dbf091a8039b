"""Sums independent estimates for each of some points, until their standard errors are small."""

from collections.abc import Iterator

import numpy as np

from ..render.compute.batches import runs

_MOST_GROWTH = 8


class Tally:
    """The first channel of an estimate is the one whose error counts.

    `hidden_variance` is that of light too rare for the estimates to show, as a multiple of the square of their mean.
    Estimates that share photons are not independent, but such `groups` of them are.
    """

    def __init__(self, points: int, channels: int, hidden_variance: float = 0.0, groups: int = 1) -> None:
        self.counts = np.zeros(points, np.int64)
        self._sums, self._squares = np.zeros((points, channels)), np.zeros(points)
        self._hidden_variance = hidden_variance
        self._group_sums, self._group_counts = np.zeros((2, points, groups))
        self._other_means, self._other_errors = np.zeros((points, channels)), np.zeros(points)

    def include(self, means: np.ndarray, errors: np.ndarray) -> None:
        """Light that was measured in another way."""
        self._other_means, self._other_errors = means, errors

    def add(self, point: np.ndarray, values: np.ndarray, group: int = 0) -> None:
        values = np.nan_to_num(values, posinf=1e30, neginf=-1e30)
        np.add.at(self.counts, point, 1)
        np.add.at(self._sums, point, values)
        np.add.at(self._group_counts[:, group], point, 1)
        np.add.at(self._group_sums[:, group], point, values[:, 0])
        np.add.at(self._squares, point, np.square(values[:, 0]))

    @property
    def means(self) -> np.ndarray:
        return self._sums / np.maximum(self.counts, 1)[:, None] + self._other_means

    @property
    def errors(self) -> np.ndarray:
        return np.hypot(self._own_errors(), self._other_errors)

    def _own_errors(self) -> np.ndarray:
        mean = self._sums[:, 0] / np.maximum(self.counts, 1)
        counts, squared = np.maximum(self.counts, 2), np.square(mean)
        seen = np.maximum(self._squares / counts - squared, 0) * counts / (counts - 1)
        if (groups := self._group_sums.shape[1]) > 1:
            apart = np.square(self._group_sums - self._group_counts * mean[:, None]).sum(axis=1)
            seen = np.maximum(seen, apart * groups / (groups - 1) / counts)
        return np.sqrt(np.maximum(seen, self._hidden_variance * squared) / counts)

    def passes(self, error: float, fewest: int, most: int) -> Iterator[tuple[np.ndarray, float]]:
        """Yields (R, 2) the points and numbers of the estimates to add next, and how many it expects in all."""
        wanted = np.full(len(self.counts), min(fewest, most))
        expected = wanted * _MOST_GROWTH
        while (more := wanted - self.counts).any():
            yield np.column_stack(runs(self.counts, more)), expected.sum()
            allowed = error * abs(self.means[:, 0])
            left = np.sqrt(np.maximum(np.square(allowed) - np.square(self._other_errors), np.square(allowed) / 4))
            ratio = self._own_errors() / np.maximum(left, 1e-300)
            # A little more than the estimate asks for, since that is uncertain itself.
            needed = np.ceil(self.counts * np.minimum(ratio, most) ** 2 * 1.1)
            expected = np.where(ratio > 1, np.minimum(needed, most), self.counts).astype(np.int64)
            wanted = np.minimum(expected, self.counts * _MOST_GROWTH)

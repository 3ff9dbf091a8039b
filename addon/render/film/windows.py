"""Sums and ranges over the square around each pixel of a (height, width) array."""

import numpy as np

_SUM_RADIUS = 12
BOX_AREA = (2 * _SUM_RADIUS + 1) ** 2
_RANGE_RADIUS = 6
"""A smaller one would often miss the rare samples of a coloured light."""


def box_sum(values: np.ndarray) -> np.ndarray:
    side = 2 * _SUM_RADIUS + 1
    sums = np.pad(values, (_SUM_RADIUS + 1, _SUM_RADIUS), "symmetric").cumsum(axis=0, dtype=float)
    sums = (sums[side:] - sums[:-side]).cumsum(axis=1)
    return (sums[:, side:] - sums[:, :-side]).astype(np.float32)


def local_range(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the least and the largest value. NaN does not count."""
    low = high = np.pad(values, _RANGE_RADIUS, "edge")
    side = 2 * _RANGE_RADIUS + 1
    for _axis in range(2):
        covered = 1
        while covered < side:
            step = min(covered, side - covered)
            low, high, covered = np.fmin(low[step:], low[:-step]), np.fmax(high[step:], high[:-step]), covered + step
        low, high = low.T, high.T
    return low, high

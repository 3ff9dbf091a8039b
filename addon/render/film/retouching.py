"""Corrects the denoiser's network by the samples around each pixel. Pictures are (height, width, 3)."""

from typing import Any

import numpy as np

_TINT_RADIUS = 12
"""Pixels over which a shift of colour is measured."""
_TINT_SIGMAS = 2.0
"""A smaller shift, in standard errors, is taken for noise."""
_FLAT_STEP = 0.05
"""A larger change from one pixel to the next, relative to the colour, is an edge."""
_RANGE_RADIUS = 6
"""Pixels over which a range is taken. Fewer would often miss the rare samples of a coloured light."""


def limit_chromaticity(denoised: np.ndarray, noisy: np.ndarray, darkest: float) -> None:
    """Keeps each channel's share of the colour within the shares that the samples around it have, in place.

    A mean of those samples could not leave that range. So grey stays grey, the rim of a bright light gets no colour
    of its own, and a channel is negative only where the samples are out of gamut.
    """
    noisy_size, size = (sum(abs(each[..., channel]) for channel in range(3)) for each in (noisy, denoised))
    divisor = np.where(noisy_size > darkest, noisy_size, np.float32(np.nan))
    for channel in range(3):
        low, high = local_range(noisy[..., channel] / divisor)
        # Where all is black, the range is NaN.
        low, high = np.nan_to_num(low, nan=0), np.nan_to_num(high, nan=1)
        denoised[..., channel] = denoised[..., channel].clip(low * size, high * size)


def local_range(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the least and the largest value around each pixel of a (height, width) array. NaN does not count."""
    low = high = np.pad(values, _RANGE_RADIUS, "edge")
    side = 2 * _RANGE_RADIUS + 1
    for _axis in range(2):
        covered = 1
        while covered < side:
            step = min(covered, side - covered)
            low, high, covered = np.fmin(low[step:], low[:-step]), np.fmax(high[step:], high[:-step]), covered + step
        low, high = low.T, high.T
    return low, high


def restore_tint(denoised: np.ndarray, noisy: np.ndarray, darkest: float) -> None:
    """Gives `denoised` the hue and saturation that the samples around each pixel have, in place.

    The network shifts the colour of a flat patch by up to ΔE 2. Only a shift that stands out from the noise is undone,
    so no blotches come back.
    """
    level = np.sqrt(np.einsum("yxc,yxc->yx", denoised, denoised) + np.float32(darkest) ** 2)
    brightness = np.einsum("yxc,yxc->yx", noisy, denoised) / level**2
    # At an edge, the samples differ from the denoised colour for other reasons.
    is_flat = _largest_step(denoised) < _FLAT_STEP * level
    errors = [(noisy[..., channel] - denoised[..., channel] * brightness) * is_flat / level for channel in range(3)]
    count = np.maximum(_box_sum(is_flat), 1)
    shifts = [_box_sum(error) / count for error in errors]
    shift_squared = sum(map(np.square, shifts))
    variance_of_shift = (_box_sum(sum(map(np.square, errors))) / count - shift_squared) / count
    trust = np.clip(1 - _TINT_SIGMAS**2 * variance_of_shift / np.maximum(shift_squared, 1e-12), 0, 1)
    for channel, shift in enumerate(shifts):
        denoised[..., channel] += shift * trust * level


def _largest_step(color: np.ndarray) -> np.ndarray:
    """Returns how far each pixel's colour is from that of the most different of its four neighbours."""
    padded = np.pad(color, ((1, 1), (1, 1), (0, 0)), "edge")
    up, across = np.diff(padded[:, 1:-1], axis=0), np.diff(padded[1:-1], axis=1)
    up, across = (np.einsum("yxc,yxc->yx", each, each) for each in (up, across))
    return np.sqrt(np.maximum(np.maximum(up[1:], up[:-1]), np.maximum(across[:, 1:], across[:, :-1])))


def _box_sum(values: Any) -> np.ndarray:
    """Returns the sum over the square around each pixel of a (height, width) array."""
    side = 2 * _TINT_RADIUS + 1
    sums = np.pad(values, (_TINT_RADIUS + 1, _TINT_RADIUS), "symmetric").cumsum(axis=0, dtype=float)
    sums = (sums[side:] - sums[:-side]).cumsum(axis=1)
    return (sums[:, side:] - sums[:, :-side]).astype(np.float32)

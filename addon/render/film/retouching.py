"""Corrects the denoiser's network by the samples around each pixel. Pictures are (height, width, 3)."""

from itertools import combinations

import numpy as np

from .windows import box_sum, local_range

_TINT_SIGMAS = 2.0
"""A smaller shift, in standard errors, is taken for noise."""
_FLAT_STEP = 0.05
"""A larger change from one pixel to the next, relative to the colour, is an edge."""


def limit_to_samples(denoised: np.ndarray, noisy: np.ndarray, darkest: float) -> None:
    """Keeps each colour within the brightness and the chromaticities of the samples around it, in place.

    A mean of those samples could not leave that range. So a flat colour stays exact, grey stays grey, the rim of a
    bright light gets no colour of its own, and a channel is negative only where the samples are out of gamut.
    """
    noisy_size, size = (abs(each[..., 0]) + abs(each[..., 1]) + abs(each[..., 2]) for each in (noisy, denoised))
    # Where all samples are black, the light may only be rare, so nothing is known.
    low, high = local_range(noisy_size)
    limited = np.where(high > darkest, size.clip(low, high), size)
    divisor = np.where(noisy_size > darkest, noisy_size, np.float32(np.nan))
    known = [noisy[..., channel] / divisor for channel in range(3)]
    shares = [denoised[..., channel] / np.maximum(size, np.float32(1e-30)) for channel in range(3)]
    for first, second in combinations(range(3), 2):
        difference = shares[first] - shares[second]
        change = (_within(difference, known[first] - known[second]) - difference) / 2
        shares[first], shares[second] = shares[first] + change, shares[second] - change
    for channel in range(3):
        share = _within(shares[channel], known[channel])
        denoised[..., channel] = np.where(high > darkest, share, np.maximum(share, 0)) * limited


def _within(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Clips values to the range of the known ones around them, if any of those is not NaN."""
    low, high = local_range(known)
    return np.fmin(np.fmax(values, low), high)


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
    count = np.maximum(box_sum(is_flat), 1)
    shifts = [box_sum(error) / count for error in errors]
    shift_squared = sum(map(np.square, shifts))
    variance_of_shift = (box_sum(sum(map(np.square, errors))) / count - shift_squared) / count
    trust = np.clip(1 - _TINT_SIGMAS**2 * variance_of_shift / np.maximum(shift_squared, 1e-12), 0, 1)
    for channel, shift in enumerate(shifts):
        denoised[..., channel] += shift * trust * level


def _largest_step(color: np.ndarray) -> np.ndarray:
    """Returns how far each pixel's colour is from that of the most different of its four neighbours."""
    padded = np.pad(color, ((1, 1), (1, 1), (0, 0)), "edge")
    up, across = np.diff(padded[:, 1:-1], axis=0), np.diff(padded[1:-1], axis=1)
    up, across = (np.einsum("yxc,yxc->yx", each, each) for each in (up, across))
    return np.sqrt(np.maximum(np.maximum(up[1:], up[:-1]), np.maximum(across[:, 1:], across[:, :-1])))

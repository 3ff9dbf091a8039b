"""The three-band model: a spectrum is its means over B = [400, 500), G = [500, 600) and R = [600, 700) nm."""

import numpy as np

from .observers import Observer
from .spectrum import grid

BAND_CENTRES_NM = (450.0, 550.0, 650.0)
EBU_MATRIX = np.array([[-0.0225, 0.1941, 0.8284], [-0.0084, 1.0515, -0.0431], [1.1183, -0.1012, -0.0170]])
"""The published matrix from bands B, G, R to linear EBU r, g, b."""


def band_means(samples: np.ndarray) -> np.ndarray:
    """The band means (..., 3), in the order B, G, R, of spectra (..., 81) on the 5 nm grid."""
    inside = (grid() >= 400) & (grid() < 700)
    return samples[..., inside].reshape(*samples.shape[:-1], 3, -1).mean(axis=-1)


def band_matrix(observer: Observer) -> np.ndarray:
    """The (3, 3) matrix from bands B, G, R to the observer's responses. Each row sums to 1."""
    means = band_means(observer.sampled())
    return means / means.sum(axis=1, keepdims=True)

"""The palette's loops over channels. `lights` has one number for each point, or one for all."""

import numpy as np

from ..film.palette import Shade
from .jit import helper, kernel


@helper
def _weights(shade: Shade, point: int) -> tuple[float, float, float]:
    return shade.weights[0, point], shade.weights[1, point], shade.weights[2, point]


@kernel
def expand(result: np.ndarray, shade: Shade, white: np.ndarray, bases: np.ndarray) -> None:
    for point in range(len(white)):
        (r, g, b), basis = _weights(shade, point), np.uint32(shade.basis[point])
        for c in range(result.shape[1]):
            result[point, c] = r * bases[basis, 0, c] + g * bases[basis, 1, c] + b * bases[basis, 2, c] + white[point]


@kernel
def deposit(
    film: np.ndarray, slot: np.ndarray, amount: np.ndarray, shade: Shade, lights: np.ndarray, integrals: np.ndarray
) -> None:
    for point in range(len(slot)):
        scale = amount[point]
        if scale != 0:
            (r, g, b), row = _weights(shade, point), np.uint32(slot[point])
            matrix = integrals[np.uint32(lights[min(point, len(lights) - 1)]), np.uint32(shade.basis[point])]
            for k in range(film.shape[1]):
                film[row, k] += scale * (r * matrix[k, 0] + g * matrix[k, 1] + b * matrix[k, 2])


def _deposit_tinted(
    film: np.ndarray,
    slot: np.ndarray,
    amount: np.ndarray,
    shade: Shade,
    lights: np.ndarray,
    tint: np.ndarray,
    bases: np.ndarray,
    responses: np.ndarray,
    spectrum: np.ndarray,
) -> None:
    for point in range(len(slot)):
        if amount[point] != 0:
            (r, g, b), basis = _weights(shade, point), np.uint32(shade.basis[point])
            light = np.uint32(lights[min(point, len(lights) - 1)])
            for c in range(len(spectrum)):
                spectrum[c] = (r * bases[basis, 0, c] + g * bases[basis, 1, c] + b * bases[basis, 2, c]) * tint[
                    point, c
                ]
            for k in range(film.shape[1]):
                total = np.float32(0)
                for c in range(len(spectrum)):
                    total += spectrum[c] * responses[light, k, c]
                film[np.uint32(slot[point]), k] += amount[point] * total


# The sums over channels become vector instructions only if their order may change.
deposit_tinted = kernel(_deposit_tinted, fastmath={"reassoc"})

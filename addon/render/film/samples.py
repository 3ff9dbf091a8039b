"""Turns the light that paths find into the channels of a film."""

import numpy as np

from ..compute import Backend, active_backend, compiled
from ..compute.batches import launch, scratch
from .palette import WHOLE, Palette, Shade, Source
from .throughput import GREY, NO_FLOATS, NO_NUMBERS, NO_WEIGHTS, Throughput, or_empty


def add_samples(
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
    lights, table = (
        np.array([source.light], np.int32) if isinstance(source.light, int) else source.light,
        throughput.spectra,
    )
    if active_backend() is Backend.NUMBA:
        launch(
            *(compiled("spectra").deposit, slot.size, film, slot, throughput.weight, or_empty(share, NO_FLOATS)),
            *(or_empty(throughput.row, NO_NUMBERS), palette.shares[None] if table is None else table.rows, *shade),
            *(
                lights,
                or_empty(source.weights, NO_WEIGHTS),
                or_empty(limit, NO_FLOATS),
                palette.integrals,
                palette.bases,
            ),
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
            spectra = None if table is None or row[places[0]] == GREY else table.rows[row[places]]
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

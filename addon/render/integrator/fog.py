"""Fog veils what is seen, in mirrors too, and leaves the lighting alone."""

import numpy as np

from ...scene.settings import Fog, FogFalloff, Pass
from ..film.palette import Shade, Source
from .paths import bounce_counts
from .tile import Interaction, TileWork


def _clarity(fog: Fog, distance: np.ndarray) -> np.ndarray:
    """f(d): the share of a surface's own colour that is left."""
    if fog.falloff is FogFalloff.LINEAR:
        return np.clip((fog.end - distance) / max(fog.end - fog.start, 1e-6), 0, 1)
    depth = fog.density * np.maximum(distance, 0)  # An orthographic viewport also sees behind its eye.
    return np.exp(-np.minimum(depth if fog.falloff is FogFalloff.EXPONENTIAL else depth * depth, 40))


def through_fog(work: TileWork, fog: Fog, interaction: Interaction, distance: np.ndarray) -> Interaction:
    """Adds the fog along the last `distance` of the paths to the film, and returns them with what it leaves."""
    paths, surface = interaction
    left = _clarity(fog, paths.state.travelled)
    if paths.history is not None:
        left /= np.maximum(_clarity(fog, paths.state.travelled - distance), 1e-20)
        left = np.where(bounce_counts(paths.history.bounces)[0] > 0, 1, np.minimum(left, 1)).astype(np.float32)
    assert work.prepared.fog_light is not None
    veil = (1 - left) * (1 - surface["holdout"])
    work.film.add(paths, Pass.AMBIENT, Shade.grey(veil), Source(work.prepared.fog_light))
    return Interaction(paths.weighted(left), surface)

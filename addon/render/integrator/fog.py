"""Fog veils what is seen, in mirrors too, and leaves the lighting alone."""

from typing import NamedTuple

import numpy as np

from ...scene.settings import Fog, FogFalloff, Pass
from ..compute import fused
from ..compute.vectors import Array, floats
from ..film.palette import Shade, Source
from .paths import Bounces
from .tile import Interaction, TileWork


class _Numbers(NamedTuple):
    start: float
    end: float
    density: float


def _clarity(fog: _Numbers, falloff: FogFalloff, distance: Array) -> Array:
    """f(d): the share of a surface's own colour that is left."""
    if falloff is FogFalloff.LINEAR:
        return np.clip((fog.end - distance) / np.maximum(fog.end - fog.start, 1e-6), 0, 1)
    depth = fog.density * np.maximum(distance, 0)  # An orthographic viewport also sees behind its eye.
    return np.exp(-np.minimum(depth if falloff is FogFalloff.EXPONENTIAL else depth * depth, 40))


@fused
def _left(travelled: Array, distance: Array, bounces: Bounces | None, fog: _Numbers, falloff: FogFalloff) -> Array:
    """The share of light that the last stretch leaves. `bounces` is None for the first one."""
    left = _clarity(fog, falloff, travelled)
    if bounces is None:
        return left
    left = left / np.maximum(_clarity(fog, falloff, travelled - distance), 1e-20)
    return np.where(bounces.diffuse > 0, 1, np.minimum(left, 1))


def through_fog(work: TileWork, fog: Fog, interaction: Interaction, distance: np.ndarray) -> Interaction:
    """Adds the fog along the last `distance` of the paths to the film, and returns them with what it leaves."""
    paths, surface = interaction
    numbers = _Numbers(*floats((fog.start, fog.end, fog.density)))
    left = _left(paths.state.travelled, distance, paths.previous and paths.previous.bounces, numbers, fog.falloff)
    assert work.prepared.fog_light is not None
    veil = (1 - left) * (1 - surface["holdout"])
    work.film.add(paths, Pass.AMBIENT, Shade.grey(veil), Source(work.prepared.fog_light))
    return Interaction(paths.weighted(left), surface)

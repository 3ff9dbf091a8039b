"""Cryptomatte and Ambient Occlusion. They describe all that camera rays meet, shadow catchers too, and ignore fog."""

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Matte, Pass
from ..compute import fused
from ..compute.batches import full, look_up, multiply_at
from ..compute.vectors import Array
from ..geometry.points import Points, shadow_rays
from ..geometry.rays import RayBatch
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw
from ..sampling.warps import by_cosine
from .tile import Interaction, ShadowQuery, TileWork
from .transmittance import trace_transmittance


def record_coverage(work: TileWork, interaction: Interaction) -> None:
    prepared, film = work.prepared, work.film
    if interaction.paths.is_scattered or not (prepared.matte_ids or Pass.OCCLUSION in film.data):
        return
    if interaction.paths.previous is not None or prepared.has_catchers:
        interaction = interaction.where(interaction.paths.rays.kind == Rays.CAMERA.value)
    if not interaction.paths:
        return
    paths, surface = interaction
    paths, points = film.on_picture(paths), surface.points
    share = surface.opacity() - surface["holdout"]
    if not prepared.traces:
        # The rasterizer's camera rays go on through glass.
        share = share - _mean(surface.straight_through(paths.rays.direction)[1].weights)
    share = np.clip(share, 0, 1)
    if prepared.matte_ids:
        ids = (
            look_up(points.material if matte is Matte.MATERIAL else points.instance, table=table)
            for matte, table in prepared.matte_ids.items()
        )
        film.sight(paths, share, tuple(ids))
    if Pass.OCCLUSION in film.data:
        film.record(Pass.OCCLUSION, paths, share * _openness(work, interaction))


def _openness(work: TileWork, interaction: Interaction) -> np.ndarray:
    """(N,): what is left of one ray from each point into its hemisphere. Glass stops it, as in Cycles."""
    paths, points = interaction.paths, interaction.surface.points
    distance = float(work.prepared.settings.occlusion_distance)
    rays = _occlusion_rays(points, paths.state.sampler_state, distance, sampler=work.sampler)
    query = ShadowQuery(rays, points, None, full(paths.count, True, bool), paths.extras.media, False)
    found = trace_transmittance(work, query)
    if found.filters is not None:
        ray, veil, _ = found.filters
        multiply_at(found.share, ray, _mean(veil.weights))
    return found.share


@fused
def _occlusion_rays(points: Points, state: SamplerState, distance: Array, *, sampler: Sampler) -> RayBatch:
    direction = by_cosine(points.normal, draw(sampler, state, Dimension.OCCLUSION))
    return shadow_rays(points, direction, distance, Rays.SHADOW.value)


@fused
def _mean(color: Array) -> Array:
    return np.sum(color, axis=0) / 3

"""The passes that describe surfaces and not light."""

import numpy as np

from ...scene.attributes import ACTIVE_UV, OBJECT_INDEX
from ...scene.settings import Pass
from ..compute import rows, stack
from ..compute.batches import take
from ..geometry.queries import SurfaceQuery
from ..geometry.rays import NOTHING
from .paths import Paths, merged
from .scattering import Interaction
from .tile import TileWork
from .transmittance import MOST_LAYERS

BACKGROUND_DEPTH = 1e10
"""As in Cycles."""


def _query(work: TileWork, interaction: Interaction) -> SurfaceQuery:
    rays = interaction.paths.rays
    return SurfaceQuery(work.view, rays, np.zeros_like(rays.t_max), work.prepared.geometry, interaction.surface.points)


def _opacity(interaction: Interaction) -> np.ndarray:
    return 1 - interaction.surface["transparency"].mean(axis=0).clip(0, 1)


def record_surface(work: TileWork, interaction: Interaction) -> None:
    (paths, surface), film = interaction, work.film
    if Pass.ALBEDO in film.data:
        shades = map(surface.shade, ("diffuse", "mirror", "transmission"))
        albedo = sum(
            np.einsum("nki,in->kn", work.prepared.palette.albedos[basis], weights) for weights, basis in shades
        )
        film.record(Pass.ALBEDO, paths, np.clip(albedo + surface["emission"], 0, 1))
    if Pass.NORMAL in film.data:
        film.record(Pass.NORMAL, paths, surface.points.normal * _opacity(interaction))
    if Pass.UV in film.data:
        u, v, *_ = _query(work, interaction).attribute(ACTIVE_UV)
        film.record(Pass.UV, paths, stack(u, v, 1.0) * _opacity(interaction))
    if Pass.MIST in film.data:
        mist = work.prepared.settings.mist
        share = np.clip((paths.state.travelled - mist.start) / max(mist.depth, 1e-9), 0, 1) ** mist.exponent
        film.record(Pass.MIST, paths, stack(share * _opacity(interaction)))


def record_background(work: TileWork, paths: Paths) -> None:
    if Pass.MIST in work.film.data:
        work.film.record(Pass.MIST, paths, np.ones((1, paths.count)))


def record_centres(work: TileWork, camera_paths: Paths) -> None:
    """From one ray through each pixel's centre, to the first surface that is at least half opaque."""
    data, geometry = work.film.data, work.prepared.geometry
    if Pass.DEPTH in data:
        data[Pass.DEPTH][camera_paths.state.slot] = BACKGROUND_DEPTH
    waiting = [camera_paths]
    for layer in range(MOST_LAYERS):
        onward = []
        for paths in waiting:
            hits = work.visibility.nearest(paths, layer)
            met = np.flatnonzero(hits.instance != NOTHING)
            if not len(met):
                continue
            interaction = work.meet(paths.take(met), take(hits, met), ("transparency",))
            is_solid = _opacity(interaction) >= 0.5
            onward += work.scatterer.through(interaction.where(~is_solid))
            solid = interaction.where(is_solid)
            query, indices = _query(work, solid), geometry.object_attribute(OBJECT_INDEX)
            found = {
                Pass.DEPTH: query.camera_position[2:],
                Pass.POSITION: query.position,
                Pass.OBJECT_INDEX: np.zeros(1) if indices is None else rows(indices, query.points.instance)[:1],
                Pass.MATERIAL_INDEX: solid.surface["pass_index"][None],
            }
            for kind in found.keys() & data.keys():
                data[kind][solid.paths.state.slot] = found[kind].T
        waiting = merged(onward)

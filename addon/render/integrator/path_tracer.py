"""Follows paths from the camera, a generation at a time, and adds the light that they find to the film."""

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Ambient, Fog, FogFalloff, Pass
from ..compute import raise_if_cancelled
from ..compute.batches import take
from ..film.palette import Shade
from ..geometry.rays import FAR, NOTHING, Hits
from ..lights.mesh_lights import found_share
from ..lights.sky import share_beside_glints
from ..prepared_scene import WHOLE
from .data_passes import record_background, record_surface
from .direct_light import light_directly, reflect_bright_sky
from .paths import NO_MIS, Paths, merged
from .receivers import lamp_radiance
from .regularization import regularize_highlights
from .scattering import Interaction
from .tile import TileWork
from .transmittance import MOST_LAYERS

_SKY_SPREAD = 6.0
"""A rough reflection's samples then cover its lobe, so none misses a sun in the map (Křivánek and Colbert 2008)."""


def follow(work: TileWork, camera_paths: Paths) -> None:
    waiting, settings = [camera_paths], work.prepared.settings
    for layer in range(MOST_LAYERS + settings.bounces + settings.diffuse_bounces):
        if not waiting:
            break
        waiting = merged([onward for paths in waiting for onward in _step(work, paths, layer)])


def _step(work: TileWork, paths: Paths, layer: int) -> list[Paths]:
    raise_if_cancelled()
    hits = work.visibility.nearest(paths, layer)
    _show_lamps(work, paths, hits)
    missed = hits.instance == NOTHING
    if missed.any():
        _show_background(work, paths if missed.all() else paths.take(np.flatnonzero(missed)))
        met = np.flatnonzero(~missed)
        if not len(met):
            return []
        paths, hits = paths.take(met), take(hits, met)
    interaction = _hold_out(work, work.meet(paths, hits))
    if work.prepared.settings.fog is not None:
        interaction = _through_fog(work, work.prepared.settings.fog, interaction, hits.distance)
    record_surface(work, interaction)
    _show_emission(work, interaction)
    onward = work.scatterer.through(interaction, with_glass=not work.prepared.traces)
    history = interaction.paths.history
    if history is not None:
        # The last bounce of a path looks for glowing meshes and nothing else.
        interaction = interaction.where(history.diffuse_bounces <= _diffuse_limit(work))
    if interaction.paths:
        regularize_highlights(work, interaction)
        light_directly(work, interaction)
        onward += _reflect_and_refract(work, interaction) + _bounce(work, interaction)
    return onward


def _diffuse_limit(work: TileWork) -> int:
    return work.prepared.settings.diffuse_bounces if work.prepared.ambient is Ambient.BOUNCED else 0


def _reflect_and_refract(work: TileWork, interaction: Interaction) -> list[Paths]:
    history, limit = interaction.paths.history, work.prepared.settings.bounces
    if not limit or work.prepared.materials.terms.isdisjoint(("mirror", "transmission")):
        return []
    if history is not None:
        interaction = interaction.where(history.bounces < limit)
    if shares_sky := work.prepared.traces and work.prepared.sky.varies:
        reflect_bright_sky(work, interaction)
    mirrored, refracted = work.scatterer.specular(interaction, work.prepared.traces, shares_sky)
    mirrored = [work.film.routed(paths, Pass.SPECULAR) for paths in mirrored]
    if not work.prepared.traces:
        for paths in mirrored:
            _show_background(work, paths)
        return []
    return mirrored + [work.film.routed(paths, Pass.TRANSMISSION) for paths in refracted]


def _bounce(work: TileWork, interaction: Interaction) -> list[Paths]:
    history, limit = interaction.paths.history, _diffuse_limit(work)
    if not (work.prepared.traces and "emission" in work.prepared.materials.terms):
        if not limit:
            return []
        if history is not None:
            interaction = interaction.where(history.diffuse_bounces < limit)
    if not interaction.surface.has("diffuse"):
        return []
    return [work.film.routed(paths, Pass.DIFFUSE) for paths in work.scatterer.diffuse(interaction)]


def _show_background(work: TileWork, paths: Paths) -> None:
    prepared = work.prepared
    record_background(work, paths)
    # After a diffuse bounce, the sky has been counted as direct light.
    shown = np.ones(paths.count, bool) if paths.history is None else paths.history.pdf == NO_MIS
    if prepared.settings.transparent_film:
        work.film.cut(paths, 1.0)
        shown &= paths.rays.kind != Rays.CAMERA.value
    if not prepared.sky.is_black and shown.any():
        paths = paths if shown.all() else paths.take(np.flatnonzero(shown))
        angle = np.maximum(work.blur_angle(paths, _SKY_SPREAD), np.float32(1e-5))
        if paths.history is not None and (shared := paths.history.facet_pdf).any():
            angle[shared > 0] = 1e-5
            paths = paths.weighted(share_beside_glints(paths.rays.direction, shared, sky=prepared.sky.map))
        shade = Shade.of_rgb(prepared.sky.radiance(work.view, paths.rays, angle))
        work.film.add(paths, Pass.ENVIRONMENT, 1.0, shade, prepared.sky_primaries + WHOLE)


def _show_lamps(work: TileWork, paths: Paths, hits: Hits) -> None:
    history = paths.history
    kinds = Rays.CAMERA.value if history is None else int(np.bitwise_or.reduce(paths.rays.kind))
    for entry in work.prepared.lamps:
        if entry.lamp.has_size and entry.seen_by & kinds:
            limit = np.where(hits.instance == NOTHING, np.float32(FAR), hits.distance)
            radiance = lamp_radiance(paths.rays, limit, entry.seen_by, lamp=entry.lamp)
            if history is not None:
                radiance *= history.diffuse_bounces == 0
            if radiance.any():
                work.film.add(paths, Pass.EMISSION, radiance, Shade.white(paths.count), entry.light)


def _show_emission(work: TileWork, interaction: Interaction) -> None:
    (paths, surface), mesh_lights = interaction, work.prepared.mesh_lights
    if surface.has("emission"):
        share: np.ndarray | float = 1.0
        if mesh_lights is not None and paths.history is not None:
            pdf = mesh_lights.pdf(surface.points, paths.rays.direction, paths.history.since_bounce)
            share = found_share(paths.history.pdf, pdf)
        lights = work.prepared.materials.lights[surface.points.material] + WHOLE
        work.film.add(paths, Pass.EMISSION, share, Shade.of_rgb(surface["emission"]), lights)


def _hold_out(work: TileWork, interaction: Interaction) -> Interaction:
    """Cuts the holes, and takes all but their transparency from objects that are holdouts."""
    paths, surface = interaction
    if work.prepared.has_holdout:
        held = work.prepared.geometry.holdout[surface.points.instance] & (paths.rays.kind == Rays.CAMERA.value)
        surface.erase(held)
        surface["holdout"][held] = 1 - surface["transparency"][:, held].mean(axis=0)
    if work.prepared.has_holdout or surface.has("holdout"):
        work.film.cut(paths, surface["holdout"])
    return interaction


def _clarity(fog: Fog, distance: np.ndarray) -> np.ndarray:
    """f(d): the share of a surface's own colour that is left."""
    if fog.falloff is FogFalloff.LINEAR:
        return np.clip((fog.end - distance) / max(fog.end - fog.start, 1e-6), 0, 1)
    depth = fog.density * np.maximum(distance, 0)  # An orthographic viewport also sees behind its eye.
    return np.exp(-np.minimum(depth if fog.falloff is FogFalloff.EXPONENTIAL else depth * depth, 40))


def _through_fog(work: TileWork, fog: Fog, interaction: Interaction, distance: np.ndarray) -> Interaction:
    """Fog veils what is seen, in mirrors too, and leaves the lighting alone."""
    paths, surface = interaction
    left = _clarity(fog, paths.state.travelled)
    if paths.history is not None:
        left /= np.maximum(_clarity(fog, paths.state.travelled - distance), 1e-20)
        left = np.where(paths.history.diffuse_bounces > 0, 1, np.minimum(left, 1)).astype(np.float32)
    assert work.prepared.fog_light is not None
    veil = (1 - left) * (1 - surface["holdout"])
    work.film.add(paths, Pass.AMBIENT, veil, Shade.white(paths.count), work.prepared.fog_light)
    return Interaction(paths.weighted(left), surface)

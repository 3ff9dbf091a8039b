"""Follows paths from the camera, a generation at a time, and adds the light that they find to the film."""

import numpy as np

from ..scene.rays import Rays
from ..scene.settings import Ambient, Fog, FogFalloff, Pass
from .batches import take
from .compute import keep_going
from .lighting.direct import light_directly, reflect_bright_sky
from .lighting.emitters import found_share
from .lighting.filters import MOST_LAYERS
from .lighting.receivers import lamp_radiance
from .lighting.sky import share_beside_glints
from .passes import record_background, record_surface
from .paths import UNSHARED, Paths, merged
from .rays import FAR, NOTHING, Hits
from .shading.palette import Shade
from .shading.scattering import Meeting
from .shading.softening import soften_highlights
from .stage import WHOLE
from .tile import TileWork

_SKY_SPREAD = 6.0
"""A rough reflection's samples then cover its lobe, so none misses a sun in the map (Křivánek and Colbert 2008)."""


def follow(work: TileWork, camera_paths: Paths) -> None:
    waiting, settings = [camera_paths], work.stage.settings
    for layer in range(MOST_LAYERS + settings.bounces + settings.diffuse_bounces):
        if not waiting:
            break
        waiting = merged([onward for paths in waiting for onward in _step(work, paths, layer)])


def _step(work: TileWork, paths: Paths, layer: int) -> list[Paths]:
    keep_going()
    hits = work.visibility.nearest(paths, layer)
    _show_lamps(work, paths, hits)
    missed = hits.instance == NOTHING
    if missed.any():
        _show_background(work, paths if missed.all() else paths.take(np.flatnonzero(missed)))
        met = np.flatnonzero(~missed)
        if not len(met):
            return []
        paths, hits = paths.take(met), take(hits, met)
    meeting = _hold_out(work, work.meet(paths, hits))
    if work.stage.settings.fog is not None:
        meeting = _through_fog(work, work.stage.settings.fog, meeting, hits.distance)
    record_surface(work, meeting)
    _show_emission(work, meeting)
    onward = work.scatterer.through(meeting, with_glass=not work.stage.traces)
    history = meeting.paths.history
    if history is not None:
        # The last bounce of a path looks for glowing meshes and nothing else.
        meeting = meeting.where(history.diffuse_bounces <= _diffuse_limit(work))
    if meeting.paths:
        soften_highlights(work, meeting)
        light_directly(work, meeting)
        onward += _reflect_and_refract(work, meeting) + _bounce(work, meeting)
    return onward


def _diffuse_limit(work: TileWork) -> int:
    return work.stage.settings.diffuse_bounces if work.stage.ambient is Ambient.BOUNCED else 0


def _reflect_and_refract(work: TileWork, meeting: Meeting) -> list[Paths]:
    history, limit = meeting.paths.history, work.stage.settings.bounces
    if not limit or work.stage.materials.terms.isdisjoint(("mirror", "transmission")):
        return []
    if history is not None:
        meeting = meeting.where(history.bounces < limit)
    if shares_sky := work.stage.traces and work.stage.sky.varies:
        reflect_bright_sky(work, meeting)
    mirrored, refracted = work.scatterer.specular(meeting, work.stage.traces, shares_sky)
    mirrored = [work.film.routed(paths, Pass.SPECULAR) for paths in mirrored]
    if not work.stage.traces:
        for paths in mirrored:
            _show_background(work, paths)
        return []
    return mirrored + [work.film.routed(paths, Pass.TRANSMISSION) for paths in refracted]


def _bounce(work: TileWork, meeting: Meeting) -> list[Paths]:
    history, limit = meeting.paths.history, _diffuse_limit(work)
    if not (work.stage.traces and "emission" in work.stage.materials.terms):
        if not limit:
            return []
        if history is not None:
            meeting = meeting.where(history.diffuse_bounces < limit)
    if not meeting.surface.has("diffuse"):
        return []
    return [work.film.routed(paths, Pass.DIFFUSE) for paths in work.scatterer.diffuse(meeting)]


def _show_background(work: TileWork, paths: Paths) -> None:
    stage = work.stage
    record_background(work, paths)
    # After a diffuse bounce, the sky has been counted as direct light.
    shown = np.ones(paths.count, bool) if paths.history is None else paths.history.density == UNSHARED
    if stage.settings.transparent_film:
        work.film.cut(paths, 1.0)
        shown &= paths.rays.kind != Rays.CAMERA.value
    if not stage.sky.is_black and shown.any():
        paths = paths if shown.all() else paths.take(np.flatnonzero(shown))
        angle = np.maximum(work.blur_angle(paths, _SKY_SPREAD), np.float32(1e-5))
        if paths.history is not None and (shared := paths.history.facet_density).any():
            angle[shared > 0] = 1e-5
            paths = paths.weighted(share_beside_glints(paths.rays.direction, shared, sky=stage.sky.map))
        shade = Shade.of_rgb(stage.sky.radiance(work.view, paths.rays, angle))
        work.film.add(paths, Pass.ENVIRONMENT, 1.0, shade, stage.sky_primaries + WHOLE)


def _show_lamps(work: TileWork, paths: Paths, hits: Hits) -> None:
    history = paths.history
    kinds = Rays.CAMERA.value if history is None else int(np.bitwise_or.reduce(paths.rays.kind))
    for entry in work.stage.lamps:
        if entry.lamp.has_size and entry.seen_by & kinds:
            limit = np.where(hits.instance == NOTHING, np.float32(FAR), hits.distance)
            radiance = lamp_radiance(paths.rays, limit, entry.seen_by, lamp=entry.lamp)
            if history is not None:
                radiance *= history.diffuse_bounces == 0
            if radiance.any():
                work.film.add(paths, Pass.EMISSION, radiance, Shade.white(paths.count), entry.light)


def _show_emission(work: TileWork, meeting: Meeting) -> None:
    (paths, surface), emitters = meeting, work.stage.emitters
    if surface.has("emission"):
        share: np.ndarray | float = 1.0
        if emitters is not None and paths.history is not None:
            density = emitters.density(surface.points, paths.rays.direction, paths.history.since_bounce)
            share = found_share(paths.history.density, density)
        lights = work.stage.materials.lights[surface.points.material] + WHOLE
        work.film.add(paths, Pass.EMISSION, share, Shade.of_rgb(surface["emission"]), lights)


def _hold_out(work: TileWork, meeting: Meeting) -> Meeting:
    """Cuts the holes, and takes all but their transparency from objects that are holdouts."""
    paths, surface = meeting
    if work.stage.has_holdout:
        held = work.stage.geometry.holdout[surface.points.instance] & (paths.rays.kind == Rays.CAMERA.value)
        surface.erase(held)
        surface["holdout"][held] = 1 - surface["transparency"][:, held].mean(axis=0)
    if work.stage.has_holdout or surface.has("holdout"):
        work.film.cut(paths, surface["holdout"])
    return meeting


def _clarity(fog: Fog, distance: np.ndarray) -> np.ndarray:
    """f(d): the share of a surface's own colour that is left."""
    if fog.falloff is FogFalloff.LINEAR:
        return np.clip((fog.end - distance) / max(fog.end - fog.start, 1e-6), 0, 1)
    depth = fog.density * np.maximum(distance, 0)  # An orthographic viewport also sees behind its eye.
    return np.exp(-np.minimum(depth if fog.falloff is FogFalloff.EXPONENTIAL else depth * depth, 40))


def _through_fog(work: TileWork, fog: Fog, meeting: Meeting, distance: np.ndarray) -> Meeting:
    """Fog veils what is seen, in mirrors too, and leaves the lighting alone."""
    paths, surface = meeting
    left = _clarity(fog, paths.trail.travelled)
    if paths.history is not None:
        left /= np.maximum(_clarity(fog, paths.trail.travelled - distance), 1e-20)
        left = np.where(paths.history.diffuse_bounces > 0, 1, np.minimum(left, 1)).astype(np.float32)
    assert work.stage.fog_light is not None
    veil = (1 - left) * (1 - surface["holdout"])
    work.film.add(paths, Pass.AMBIENT, veil, Shade.white(paths.count), work.stage.fog_light)
    return Meeting(paths.weighted(left), surface)

"""Adds the light that paths run into: the sky, glowing meshes, and lamps that the camera sees."""

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Pass
from ..bsdfs.lobe import ROUGH, Component
from ..compute import fused
from ..compute.batches import full, indices, look_up, put, surely_zero, take
from ..compute.vectors import Array, floats
from ..film.palette import WHOLE, Shade, Source
from ..geometry.rays import FAR, NOTHING, Hits, plain_kind
from ..lights.lamp_set import seen_by_camera
from ..lights.sky import SkyMap, cell_at, cell_brightness
from ..sampling.warps import joint_pdf, mis_weight
from .lamp_light import lamp_source
from .paths import Paths, PreviousVertex
from .tile import Interaction, TileWork

_SKY_SPREAD = 6.0
"""A rough reflection's samples then cover its lobe, so none misses a sun in the map (Křivánek and Colbert 2008)."""
_SHARP_PDF = 1e6
"""No light sample competes with a lobe as narrow as this."""


@fused
def _path_weight(previous: PreviousVertex, light_pdf: Array) -> Array:
    """Returns the MIS weight of the path, for light that a light sample would have drawn with this pdf."""
    return np.where(previous.needs_mis, mis_weight(previous.pdf, light_pdf), 1)


def add_sky(work: TileWork, paths: Paths) -> None:
    """For paths that have hit nothing."""
    prepared, sky = work.prepared, work.prepared.sky
    if prepared.settings.transparent_film:
        work.film.cut(paths, 1.0)
    if sky.is_black or (prepared.settings.transparent_film and paths.previous is None):
        return
    if sky.world.visibility != Rays.ALL:
        paths = paths.where(_is_of_kind(paths.rays.kind, sky.world.visibility.value))
    if paths.previous is not None:
        is_shown = look_up(paths.previous.slot, table=prepared.materials.slot_table.reflects_sky)
        paths = paths.where(
            is_shown & (paths.rays.kind != Rays.CAMERA.value) if prepared.settings.transparent_film else is_shown
        )
        paths = _as_ambient(work, paths)
    if not paths:
        return
    if not sky.varies:
        radiance = full(paths.count, sky.world.emission.rgb)
        if paths.previous is not None and work.viewpoint.openings:
            paths = paths.weighted(_path_weight(paths.previous, paths.extras.opening_pdf))
    elif paths.previous is None or not prepared.traces:
        radiance = sky.radiance(
            work.view, paths.rays, np.maximum(work.blur_angle(paths, _SKY_SPREAD), np.float32(1e-5))
        )
    else:
        radiance, share, needs_graph, is_blurred = _from_map(
            *(paths.rays.direction, paths.rays.kind, paths.previous, paths.extras.opening_pdf, floats(sky.is_mapped)),
            *(paths.extras.is_caustic, sky.bright_level),
            sky=sky.map,
            components=prepared.materials.slot_table.component,
        )
        if not surely_zero((index := indices(needs_graph)).size):
            angle = np.where(is_blurred, work.blur_angle(paths, _SKY_SPREAD), work.blur_angle(paths, 0.0))[index]
            put(radiance, index, sky.radiance(work.view, take(paths.rays, index), np.maximum(angle, np.float32(1e-5))))
        paths = paths.weighted(share)
    work.film.add(paths, Pass.ENVIRONMENT, Shade.of_rgb(radiance), Source(prepared.sky_primaries + WHOLE))


@fused
def _is_of_kind(kind: Array, kinds: Array) -> Array:
    return plain_kind(kind) & kinds != 0


def _as_ambient(work: TileWork, paths: Paths) -> Paths:
    """The sky's light on the diffuse surfaces that the camera sees belongs to the Ambient pass."""
    if not work.film.has_light_passes:
        return paths
    previous = paths.previous_or_camera()
    is_diffuse = look_up(previous.slot, table=work.prepared.materials.slot_table.component == Component.DIFFUSE)
    is_first = is_diffuse & (previous.bounces.diffuse == 1)
    return work.film.moved(paths, is_first, Pass.DIFFUSE, Pass.AMBIENT)


@fused
def _from_map(
    direction: Array,
    kind: Array,
    previous: PreviousVertex,
    opening_pdf: Array,
    is_mapped: tuple,
    is_caustic: Array,
    bright_level: Array,
    *,
    sky: SkyMap,
    components: Array,
) -> tuple[Array, Array, Array, Array]:
    """The map's radiance, the MIS weight, where the world's graph must give the radiance instead, and where blurred."""
    cell, kind = cell_at(sky, direction), plain_kind(kind)
    is_same = np.where(kind == Rays.GLOSSY.value, is_mapped[1], is_mapped[2]) > 0
    is_same = is_same | (components[previous.slot] == Component.DIFFUSE.value)
    has_mis = previous.needs_mis & (previous.pdf < _SHARP_PDF) & is_same
    light_pdf = cell[3] if opening_pdf is None else joint_pdf(cell[3], opening_pdf)
    share, needs_graph = np.where(has_mis, mis_weight(previous.pdf, light_pdf), 1), ~has_mis | (previous.blur < ROUGH)
    if is_caustic is not None:
        share = np.where(is_caustic & (cell_brightness(cell) > bright_level), 0, share)
        needs_graph = needs_graph & ~(is_caustic & is_same)
    return cell[:3], share, needs_graph, ~has_mis


def add_glow(work: TileWork, interaction: Interaction) -> None:
    prepared = work.prepared
    if not interaction.surface.has("emission"):
        return
    paths, surface = interaction.where(interaction.surface.flags("emission"))
    points, previous, share = surface.points, paths.previous, None
    if previous is not None:
        share = look_up(previous.slot, table=prepared.materials.slot_table.reflects_glowing_meshes).astype(np.float32)
        if prepared.mesh_lights is not None:
            light_pdf = prepared.mesh_lights.pdf(
                points, paths.rays.direction, previous.distance, paths.extras.lit_normal
            )
            if prepared.glow_shadow_masks is not None:
                is_linked = look_up(points.instance, table=prepared.glow_shadow_masks != Rays.SHADOW.value)
                light_pdf = np.where(is_linked & (light_pdf > 0), np.float32(FAR), light_pdf)
            share = share * _path_weight(previous, light_pdf)
            if paths.extras.is_caustic is not None:
                has_photons = look_up(points.instance, table=prepared.mesh_lights.is_sampled)
                share = np.where(paths.extras.is_caustic & has_photons, 0, share)
        if prepared.receivers.exist:
            sets, lit = prepared.receivers.of_glow(points.instance), paths.extras.lit_instance
            share = share * ((lit == NOTHING) | prepared.receivers.include(sets, np.maximum(lit, 0)))
    source = Source(look_up(points.material, table=prepared.materials.lights + WHOLE))
    work.film.add(paths, Pass.EMISSION, Shade.of_rgb(surface["emission"]), source, share)


def add_visible_lamps(work: TileWork, paths: Paths, hits: Hits) -> None:
    lamps = work.prepared.lamps.visible
    if lamps and not paths.is_scattered:
        limit = np.where(hits.instance == NOTHING, np.float32(FAR), hits.distance)
        for entry in lamps:
            sample, is_seen = seen_by_camera(paths.rays, limit, lamp=entry.lamp)
            if not surely_zero((index := indices(is_seen)).size):
                sample, seeing = take(sample, index), paths.take(index)
                source = lamp_source(work, entry, seeing.rays.origin, sample)
                work.film.add(seeing, Pass.EMISSION, Shade.of_rgb(sample.weights), source)

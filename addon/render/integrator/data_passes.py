"""The passes that describe surfaces and not light."""

import numpy as np

from ...scene.attributes import ACTIVE_UV, MATRIX_CHANGES, OBJECT_INDEX, SHAPE_CHANGES
from ...scene.settings import Pass
from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.batches import full, indices, look_up, put_rows, stacked, surely_zero, take
from ..compute.vectors import Array, transform
from ..film.palette import Shade
from ..film.throughput import ThroughputSpectra
from ..geometry.rays import NOTHING
from ..nodes.queries import SurfaceQuery
from .passing import pass_through
from .paths import Paths
from .tile import Interaction, TileWork
from .vertex import Vertex

BACKGROUND_DEPTH = 1e10
"""As in Cycles."""


def _query(work: TileWork, interaction: Interaction) -> SurfaceQuery:
    (paths, surface), zeros = interaction, full(interaction.paths.count, 0)
    return SurfaceQuery(work.view, paths.rays, zeros, work.prepared.geometry, surface.points, zeros)


def _opacity(interaction: Interaction) -> np.ndarray:
    return np.clip(interaction.surface.opacity(), 0, 1)


def record_surface(vertex: Vertex) -> None:
    work, interaction, film = vertex.work, vertex.interaction, vertex.work.film
    paths, surface = interaction
    if paths.is_scattered:
        return
    if Pass.ALBEDO in film.data:
        shades = [shade for slot, shade in vertex.bsdf.albedos() if slot.reflects.surfaces]
        shades += [] if work.prepared.traces else [surface.shade("transmission")]
        albedo = surface["emission"]
        for shade in shades:
            albedo = _plus_color(albedo, shade, to_rgb=work.prepared.palette.albedos)
        film.record(Pass.ALBEDO, paths, np.clip(albedo, 0, 1))
    if Pass.NORMAL in film.data:
        film.record(Pass.NORMAL, paths, surface.points.normal * _opacity(interaction))
    if Pass.UV in film.data:
        u, v, *_ = _query(work, interaction).attribute(ACTIVE_UV)
        film.record(Pass.UV, paths, stacked(u, v, 1.0) * _opacity(interaction))
    if Pass.MIST in film.data:
        mist = work.prepared.settings.mist
        share = np.clip((paths.state.travelled - mist.start) / max(mist.depth, 1e-9), 0, 1) ** mist.exponent
        film.record(Pass.MIST, paths, share * _opacity(interaction))


@fused
def _plus_color(total: Array, shade: Shade, *, to_rgb: Array) -> Array:
    return total + transform(rows(to_rgb, shade.basis), shade.weights)


def record_background(work: TileWork, paths: Paths) -> None:
    if Pass.MIST in work.film.data:
        work.film.record(Pass.MIST, paths, 1.0)


def record_centres(work: TileWork, paths: Paths, depth: int, spectra: ThroughputSpectra) -> list[Paths]:
    """A step of the rays through the pixels' centres, which go on to the first surface that is opaque enough."""
    data, object_indices = work.film.data, work.prepared.geometry.object_attribute(OBJECT_INDEX)
    if Pass.DEPTH in data and paths.previous is None:
        put_rows(data[Pass.DEPTH], paths.state.slot, full(paths.count, BACKGROUND_DEPTH))
    hits = work.visibility.nearest(work, paths, depth)
    if surely_zero((met := indices(hits.instance != NOTHING)).size):
        return []
    interaction = work.interact(paths.take(met), take(hits, met), ("transparency",))
    is_solid = _opacity(interaction) >= work.prepared.settings.alpha_threshold
    solid = interaction.where(is_solid)
    query = _query(work, solid)
    found = {
        Pass.DEPTH: query.camera_position[2],
        Pass.POSITION: query.position,
        Pass.MATERIAL_INDEX: solid.surface["pass_index"],
    }
    if object_indices is not None:
        found[Pass.OBJECT_INDEX] = look_up(query.points.instance, table=object_indices)[0]
    if Pass.VECTOR in data:
        found[Pass.VECTOR] = _motion_vectors(query, work.viewpoint.neighbours)
    for kind in found.keys() & data.keys():
        put_rows(data[kind], solid.paths.state.slot, found[kind])
    return pass_through(work, interaction.where(~is_solid), spectra)


def _motion_vectors(query: SurfaceQuery, neighbours: tuple[View, ...]) -> np.ndarray:
    """(4, N) in pixels: from here to where each point was a frame earlier, and to here from where it will be."""
    places = []
    for view, shape_change, matrix_change in zip(neighbours, SHAPE_CHANGES, MATRIX_CHANGES, strict=True):
        changes = query.attribute(shape_change), tuple(map(query.attribute, matrix_change))
        places.append(
            view.to_window(_moved(query.points.position, query.object_position, query.object_linear, *changes))
        )
    return _steps_in_pixels(query.window_position, places[0], places[1], query.view.size)


@fused
def _moved(position: Array, local: Array, linear: Array, shape_change: Array, columns: tuple[Array, ...]) -> Array:
    x, y, z = local + shape_change[:3]
    by_matrix = columns[0] * x + columns[1] * y + columns[2] * z + columns[3]
    return position + transform(linear, shape_change[:3]) + by_matrix[:3]


@fused
def _steps_in_pixels(now: Array, before: Array, after: Array, size: tuple[float, ...]) -> Array:
    return stack(*(before - now)[:2] * stack(*size), *(now - after)[:2] * stack(*size))

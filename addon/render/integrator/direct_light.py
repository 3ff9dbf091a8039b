"""Next-event estimation: adds the light that reaches a vertex straight from the sky, glowing meshes and lamps."""

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Ambient
from ..bsdfs.slots import Finds
from ..compute.batches import look_up
from ..film.palette import Source
from ..geometry.points import locate
from ..geometry.rays import FAR
from ..lights.light import LightSample
from ..lights.mesh_lights import MeshLights
from ..lights.sky import beside_openings
from .ambient import add_ambient
from .lamp_light import add_lamp_light
from .shadows import add_shadowed, scattered_light, shades, shadow_query
from .vertex import Vertex

_GLOW = ("emission",)


def add_direct_light(vertex: Vertex) -> None:
    prepared = vertex.work.prepared
    sky, found = prepared.sky, Finds(0)
    for batch in vertex.bsdf.lobes:
        found |= batch.slot.finds
    if prepared.ambient is Ambient.CONSTANT and not sky.is_black and Rays.DIFFUSE in sky.world.visibility:
        weights = sky.unshadowed(vertex.points.normal) if sky.varies else None
        add_ambient(vertex, Source(prepared.sky_primaries if sky.varies else prepared.sky_light, weights))
    if prepared.traces and Finds.SKY in found:
        _add_sky(vertex)
    if prepared.mesh_lights is not None and Finds.GLOW in found:
        _add_glow(vertex, prepared.mesh_lights)
    if prepared.lamps.entries:
        add_lamp_light(vertex)


def _add_sky(vertex: Vertex) -> None:
    """In the open, the lobes' own samples are ideal for a sky of one colour."""
    prepared, sampler, state = vertex.work.prepared, vertex.work.sampler, vertex.paths.state.sampler_state
    sky, openings, position = prepared.sky, vertex.work.viewpoint.openings, vertex.points.position
    if sky.varies:
        sample, radiance = sky.sample(state, sampler)
        sample = beside_openings(sample, position, openings=openings) if openings else sample
        _add(vertex, sample, Finds.SKY, Source(prepared.sky_primaries, radiance))
    if openings:
        sample, colors = sky.sample_through(openings, position, state, sampler)
        source = Source(prepared.sky_primaries if sky.varies else prepared.sky_light, colors)
        # It stands in for the paths, so what stops those stops it, whether or not that casts shadows.
        _add(vertex, sample, Finds.SKY, source, Rays.DIFFUSE.value)


def _add_glow(vertex: Vertex, mesh_lights: MeshLights) -> None:
    work, points, paths = vertex.work, vertex.points, vertex.paths
    prepared, geometry = work.prepared, work.prepared.geometry
    drawn = mesh_lights.sample(points, vertex.lit_normal, paths.state.sampler_state, work.sampler)
    sample, rays, hits, material = drawn
    if prepared.materials.graph_groups(_GLOW):
        found = locate(geometry, rays, hits)
        radiance = work.surface(rays, hits, found, lambda: hits.distance * work.pixel_angle, _GLOW)["emission"]
    else:
        radiance = look_up(material, table=prepared.materials.values["emission"])
    if prepared.receivers.exist:
        sample = sample.where(prepared.receivers.include(prepared.receivers.of_glow(hits.instance), points.instance))
    if prepared.has_catchers:
        sample = sample.where((paths.rays.kind <= Rays.ALL.value) | look_up(hits.instance, table=geometry.is_catcher))
    mask = Rays.SHADOW.value
    if prepared.glow_shadow_masks is not None:
        # Paths stop at objects that cast no shadow in linked light, so only light samples find it.
        mask = look_up(hits.instance, table=prepared.glow_shadow_masks)
        sample = sample._replace(pdf=np.where(mask == Rays.SHADOW.value, sample.pdf, np.float32(FAR)))
    _add(vertex, sample, Finds.GLOW, Source(look_up(material, table=prepared.materials.lights), radiance), mask)


def _add(
    vertex: Vertex, sample: LightSample, kind: Finds, source: Source, mask: int | np.ndarray = Rays.SHADOW.value
) -> None:
    """For the lights that the paths find too."""
    rates: list[np.ndarray] = [each.paths for each in vertex.rates]
    response = scattered_light(vertex.work, vertex.bsdf, rates, sample, kind, None)
    query = shadow_query(vertex, sample, tuple(response.values()), mask)
    add_shadowed(vertex.work, vertex.paths, shades(vertex.bsdf, response), source, query)

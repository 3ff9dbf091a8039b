"""Next-event estimation: adds the light that reaches a vertex straight from the sky, glowing meshes and lamps."""

from ...scene.rays import Rays
from ...scene.settings import Ambient
from ..film.palette import Source
from .ambient import add_ambient
from .lamp_light import add_lamp_light
from .shadows import add_light_sample
from .vertex import Vertex


def add_direct_light(vertex: Vertex) -> None:
    prepared = vertex.work.prepared
    sky = prepared.sky
    if prepared.ambient is Ambient.CONSTANT and not sky.is_black and Rays.DIFFUSE in sky.world.visibility:
        weights = sky.unshadowed(vertex.points.normal) if sky.varies else None
        add_ambient(vertex, Source(prepared.sky_primaries if sky.varies else prepared.sky_light, weights))
    # Paths run into the sky and into glowing meshes, so these samples are weighed against the paths'.
    for lights in prepared.surrounding_lights:
        if any(batch.slot.reflects.light_of(lights.kind) for batch in vertex.bsdf.lobes):
            for found in lights.sample_li(vertex.lit_points):
                add_light_sample(vertex, found, lights.kind, [each.paths for each in vertex.rates], None)
    if prepared.lamps.entries:
        add_lamp_light(vertex)

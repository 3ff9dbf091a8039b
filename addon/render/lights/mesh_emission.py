"""The rays that leave glowing meshes. Each model's glow in one spectrum is one light."""

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.materials import Materials
from ..bsdfs.surface import Surface
from ..compute import fused
from ..compute.batches import take
from ..compute.vectors import Array, dot
from ..film.palette import WHOLE
from ..geometry.instances import Geometry
from ..geometry.points import leaving, locate
from ..geometry.queries import SurfaceQuery
from ..geometry.rays import FAR, NOTHING, Hits, RayBatch
from ..sampling.warps import in_cone
from .emitters import EmittedRays, EmittingLight, Stage, Target, cone_toward
from .linking import Receivers
from .mesh_lights import MeshLights
from .shape_lights import is_on_result


class MeshEmitter:
    def __init__(
        self, lights: MeshLights, geometry: Geometry, materials: Materials, receivers: Receivers, masks: Array
    ) -> None:
        """`masks` are those of `glow_shadow_masks`."""
        self._sampled, self._geometry, self._materials = lights, geometry, materials
        numbers, models = {each: row for row, each in enumerate(materials.materials)}, lights.leaf_models
        self._lights, leaves = list[EmittingLight](), []
        for number in np.unique(models).tolist():
            model, instance = geometry.models[number], np.searchsorted(geometry.model_of, [number]).astype(np.int32)
            mask = Rays.SHADOW.value if masks is None else int(masks[instance[0]])
            sides = (side for each in model.materials for side in each.front_and_back if side.has("emission"))
            for spectrum in dict.fromkeys(int(materials.lights[numbers[side]]) + WHOLE for side in sides):
                lit = receivers.number(model.links.receivers)
                self._lights.append(EmittingLight(model.name, spectrum, mask, lit, is_distant=False))
                leaves.append((*np.searchsorted(models, [number, number + 1]), spectrum))
        self._table = np.array(leaves, np.int32)

    def emitting_lights(self) -> list[EmittingLight]:
        return self._lights

    def sample_le(
        self, light: np.ndarray, target: Target, aim: np.ndarray, rest: np.ndarray, stage: Stage
    ) -> EmittedRays:
        geometry, (first, end, spectrum) = self._geometry, self._table[light].T
        instance, primitive, place, area = self._sampled.sample_by_power(first, end, rest)
        rays, hits, solid_angle = _arriving(instance, primitive, place, target, aim)
        points = locate(geometry, rays, hits)
        etendue = abs(dot(points.true_normal, rays.direction)) * area * solid_angle
        if len(exact := np.flatnonzero(geometry.is_exact[instance])):
            etendue[exact] *= is_on_result(geometry, take(points, exact))

        def query() -> SurfaceQuery:
            return SurfaceQuery(stage.view, rays, points.margin, geometry, points, hits.distance)

        radiance = Surface.evaluated(self._materials, points, rays.kind, query, ("emission",))["emission"]
        flux = radiance * etendue * (self._materials.lights[points.material] + WHOLE == spectrum)
        origin = leaving(points, -rays.direction, FAR, rays.kind).origin
        return EmittedRays(origin, -rays.direction, flux, etendue / np.float32(np.pi), solid_angle)


@fused
def _arriving(
    instance: Array, primitive: Array, place: Array, target: Target, aim: Array
) -> tuple[RayBatch, Hits, Array]:
    """The emitted rays in reverse and of no length, their hits on the light, and the solid angles of their cones."""
    axis, depth = cone_toward(place, target)
    rays = RayBatch(place, -in_cone(axis, depth, aim), 0.0, Rays.DIFFUSE.value, NOTHING, NOTHING)
    return rays, Hits(instance, primitive, 0.0), 2 * np.pi * depth

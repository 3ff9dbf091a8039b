"""Glowing meshes as one of the scene's `Lights`. For emitting, each model's glow in one spectrum is one light."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.materials import Materials
from ..bsdfs.slots import LightKind
from ..bsdfs.surface import Surface
from ..compute import fused
from ..compute.batches import look_up, take
from ..compute.vectors import Array, dot
from ..film.palette import WHOLE, Source
from ..geometry.instances import Geometry
from ..geometry.points import leaving, locate
from ..geometry.rays import FAR, NOTHING, Hits, RayBatch
from ..nodes.queries import SurfaceQuery
from ..sampling.warps import in_cone
from .emitters import EmittedRays, EmittingLight, Stage, Target, cone_toward
from .light import DirectLight, LitPoints
from .linking import Receivers
from .mesh_lights import MeshLights
from .shape_lights import is_on_result


class GlowingMeshes:
    kind = LightKind.GLOWING_MESHES

    def __init__(
        self, lights: MeshLights, geometry: Geometry, materials: Materials, receivers: Receivers, masks: Array
    ) -> None:
        """`masks` are those of `glow_shadow_masks`."""
        self._sampled, self._geometry, self._materials = lights, geometry, materials
        self._receivers, self._masks = receivers, masks

    def sample_li(self, at: LitPoints) -> Iterator[DirectLight]:
        geometry, materials = self._geometry, self._materials
        sample, rays, hits, material = self._sampled.sample(at.points, at.normal, at.state, at.sampler)
        if materials.graph_groups(("emission",)):
            found = locate(geometry, rays, hits)
            radiance = at.shade(rays, hits, found, lambda: hits.distance * at.pixel_angle)["emission"]
        else:
            radiance = look_up(material, table=materials.values["emission"])
        if geometry.is_catcher.any():
            sample = sample.where((at.ray_kind <= Rays.ALL.value) | look_up(hits.instance, table=geometry.is_catcher))
        mask = Rays.SHADOW.value
        if self._masks is not None:
            # Paths stop at objects that cast no shadow in linked light, so only light samples find it.
            mask = look_up(hits.instance, table=self._masks)
            sample = sample._replace(pdf=np.where(mask == Rays.SHADOW.value, sample.pdf, np.float32(FAR)))
        receivers = self._receivers.of_glow(hits.instance) if self._receivers.exist else 0
        yield DirectLight(sample, Source(look_up(material, table=materials.lights), radiance), mask, receivers)

    def emitting_lights(self) -> list[EmittingLight]:
        return [light for light, _ in self._by_model]

    @cached_property
    def _by_model(self) -> list[tuple[EmittingLight, np.ndarray]]:
        """Each light with the first and the end of its leaves."""
        geometry, materials, models, found = self._geometry, self._materials, self._sampled.leaf_models, []
        rows = {each: row for row, each in enumerate(materials.materials)}
        for number in np.unique(models).tolist():
            model, instance = geometry.models[number], np.searchsorted(geometry.model_of, number)
            mask = Rays.SHADOW.value if self._masks is None else int(self._masks[instance])
            sides = (side for each in model.materials for side in each.front_and_back if side.has("emission"))
            for spectrum in dict.fromkeys(int(materials.lights[rows[side]]) + WHOLE for side in sides):
                light = EmittingLight(model.name, spectrum, mask, self._receivers.number(model.links.receivers), False)
                found.append((light, np.searchsorted(models, [number, number + 1])))
        return found

    def sample_le(
        self, light: np.ndarray, target: Target, aim: np.ndarray, rest: np.ndarray, stage: Stage
    ) -> EmittedRays:
        table = np.array([(*leaves, each.spectrum) for each, leaves in self._by_model], np.int32)
        geometry, (first, end, spectrum) = self._geometry, table[light].T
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

"""Flat and Gouraud shading: lamps light a face's centre or its corners, and each point interpolates the result."""

from typing import NamedTuple

import numpy as np

from ...scene.description import Shading
from ...scene.mesh import FACE_CENTRE
from ..bsdfs.bsdf import Bsdf
from ..bsdfs.slots import LightKind
from ..compute import fused, rows
from ..compute.batches import counting, take
from ..compute.vectors import Array, dot, normalize, transform, transform_transposed
from ..geometry.instances import InstanceTables
from ..geometry.meshes import AttributeTable, MeshTables
from ..geometry.points import Points, barycentrics
from ..geometry.rays import FAR
from ..lights.lamp_set import LampEntry, sample_lamp
from ..lights.light import LightSample
from .shadows import Response, scattered_light
from .vertex import Vertex


class _Site(NamedTuple):
    """One of the three places where the light is evaluated for each point."""

    position: Array
    normal: Array
    wo: Array
    share: Array


class InterpolatedShading:
    def __init__(self, vertex: Vertex) -> None:
        self._vertex, geometry, paths = vertex, vertex.work.prepared.geometry, vertex.paths
        self._sites = _sites(
            *(vertex.points, paths.rays.direction, paths.state.travelled if vertex.work.view.perspective else FAR),
            shading=geometry.shading,
            mesh_of=geometry.mesh_of,
            instances=geometry.tables,
            meshes=geometry.meshes.tables,
            centres=geometry.meshes.attribute(FACE_CENTRE),
        )
        self._bsdfs = [Bsdf(vertex.surface, site.wo, vertex.optics, site.normal) for site in self._sites]
        # No lobe is sampled for these lamps, so their own samples take all the light.
        own = [rates.lamps._replace(odds=rates.lamps.odds * 0) for rates in vertex.rates]
        # Each BSDF has the same points in a slot, but a plan does not know that their counts are equal.
        self._rates = [
            [take(rate, counting(batch.points.size)) for rate, batch in zip(own, bsdf.lobes, strict=True)]
            for bsdf in self._bsdfs
        ]

    def light(
        self, entry: LampEntry, dimension: int, own: LightSample, is_receiver: np.ndarray | None
    ) -> tuple[Response, np.ndarray | None, LightSample]:
        """Returns the lamp's response and its ambient light, and the points' `own` sample for their shadow rays."""
        vertex, work, total, ambient = self._vertex, self._vertex.work, Response(), None
        for site, bsdf, rates in zip(self._sites, self._bsdfs, self._rates, strict=True):
            state = vertex.paths.state.sampler_state
            sample, part = sample_lamp(site.position, state, dimension, lamp=entry.lamp, sampler=work.sampler)
            sample = sample._replace(
                weights=sample.weights * (site.share if is_receiver is None else site.share * is_receiver)
            )
            response = scattered_light(work, bsdf, rates, sample, LightKind.LAMPS, vertex.lamp_alpha)
            total = {key: values + total.get(key, 0) for key, values in response.items()}
            if part is not None:
                ambient = part * site.share + (0 if ambient is None else ambient)
        return total, ambient, own._replace(distance=_shadow_length(own, vertex.points.true_normal, vertex.lit_normal))


@fused
def _shadow_length(sample: LightSample, true_normal: Array, lit_normal: Array) -> Array:
    """A face that turns away from the lamp takes its light from its corners, and must not shade itself."""
    is_facing = (dot(sample.wi, true_normal) > 0) | (dot(lit_normal, lit_normal) == 0)
    return np.where(is_facing, sample.distance, -1)


@fused
def _sites(
    points: Points,
    direction: Array,
    eye_distance: Array,
    *,
    shading: Array,
    mesh_of: Array,
    instances: InstanceTables,
    meshes: MeshTables,
    centres: AttributeTable,
) -> tuple[_Site, ...]:
    matrix, inverse, offset = (rows(table, points.instance) for table in instances[:3])
    is_flat, mesh = shading[points.instance] == Shading.FLAT.value, mesh_of[points.instance]
    side = np.where(points.backfacing, -1.0, 1.0)
    sites = []
    for corner, share in zip(rows(meshes.triangles, points.primitive), barycentrics(points), strict=True):
        centre = rows(centres.values, centres.shift[mesh] + centres.stride[mesh] * corner)[:3]
        position = transform(matrix, np.where(is_flat, centre, rows(meshes.positions, corner))) + offset
        normal = normalize(transform_transposed(inverse, rows(meshes.normals, corner))) * side
        normal = np.where(dot(normal, points.true_normal) < 0, -normal, normal)
        wo = normalize((points.position - position) / eye_distance - direction)
        sites.append(_Site(position, np.where(dot(normal, normal) > 0.5, normal, points.true_normal), wo, share))
    return tuple(sites)

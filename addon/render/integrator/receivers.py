"""Points as the lighting sees them, and the formulas that light them from one lamp."""

from typing import NamedTuple

import numpy as np

from ...scene.description import Shading
from ...scene.material import Sides
from ...scene.mesh import FACE_CENTRE
from ...scene.rays import Rays
from ..bsdfs.phong import Amounts, Lobe, highlight, lobe_of
from ..compute import fused, rows
from ..compute.vectors import Array, dot, normalize, transform, transform_transposed
from ..geometry.instances import Geometry, InstanceTables
from ..geometry.meshes import AttributeTable, MeshTables
from ..geometry.points import Points, barycentrics, past_bumps, shadow_rays
from ..geometry.rays import RayBatch
from ..lights.lamps import Arrival, Lamp, aim, arrival
from ..sampling.sampler import Sampler, SamplerState, draw
from ..sampling.warps import mis_weight
from .scattering import Interaction


class Site(NamedTuple):
    """Where flat or Gouraud shading evaluates the light for a point."""

    position: Array
    normal: Array
    share: Array


class Receivers(NamedTuple):
    points: Points
    incoming: Array
    """The direction of the ray that found the point."""
    sampler_state: SamplerState
    lobe: Lobe | None
    is_matte: Array
    """Whether the point has a diffuse colour."""

    @classmethod
    def of(cls, interaction: Interaction) -> "Receivers":
        paths, surface = interaction
        points = surface.points
        if surface.has("sides"):
            side = np.where(points.backfacing & (surface["sides"] == Sides.ONE_SIDED), np.float32(-1), np.float32(1))
            points = points._replace(normal=points.normal * side, true_normal=points.true_normal * side)
        return cls(points, paths.rays.direction, paths.state.sampler_state, lobe_of(surface), surface.flags("diffuse"))

    def sites(self, geometry: Geometry) -> tuple[Site, ...]:
        return _sites(
            self.points,
            shading=geometry.shading,
            mesh_of=geometry.mesh_of,
            instances=geometry.tables,
            meshes=geometry.meshes.tables,
            centres=geometry.meshes.attribute(FACE_CENTRE),
        )


@fused
def _sites(
    points: Points,
    *,
    shading: Array,
    mesh_of: Array,
    instances: InstanceTables,
    meshes: MeshTables,
    centres: AttributeTable,
) -> tuple[Site, ...]:
    matrix, inverse, offset = (rows(table, points.instance) for table in instances[:3])
    is_flat, mesh = shading[points.instance] == Shading.FLAT.value, mesh_of[points.instance]
    side = np.where(points.backfacing, -1.0, 1.0)
    sites = []
    for corner, share in zip(rows(meshes.triangles, points.primitive), barycentrics(points), strict=True):
        centre = rows(centres.values, centres.shift[mesh] + centres.stride[mesh] * corner)[:3]
        position = transform(matrix, np.where(is_flat, centre, rows(meshes.positions, corner))) + offset
        normal = normalize(transform_transposed(inverse, rows(meshes.normals, corner))) * side
        normal = np.where(dot(normal, points.true_normal) < 0, -normal, normal)
        sites.append(Site(position, np.where(dot(normal, normal) > 0.5, normal, points.true_normal), share))
    return tuple(sites)


def _amounts(
    lamp: Lamp, lobe: Lobe | None, normal: Array, to_eye: Array, direction: Array, light: Arrival, shared: bool
) -> Amounts:
    """With `shared`, the highlight leaves its due to `along_lobe`."""
    diffuse = light.strength * lamp.diffuse * np.maximum(dot(normal, direction), 0)
    ambient = None if lamp.ambient is None else light.strength * lamp.ambient
    if lobe is None:
        return Amounts(diffuse, ambient=ambient)
    tinted, white, pdf = highlight(lobe, normal, to_eye, direction)
    strength = light.strength * lamp.specular
    if shared:
        strength = np.where(strength == 0, 0, strength * mis_weight(light.pdf, pdf))
    return Amounts(diffuse, tinted * strength, None if white is None else white * strength, ambient)


def _is_lit(amounts: Amounts) -> Array:
    return sum(abs(amount) for amount in amounts[:3] if amount is not None) > 0


@fused
def toward_lamp(
    receivers: Receivers, use: Array, is_shadowed: bool, *, lamp: Lamp, sampler: Sampler
) -> tuple[Amounts, RayBatch | None]:
    """Light from a point of the lamp, and the rays that find whether it arrives."""
    points = receivers.points
    direction = aim(lamp, points.position, draw(sampler, receivers.sampler_state, use) if lamp.has_size else None)
    light = arrival(lamp, points.position, direction, True)
    amounts = _amounts(lamp, receivers.lobe, points.normal, -receivers.incoming, direction, light, lamp.has_size)
    amounts = amounts._replace(diffuse=np.where(receivers.is_matte, amounts.diffuse * past_bumps(points, direction), 0))
    if not is_shadowed:
        return amounts, None
    return amounts, shadow_rays(points, direction, light.distance, _is_lit(amounts), Rays.SHADOW.value)


@fused
def along_lobe(receivers: Receivers, direction: Array, *, lamp: Lamp) -> tuple[Amounts, RayBatch]:
    """The highlight from directions that the lobe drew: how a large lamp shows cleanly in a sharp highlight."""
    points, lobe = receivers.points, receivers.lobe
    assert lobe is not None
    light = arrival(lamp, points.position, direction, False)
    tinted, white, pdf = highlight(lobe, points.normal, -receivers.incoming, direction)
    scale = light.strength * lamp.specular * light.pdf / pdf * mis_weight(pdf, light.pdf)
    scale = np.where((light.strength != 0) & (pdf > 1e-12), scale, 0)
    amounts = Amounts(None, tinted * scale, None if white is None else white * scale)
    return amounts, shadow_rays(points, direction, light.distance, _is_lit(amounts), Rays.SHADOW.value)


@fused
def at_sites(
    receivers: Receivers, sites: tuple[Site, ...], eye_distance: Array, use: Array, *, lamp: Lamp, sampler: Sampler
) -> tuple[Amounts, RayBatch]:
    """Like `toward_lamp`, but interpolated from the sites. The shadow is still that of the point itself."""
    points, square = receivers.points, draw(sampler, receivers.sampler_state, use)
    parts = []
    for site in sites:
        direction = aim(lamp, site.position, square)
        to_eye = normalize((points.position - site.position) / eye_distance - receivers.incoming)
        light = arrival(lamp, site.position, direction, True)
        light = light._replace(strength=light.strength * site.share)
        parts.append(_amounts(lamp, receivers.lobe, site.normal, to_eye, direction, light, False))
    amounts = Amounts(*(None if terms[0] is None else sum(terms) for terms in zip(*parts, strict=True)))
    direction = aim(lamp, points.position, square)
    # A face that turns away from the lamp takes its light from its corners, and must not shade itself.
    wanted = _is_lit(amounts) & (dot(direction, points.true_normal) > 0)
    return amounts, shadow_rays(
        points, direction, arrival(lamp, points.position, direction, True).distance, wanted, Rays.SHADOW.value
    )


@fused
def lamp_radiance(rays: RayBatch, limit: Array, kinds: Array, *, lamp: Lamp) -> Array:
    """What rays of these kinds see of the lamp itself, if it is nearer than the limit."""
    light = arrival(lamp, rays.origin, rays.direction, False)
    is_seen = (light.strength != 0) & (rays.kind & kinds != 0) & (light.distance <= limit)
    return np.where(is_seen, np.pi * light.strength * light.pdf, 0)

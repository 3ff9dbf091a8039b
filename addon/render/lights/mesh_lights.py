"""Draws points on glowing meshes: first an instance by its power, then one of its triangles."""

from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.materials import Materials
from ..bsdfs.phong import Amounts, highlight
from ..compute import fused, rows
from ..compute.vectors import TINY, Array, cross, dot, length, transform
from ..geometry.instances import Geometry, InstanceTables
from ..geometry.meshes import MeshTables
from ..geometry.points import Points, past_bumps, shadow_rays
from ..geometry.rays import NOTHING, Hits, RayBatch
from ..integrator.paths import NO_MIS
from ..integrator.receivers import Receivers
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw, draw_2d
from ..sampling.warps import mis_weight


class MeshLightSample(NamedTuple):
    rays: RayBatch
    hits: Hits
    pdf: Array
    """Over the emitter's area."""


class MeshLights:
    def __init__(self, geometry: Geometry, materials: Materials) -> None:
        self._geometry = geometry
        self._brightness = np.zeros(len(materials.materials), np.float32)
        for number in np.flatnonzero(materials.has["emission"]).tolist():
            self._brightness[number] = abs(materials.values["emission"][number]).max() or 1
        model_power, primitives, shares = np.zeros(len(geometry.models)), [], []
        firsts = np.searchsorted(geometry.model_of, np.arange(len(geometry.models)))
        for number, model in enumerate(geometry.models):
            if (
                len(model.matrices)
                and model.mesh.radii is None
                and model.visibility & Rays.DIFFUSE
                and not model.holdout
            ):
                glowing, power = self._glowing_triangles(firsts[number])
                if len(glowing):
                    model_power[number] = power.sum()
                    primitives.append(glowing)
                    shares.append(number + np.cumsum(power) / power.sum())
        # An instance's area is its mesh's times this, exactly so under even scaling.
        stretch = abs(np.linalg.det(geometry.tables.matrix.reshape(-1, 3, 3).astype(float))) ** (2 / 3)
        power = model_power[geometry.model_of] * stretch * geometry.usable
        self.exist = bool(power.any())
        if self.exist:
            self._instance_shares = np.cumsum(power) / np.cumsum(power)[-1]
            self._primitives, self._triangle_shares = np.concatenate(primitives), np.concatenate(shares)
            self._density = ((power > 0) / power.sum()).astype(np.float32)

    def _glowing_triangles(self, instance: int) -> tuple[np.ndarray, np.ndarray]:
        geometry, tables = self._geometry, self._geometry.tables
        first, last = tables.first_slot[instance], tables.last_slot[instance]
        of_slots = self._brightness[tables.slot_materials[first : first + last + 1]].max(axis=1)
        if not of_slots.any():
            return np.empty(0, np.int32), np.empty(0)
        meshes, span = geometry.meshes.tables, geometry.meshes.triangles_of(geometry.mesh_of[instance])
        a, b, c = (meshes.positions[corner].T for corner in meshes.triangles[span].T)
        power = length(cross(b - a, c - a)).astype(float) / 2 * of_slots[meshes.slots[span].clip(0, last)]
        glowing = np.flatnonzero((power > 0) & np.isfinite(power))
        return (glowing + span.start).astype(np.int32), power[glowing]

    def sample(self, points: Points, sampler_state: SamplerState, sampler: Sampler) -> MeshLightSample:
        """Rays from the points to a place on an emitter each."""
        geometry, square = self._geometry, draw_2d(sampler_state, Dimension.EMITTER, sampler=sampler).astype(float)
        instance, within, instance_odds = _pick(self._instance_shares, square[0])
        entry, within, triangle_odds = _pick(self._triangle_shares, geometry.model_of[instance] + within)
        # A model's shares start at its number, and not where those of the last glowing model ended.
        triangle_odds = np.minimum(triangle_odds, self._triangle_shares[entry] - geometry.model_of[instance])
        return _toward(
            *(points.position, sampler_state, instance, self._primitives[entry], instance_odds * triangle_odds),
            instances=geometry.tables,
            meshes=geometry.meshes.tables,
            sampler=sampler,
        )

    def pdf(self, found: Points, direction: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """About that of `sample`, over solid angle. Both ways of finding an emitter share by it, so it is fair."""
        return _density(found, direction, distance, of_instances=self._density, brightness=self._brightness)


def _pick(shares: np.ndarray, value: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The entry whose share holds the value, where in that share the value is, and the share's size."""
    entry = np.minimum(np.searchsorted(shares, value, side="right"), len(shares) - 1)
    start = np.where(entry > 0, shares[entry - 1], 0)
    odds = np.maximum(shares[entry] - start, TINY)
    return entry, np.clip((value - start) / odds, 0, 1 - 1e-9), odds


@fused
def _toward(
    start: Array,
    sampler_state: SamplerState,
    instance: Array,
    primitive: Array,
    odds: Array,
    *,
    instances: InstanceTables,
    meshes: MeshTables,
    sampler: Sampler,
) -> MeshLightSample:
    matrix = rows(instances.matrix, instance)
    a, b, c = (transform(matrix, rows(meshes.positions, corner)) for corner in rows(meshes.triangles, primitive))
    u, v = draw(sampler, sampler_state, Dimension.EMITTER_POINT)
    offset = a + np.sqrt(u) * ((b - a) * (1 - v) + (c - a) * v) + rows(instances.offset, instance) - start
    distance = np.maximum(length(offset), 1e-12)
    rays = RayBatch(start, offset / distance, distance, Rays.DIFFUSE.value, NOTHING, NOTHING)
    return MeshLightSample(
        rays, Hits(instance, primitive, distance), 2 * odds / np.maximum(length(cross(b - a, c - a)), TINY)
    )


@fused
def _density(found: Points, direction: Array, distance: Array, *, of_instances: Array, brightness: Array) -> Array:
    cosine = np.maximum(abs(dot(found.true_normal, direction)), 1e-6)
    return of_instances[found.instance] * brightness[found.material] * distance * distance / cosine


@fused
def from_emitter(
    receivers: Receivers, sample: MeshLightSample, found: Points, shared_density: Array, has_mirror: Array
) -> tuple[Amounts, RayBatch]:
    """Mirrors show an emitter by their own rays, so only materials without one get a highlight from it."""
    points, direction, distance = receivers.points, sample.rays.direction, sample.hits.distance
    seen = abs(dot(found.true_normal, direction))
    strength = seen / np.maximum(np.pi * sample.pdf * distance * distance, 1e-20)
    cosine = np.maximum(dot(points.normal, direction), 0)
    amounts = Amounts(strength * cosine * past_bumps(points, direction) * mis_weight(shared_density, cosine / np.pi))
    if receivers.lobe is not None:
        tinted = highlight(receivers.lobe, points.normal, -receivers.incoming, direction)[0]
        amounts = amounts._replace(specular=np.where(has_mirror, 0, tinted * strength))
    # The ray starts off the surface, so it meets the emitter's plane a little sooner or later.
    gap = (2 * found.margin + points.margin + length(points.lift)) / np.maximum(seen, 0.01)
    return amounts, shadow_rays(points, direction, distance - gap, cosine * seen > 0, Rays.SHADOW.value)


@fused
def found_share(bounce_density: Array, emitter_density: Array) -> Array:
    """What a path may take of an emitter that it ran into."""
    return np.where(bounce_density == NO_MIS, 1, mis_weight(bounce_density, emitter_density))

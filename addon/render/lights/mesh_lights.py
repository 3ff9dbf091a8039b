"""Samples glowing meshes: first a leaf of a light tree, then a point on one of its triangles.

A leaf is one triangle of one instance. Where that would make too many leaves, it is a run of triangles.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.materials import Materials
from ..compute import fused, rows, stack
from ..compute.batches import look_up, runs, search
from ..compute.vectors import TINY, Array, cross, dot, length, normalize, transform
from ..geometry.enclosure import enclosure
from ..geometry.instances import Geometry, InstanceTables
from ..geometry.meshes import MeshTables, starts_of
from ..geometry.points import Points, locate_on
from ..geometry.rays import NOTHING, Hits, RayBatch
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw_fine, draw_random
from .light import LightSample
from .light_tree import Bounds, LightTree

_MOST_LEAVES = 1 << 15
_LIKELY = 1 / 64
"""What is left of the numbers that picked so likely a triangle also places the point on it. That spreads the points
evenly over a panel of several triangles. After a rarer pick, too few digits are left."""


class _Glowing(NamedTuple):
    """The triangles of one model that glow."""

    model: int
    instances: np.ndarray
    primitives: np.ndarray
    power: np.ndarray


class MeshLightSample(NamedTuple):
    sample: LightSample
    """For a radiance of 1."""
    rays: RayBatch
    """From the lit points to the light."""
    hits: Hits
    material: Array


class _Entries(NamedTuple):
    """Finds the entry of a triangle of an instance."""

    model_of: Array
    shift: Array
    """By model: added to the number of one of its triangles, this gives the place in `numbers`."""
    is_sampled: Array
    """By model."""
    numbers: Array
    """NOTHING for a triangle that does not glow."""
    shares: Array
    """Of each entry in its run."""
    run_of: Array
    leaf_shift: Array
    """By instance: added to the number of one of its runs, this gives the leaf."""


class MeshLights:
    def __init__(self, geometry: Geometry, glowing: list[_Glowing]) -> None:
        self._geometry, self._run = geometry, 1
        while (
            self._run < max(len(each.power) for each in glowing)
            and sum(len(each.instances) * -(-len(each.power) // self._run) for each in glowing) > _MOST_LEAVES
        ):
            self._run *= 2
        # An entry is a glowing triangle of a model. The entries of each model follow those of the model before.
        self._primitives = np.concatenate([each.primitives for each in glowing])
        power = np.concatenate([each.power for each in glowing])
        first_entries = starts_of([len(each.power) for each in glowing])
        run_starts = [np.arange(start, end, self._run) for start, end in pairwise(first_entries)]
        self._run_starts = np.concatenate([*run_starts, first_entries[-1:]]).astype(np.int32)
        run_power = np.add.reduceat(power, self._run_starts[:-1])
        run_of = np.repeat(np.arange(len(run_power), dtype=np.int32), np.diff(self._run_starts))
        shares = power / run_power[run_of]
        self._cumulative = (np.cumsum(shares) - run_of).astype(np.float32)
        """Within each run."""

        instances, counts = np.concatenate([each.instances for each in glowing]), [len(a.instances) for a in glowing]
        first_runs, run_counts = starts_of(list(map(len, run_starts))), np.repeat(list(map(len, run_starts)), counts)
        owner, self._leaf_run = runs(np.repeat(first_runs[:-1], counts), run_counts)
        self._leaf_instance, self._leaf_run = instances[owner].astype(np.int32), self._leaf_run.astype(np.int32)
        leaf_shift = np.zeros(len(geometry.model_of), np.int32)
        leaf_shift[self._leaf_instance] = np.arange(len(owner)) - self._leaf_run
        shift, is_sampled, numbers = _entries_by_triangle(geometry, glowing, first_entries)
        self._entries = _Entries(
            geometry.model_of, shift, is_sampled, numbers, shares.astype(np.float32), run_of, leaf_shift
        )
        bounds = self._bounds(run_power)
        self._tree = LightTree(bounds)
        self.power = float(bounds.power.sum()) * np.pi / 2
        """In watts. The bounds have radiance times twice the area."""

    @classmethod
    def of(cls, geometry: Geometry, materials: Materials) -> "MeshLights | None":
        """None if nothing glows that can be sampled. Exact spheres are found by the paths alone."""
        brightness = abs(materials.values["emission"]).max(axis=1, initial=0)
        brightness = np.where(materials.has["emission"] & (brightness == 0), 1, brightness)
        glowing, tables, meshes = [], geometry.tables, geometry.meshes.tables
        firsts = np.searchsorted(geometry.model_of, np.arange(len(geometry.models) + 1))
        for number, model in enumerate(geometry.models):
            instances = firsts[number] + np.flatnonzero(geometry.usable[firsts[number] : firsts[number + 1]])
            is_found = model.visibility & (Rays.DIFFUSE | Rays.GLOSSY) and not model.holdout
            if not (len(instances) and is_found and model.mesh.radii is None):
                continue
            first, last = tables.first_slot[instances[0]], tables.last_slot[instances[0]]
            of_slots = brightness[tables.slot_materials[first : first + last + 1]].max(axis=1)
            if of_slots.any():
                span = geometry.meshes.triangles_of(geometry.mesh_of[instances[0]])
                a, b, c = (meshes.positions[corner].T for corner in meshes.triangles[span].T)
                power = length(cross(b - a, c - a)).astype(float) * of_slots[meshes.slots[span].clip(0, last)]
                if len(kept := np.flatnonzero((power > 0) & np.isfinite(power))):
                    glowing.append(_Glowing(number, instances, (kept + span.start).astype(np.int32), power[kept]))
        return cls(geometry, glowing) if glowing else None

    def _bounds(self, run_power: np.ndarray) -> Bounds:
        geometry, instance, run = self._geometry, self._leaf_instance, self._leaf_run
        corners = geometry.meshes.tables.positions[geometry.meshes.tables.triangles[self._primitives]]
        matrices = geometry.tables.matrix[instance].reshape(-1, 3, 3).astype(float)
        zeros, determinants = np.zeros(len(run)), np.linalg.det(matrices)
        if self._run > 1:
            low, high = (
                each.reduceat(each.reduce(corners, 1), self._run_starts[:-1]) for each in (np.minimum, np.maximum)
            )
            centre, half = geometry.placed(instance, (low + high)[run] / 2, (high - low)[run] / 2)
            power = run_power[run] * abs(determinants) ** (2 / 3)
            return Bounds(centre.T, length(half.T), np.zeros((3, len(run))), zeros + 1, zeros, zeros, power)
        own = corners[run].transpose(1, 2, 0)
        a, b, c = placed = np.einsum("nij,cjn->cin", matrices, own) + geometry.tables.offset[instance].T
        centre, across = (placed.min(axis=0) + placed.max(axis=0)) / 2, cross(b - a, c - a)
        # The inside of a closed mesh lights nothing, as a rule. Where it does, the paths alone find it.
        meshes, mesh_of = np.unique(geometry.mesh_of[instance], return_inverse=True)
        is_closed, faces_outward = np.array([enclosure(geometry.meshes.meshes[each])[1:] for each in meshes])[mesh_of].T
        outward = np.where(faces_outward == (determinants > 0), 1, -1)
        power = run_power[run] * length(across) / np.maximum(length(cross(own[1] - own[0], own[2] - own[0])), TINY)
        radius = np.linalg.norm(placed - centre, axis=1).max(axis=0)
        return Bounds(centre, radius, normalize(across) * outward, zeros, zeros, ~is_closed, power)

    def sample(self, points: Points, normal: np.ndarray, state: SamplerState, sampler: Sampler) -> MeshLightSample:
        """A point on a glowing mesh for each of the points. `normal` is as for `light_tree.importance`."""
        u, v = _pick_numbers(state, sampler=sampler)
        leaf, probability, rest = self._tree.sample(points.position, normal, u)
        entry = run = look_up(leaf, table=self._leaf_run)
        if self._run > 1:
            first, end = look_up(run, table=self._run_starts), look_up(run + 1, table=self._run_starts)
            entry = search(self._cumulative, v, first, end - 1, self._run)
            probability = probability * look_up(entry, table=self._entries.shares)
        return _toward(
            *(
                points,
                state,
                look_up(leaf, table=self._leaf_instance),
                look_up(entry, table=self._primitives),
                probability,
                (rest, v) if self._run == 1 else None,
            ),
            instances=self._geometry.tables,
            meshes=self._geometry.meshes.tables,
            visibility=self._geometry.visibility,
        )

    def pdf(self, found: Points, direction: np.ndarray, distance: np.ndarray, normal: np.ndarray) -> np.ndarray:
        """(N,): over solid angle, with which `sample` finds these points from so far back along their rays."""
        leaf, share = _leaf_of(found.instance, found.primitive, entries=self._entries)
        probability = self._tree.probability(found.position - direction * distance, normal, leaf)
        return _solid_angle_pdf(
            *(found.instance, found.primitive, direction, distance, probability * share),
            instances=self._geometry.tables,
            meshes=self._geometry.meshes.tables,
        )


def _entries_by_triangle(geometry: Geometry, glowing: list[_Glowing], first_entries: np.ndarray) -> list[np.ndarray]:
    """`shift`, `is_sampled` and `numbers` of `_Entries`."""
    spans = [geometry.meshes.triangles_of(geometry.mesh_of[each.instances[0]]) for each in glowing]
    starts = starts_of([span.stop - span.start for span in spans])
    shift, is_sampled = np.zeros(len(geometry.models), np.int32), np.zeros(len(geometry.models), bool)
    numbers = np.full(starts[-1], NOTHING, np.int32)
    for each, span, start, first in zip(glowing, spans, starts, first_entries, strict=False):
        shift[each.model], is_sampled[each.model] = start - span.start, True
        numbers[each.primitives + shift[each.model]] = first + np.arange(len(each.primitives))
    return [shift, is_sampled, numbers]


@fused
def _leaf_of(instance: Array, primitive: Array, *, entries: _Entries) -> tuple[Array, Array]:
    """The leaf that holds each triangle, and the triangle's share of it. That is zero for one that is never sampled."""
    model = entries.model_of[instance]
    entry = entries.numbers[np.where(entries.is_sampled[model], entries.shift[model] + primitive, 0)]
    is_sampled, entry = entries.is_sampled[model] & (entry != NOTHING), np.maximum(entry, 0)
    leaf = entries.leaf_shift[instance] + entries.run_of[entry]
    return np.where(is_sampled, leaf, 0), np.where(is_sampled, entries.shares[entry], 0)


def _corners(instance: Array, primitive: Array, instances: InstanceTables, meshes: MeshTables) -> list[Array]:
    """In world space, less the instance's offset."""
    matrix = rows(instances.matrix, instance)
    return [transform(matrix, rows(meshes.positions, corner)) for corner in rows(meshes.triangles, primitive)]


@fused
def _pick_numbers(state: SamplerState, *, sampler: Sampler) -> Array:
    return draw_fine(sampler, state, Dimension.MESH_PICK)


@fused
def _toward(
    lit: Points,
    state: SamplerState,
    instance: Array,
    primitive: Array,
    probability: Array,
    left_over: tuple[Array, Array] | None,
    *,
    instances: InstanceTables,
    meshes: MeshTables,
    visibility: Array,
) -> MeshLightSample:
    a, b, c = _corners(instance, primitive, instances, meshes)
    square = draw_random(state, Dimension.MESH_POINT)
    if left_over is not None:
        square = np.where(probability > _LIKELY, stack(*left_over), square)
    u, v = square
    offset = a + np.sqrt(u) * ((b - a) * (1 - v) + (c - a) * v) + rows(instances.offset, instance) - lit.position
    distance = np.maximum(length(offset), 1e-12)
    wi, hits = offset / distance, Hits(instance, primitive, distance)
    found = locate_on(lit.position, wi, hits, False, instances=instances, meshes=meshes)
    cosine = abs(dot(found.true_normal, wi))
    area_pdf = 2 * probability / np.maximum(length(cross(b - a, c - a)), TINY)
    pdf = area_pdf * distance * distance / np.maximum(cosine, 1e-12)
    kinds = visibility[instance]
    is_seen = stack(*(kinds & kind.value != 0 for kind in (Rays.DIFFUSE, Rays.GLOSSY, Rays.TRANSMISSION)))
    # The shadow ray starts off the surface, so it meets the light's plane a little sooner or later.
    gap = (2 * found.margin + lit.margin + length(lit.lift)) / np.maximum(cosine, 0.01)
    sample = LightSample(wi, distance - gap, np.where(is_seen & (pdf > 1e-20), 1 / pdf, 0), np.minimum(pdf, 1e20))
    rays = RayBatch(lit.position, wi, distance, Rays.DIFFUSE.value, NOTHING, NOTHING)
    return MeshLightSample(sample, rays, hits, found.material)


@fused
def _solid_angle_pdf(
    instance: Array,
    primitive: Array,
    direction: Array,
    distance: Array,
    probability: Array,
    *,
    instances: InstanceTables,
    meshes: MeshTables,
) -> Array:
    a, b, c = _corners(instance, primitive, instances, meshes)
    return 2 * probability * distance * distance / np.maximum(abs(dot(cross(b - a, c - a), direction)), TINY)

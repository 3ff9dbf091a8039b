"""Samples glowing meshes: first a leaf of a light tree, then a point on one of its triangles.

A leaf is one triangle of one instance. Where that would make too many leaves, it is a run of triangles. On an
exact shape, the cells of `shape_lights.py` take the place of triangles.
"""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.materials import Materials
from ..compute import fused, rows, stack
from ..compute.batches import look_up, put, runs, search, take
from ..compute.vectors import TINY, Array, cross, dot, length, normalize, transform
from ..geometry.enclosure import enclosure
from ..geometry.instances import Geometry, InstanceTables
from ..geometry.meshes import MeshTables, starts_of
from ..geometry.points import Points, ShapeRows, locate_on
from ..geometry.rays import NOTHING, Hits, RayBatch
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw_fine, draw_random
from ..shapes.surfaces import is_one_body
from ..shapes.tables import Variety
from .light import LightSample
from .light_tree import Bounds, LightTree
from .shape_lights import CELL_SLACK, CELLS, cell_at, cells_of, is_on_result, point_in_cell

_MOST_LEAVES = 1 << 15
_LIKELY = 1 / 64
"""What is left of the numbers that picked so likely a triangle also places the point on it. That spreads the points
evenly over a panel of several triangles. After a rarer pick, too few digits are left."""


class _Glowing(NamedTuple):
    """The triangles of one model that glow."""

    model: int
    instances: np.ndarray
    places: np.ndarray
    """Their numbers among all triangles, or all cells."""
    power: np.ndarray
    corners: np.ndarray
    """(N, 3, 3) in object space."""
    span: slice
    """The places that the model's mesh has."""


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
        self._places = np.concatenate([each.places for each in glowing])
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
        bounds = self._bounds(run_power, np.concatenate([each.corners for each in glowing]))
        self._tree, self._leaf_power = LightTree(bounds), bounds.power
        self.is_sampled = is_sampled[geometry.model_of]
        self._has_cells = geometry.is_exact & self.is_sampled
        """These two by instance."""
        self.power = float(bounds.power.sum()) * np.pi / 2
        """In watts. The bounds have radiance times twice the area."""

    @classmethod
    def of(cls, geometry: Geometry, materials: Materials) -> "MeshLights | None":
        """None if nothing glows that can be sampled. Point clouds are found by the paths alone."""
        brightness = abs(materials.values["emission"]).max(axis=1, initial=0)
        brightness = np.where(materials.has["emission"] & (brightness == 0), 1, brightness)
        glowing, tables = [], geometry.tables
        firsts = np.searchsorted(geometry.model_of, np.arange(len(geometry.models) + 1))
        for number, model in enumerate(geometry.models):
            instances = firsts[number] + np.flatnonzero(geometry.usable[firsts[number] : firsts[number + 1]])
            is_found = model.visibility & (Rays.DIFFUSE | Rays.GLOSSY) and not model.holdout
            if not (len(instances) and is_found and (model.mesh.shapes is None or is_one_body(model.mesh))):
                continue
            first, last = tables.first_slot[instances[0]], tables.last_slot[instances[0]]
            of_slots = brightness[tables.slot_materials[first : first + last + 1]].max(axis=1)
            if of_slots.any() and len((found := _glowing(geometry, number, instances, of_slots)).power):
                glowing.append(found)
        return cls(geometry, glowing) if glowing else None

    def _bounds(self, run_power: np.ndarray, corners: np.ndarray) -> Bounds:
        geometry, instance, run = self._geometry, self._leaf_instance, self._leaf_run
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
        return Bounds(
            centre,
            radius,
            normalize(across) * outward,
            CELL_SLACK * geometry.is_exact[instance],
            zeros,
            ~is_closed,
            power,
        )

    def sample(self, points: Points, normal: np.ndarray, state: SamplerState, sampler: Sampler) -> MeshLightSample:
        """A point on a glowing mesh for each of the points. `normal` is as for `light_tree.importance`."""
        u, v = _pick_numbers(state, sampler=sampler)
        leaf, probability, rest = self._tree.sample(points.position, normal, u)
        entry = run = look_up(leaf, table=self._leaf_run)
        if self._run > 1:
            first, end = look_up(run, table=self._run_starts), look_up(run + 1, table=self._run_starts)
            entry = search(self._cumulative, v, first, end - 1, self._run)
            probability = probability * look_up(entry, table=self._entries.shares)
        instance, place = look_up(leaf, table=self._leaf_instance), look_up(entry, table=self._places)
        return self._toward(points, state, instance, place, probability, (rest, v) if self._run == 1 else None)

    def _toward(
        self, points: Points, state: SamplerState, instance: Array, place: Array, probability: Array, left_over: Any
    ) -> MeshLightSample:
        geometry, has_cells = self._geometry, self._has_cells.any()
        toward = partial(
            _toward, instances=geometry.tables, meshes=geometry.meshes.tables, visibility=geometry.visibility
        )
        primitive, cell = _split(instance, place, has_cells=self._has_cells) if has_cells else (place, None)
        columns = points, state, instance, primitive, cell, probability, left_over
        whole: MeshLightSample = toward(*columns, None, shapes=None)[0]
        if not has_cells:
            return whole
        shapes = ShapeRows.of(geometry)
        for variety, index in shapes.by_variety(instance, primitive, self._has_cells):
            part, found = toward(*take(columns, index), variety, shapes=shapes)
            if variety.is_part:
                part = part._replace(sample=part.sample.where(is_on_result(geometry, found)))
            put(whole, index, part)
        return whole

    def sample_by_power(self, first: np.ndarray, end: np.ndarray, u: np.ndarray) -> tuple[np.ndarray, ...]:
        """A point in each range of leaves, by (4, N) numbers: its instance, primitive and position, and 1 / its pdf."""
        total, geometry = np.concatenate([[0], np.cumsum(self._leaf_power, dtype=float)]), self._geometry
        power = total[end] - total[first]
        leaf = (np.searchsorted(total, total[first] + u[2] * power, "right") - 1).clip(first, end - 1)
        run, instance = self._leaf_run[leaf], self._leaf_instance[leaf]
        entry = search(self._cumulative, u[3], self._run_starts[run], self._run_starts[run + 1] - 1, self._run)
        probability = self._leaf_power[leaf] / np.maximum(power, 1e-300) * self._entries.shares[entry]
        primitive, cell = _split(instance, self._places[entry], has_cells=self._has_cells)
        point_on = partial(_point_on, instances=geometry.tables, meshes=geometry.meshes.tables)
        found = point_on(instance, primitive, cell, u[:2], None, shapes=None)
        if self._has_cells.any():
            shapes = ShapeRows.of(geometry)
            for variety, index in shapes.by_variety(instance, primitive, self._has_cells):
                put(found, index, point_on(*take((instance, primitive, cell, u[:2]), index), variety, shapes=shapes))
        return instance, primitive, found[0], (found[1] / np.maximum(probability, TINY)).astype(np.float32)

    @property
    def leaf_models(self) -> np.ndarray:
        """The model of each leaf, in rising order."""
        return self._geometry.model_of[self._leaf_instance]

    def pdf(self, found: Points, direction: np.ndarray, distance: np.ndarray, normal: np.ndarray) -> np.ndarray:
        """(N,): over solid angle, with which `sample` finds these points from so far back along their rays."""
        geometry = self._geometry
        place, area = _triangle_at(
            found.instance, found.primitive, instances=geometry.tables, meshes=geometry.meshes.tables
        )
        if self._has_cells.any():
            shapes = ShapeRows.of(geometry)
            for variety, index in shapes.by_variety(found.instance, found.primitive, self._has_cells):
                columns = take((found.position, found.instance, found.primitive), index)
                put((place, area), index, cell_at(*columns, variety, instances=geometry.tables, shapes=shapes))
        leaf, share = _leaf_of(found.instance, place, entries=self._entries)
        if self._has_cells.any():
            share = np.where(found.backfacing & look_up(found.instance, table=self._has_cells), 0, share)
        probability = self._tree.probability(found.position - direction * distance, normal, leaf)
        return _solid_angle_pdf(area, direction, distance, probability, share)


def _glowing(geometry: Geometry, number: int, instances: np.ndarray, of_slots: np.ndarray) -> _Glowing:
    """For a model with this brightness in each of its slots."""
    mesh, meshes = geometry.models[number].mesh, geometry.meshes.tables
    span = geometry.meshes.triangles_of(geometry.mesh_of[instances[0]])
    brightness = of_slots[meshes.slots[span].clip(0, len(of_slots) - 1)]
    if mesh.shapes is None:
        corners = meshes.positions[meshes.triangles[span]]
        a, b, c = corners.transpose(1, 2, 0)
        power = length(cross(b - a, c - a)).astype(float) * brightness
    else:
        areas, corners = cells_of(mesh)
        power, span = 2 * areas * brightness.repeat(CELLS), slice(span.start * CELLS, span.stop * CELLS)
    kept = np.flatnonzero((power > 0) & np.isfinite(power))
    return _Glowing(number, instances, (kept + span.start).astype(np.int32), power[kept], corners[kept], span)


def _entries_by_triangle(geometry: Geometry, glowing: list[_Glowing], first_entries: np.ndarray) -> list[np.ndarray]:
    """`shift`, `is_sampled` and `numbers` of `_Entries`."""
    spans = [each.span for each in glowing]
    starts = starts_of([span.stop - span.start for span in spans])
    shift, is_sampled = np.zeros(len(geometry.models), np.int32), np.zeros(len(geometry.models), bool)
    numbers = np.full(starts[-1], NOTHING, np.int32)
    for each, span, start, first in zip(glowing, spans, starts, first_entries, strict=False):
        shift[each.model], is_sampled[each.model] = start - span.start, True
        numbers[each.places + shift[each.model]] = first + np.arange(len(each.places))
    return [shift, is_sampled, numbers]


@fused
def _leaf_of(instance: Array, place: Array, *, entries: _Entries) -> tuple[Array, Array]:
    """The leaf that holds each triangle, and the triangle's share of it. That is zero for one that is never sampled."""
    model = entries.model_of[instance]
    entry = entries.numbers[np.where(entries.is_sampled[model], entries.shift[model] + place, 0)]
    is_sampled, entry = entries.is_sampled[model] & (entry != NOTHING), np.maximum(entry, 0)
    leaf = entries.leaf_shift[instance] + entries.run_of[entry]
    return np.where(is_sampled, leaf, 0), np.where(is_sampled, entries.shares[entry], 0)


def world_corners(instance: Array, primitive: Array, instances: InstanceTables, meshes: MeshTables) -> list[Array]:
    """In world space, less the instance's offset."""
    matrix = rows(instances.matrix, instance)
    return [transform(matrix, rows(meshes.positions, corner)) for corner in rows(meshes.triangles, primitive)]


@fused
def _pick_numbers(state: SamplerState, *, sampler: Sampler) -> Array:
    return draw_fine(sampler, state, Dimension.MESH_PICK)


@fused
def _split(instance: Array, place: Array, *, has_cells: Array) -> tuple[Array, Array]:
    """The primitive, and the cell of it."""
    return np.where(has_cells[instance], place // CELLS, place), place & CELLS - 1


@fused
def _point_on(
    instance: Array,
    primitive: Array,
    cell: Array,
    square: Array,
    variety: Variety | None,
    *,
    instances: Any,
    meshes: Any,
    shapes: Any,
) -> tuple[Array, Array]:
    """A point of a triangle or of a shape's cell, and the area that it stands for."""
    if variety is None:
        (a, b, c), (u, v) = world_corners(instance, primitive, instances, meshes), square
        point, area = a + np.sqrt(u) * ((b - a) * (1 - v) + (c - a) * v), length(cross(b - a, c - a)) / 2
    else:
        point, area = point_in_cell(primitive, cell, square, variety, rows(instances.matrix, instance), shapes)
    return point + rows(instances.offset, instance), area


@fused
def _toward(
    lit: Points,
    state: SamplerState,
    instance: Array,
    primitive: Array,
    cell: Array,
    probability: Array,
    left_over: tuple[Array, Array] | None,
    variety: Variety | None,
    *,
    instances: InstanceTables,
    meshes: MeshTables,
    shapes: ShapeRows | None,
    visibility: Array,
) -> tuple[MeshLightSample, Any]:
    """For lights that are all triangles, or all one variety of shape. It also returns the points on a combination."""
    square = draw_random(state, Dimension.MESH_POINT)
    if left_over is not None:
        square = np.where(probability > _LIKELY, stack(*left_over), square)
    tables = {"instances": instances, "meshes": meshes, "shapes": shapes}
    point, area = _point_on(instance, primitive, cell, square, variety, **tables)
    offset = point - lit.position
    distance = np.maximum(length(offset), 1e-12)
    wi, hits = offset / distance, Hits(instance, primitive, distance)
    found = locate_on(lit.position, wi, hits, variety, instances=instances, meshes=meshes, shapes=shapes)
    cosine = abs(dot(found.true_normal, wi))
    area_pdf = probability / np.maximum(area, TINY)
    pdf = area_pdf * distance * distance / np.maximum(cosine, 1e-12)
    if variety is not None:
        # Near a shape's outline, a shadow ray ends too early to tell that the far side is hidden.
        pdf = np.where(found.backfacing, 0, pdf)
    kinds = visibility[instance]
    is_seen = stack(*(kinds & kind.value != 0 for kind in (Rays.DIFFUSE, Rays.GLOSSY, Rays.TRANSMISSION)))
    # The shadow ray starts off the surface, so it meets the light's plane a little sooner or later.
    gap = (2 * found.margin + lit.margin + length(lit.lift)) / np.maximum(cosine, 0.01)
    sample = LightSample(wi, distance - gap, np.where(is_seen & (pdf > 1e-20), 1 / pdf, 0), np.minimum(pdf, 1e20))
    rays = RayBatch(lit.position, wi, distance, Rays.DIFFUSE.value, NOTHING, NOTHING)
    return MeshLightSample(sample, rays, hits, found.material), found if variety and variety.is_part else None


@fused
def _triangle_at(
    instance: Array, primitive: Array, *, instances: InstanceTables, meshes: MeshTables
) -> tuple[Array, Array]:
    """As `cell_at`."""
    a, b, c = world_corners(instance, primitive, instances, meshes)
    return primitive * 1, cross(b - a, c - a) / 2


@fused
def _solid_angle_pdf(area: Array, direction: Array, distance: Array, probability: Array, share: Array) -> Array:
    return probability * share * distance * distance / np.maximum(abs(dot(area, direction)), TINY)

"""All the lamps of a scene, and how they are sampled.

Where the camera sees a point, each of a few lamps is sampled, which leaves no noise but at the edges of shadows. More
lamps than `Settings.lamps_per_sample` take turns among a pixel's samples. Still more, and all of them after a rough
bounce, are picked from a light tree.

With bounced light, a lamp that casts no shadow is as in Cycles: its own samples pass all objects, but the rays that
lobes send toward it do not. So objects hide it in mirrors, and shade a little where it fills much of the view.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scene.description import Model
from ...scene.light import Light, LightShape
from ...scene.material import WHITE, Material
from ...scene.mesh import spheres
from ...scene.rays import Rays
from ...scene.settings import Ambient, Method, Settings
from ..bsdfs.slots import LightKind
from ..bvh.hierarchy import Hierarchy, hierarchy_of
from ..bvh.traversal import trace_shadows
from ..cameras.view import View
from ..compute import fused, rows, stack
from ..compute.batches import empty, full, indices, look_up, put, selected, surely_equal, surely_zero, take
from ..compute.fusion import leaves, map_leaves
from ..compute.ir import Table
from ..compute.vectors import Array, dot, length
from ..film.palette import WHOLE, Palette, Source
from ..geometry.instances import Geometry
from ..geometry.rays import FAR, NOTHING, Hits, RayBatch
from ..nodes import evaluate
from ..nodes.queries import LampQuery
from ..sampling.sampler import (
    LARGEST_FRACTION,
    SAMPLES_PER_STEP,
    Dimension,
    Sampler,
    SamplerState,
    draw,
    draw_fine,
    mixed,
)
from .emitters import EmittedRays, EmittingLight, Stage, Target
from .lamp_bounds import beam_cone, lamp_bounds, reach
from .lamp_emission import emit
from .lamps import Lamp, LampHit, intersect, sample_direction
from .light import DirectLight, LightSample, LitPoints
from .light_tree import NO_LIGHT, LightTree
from .linking import Receivers, shadow_mask
from .profiles import lamp_profiles

_MOST_GROUPS = 4
"""With more groups than this, picking from the tree is quicker at the same noise."""
_FEW = 4
"""So many lamps are quicker to try one by one than to search."""
_WIDE = math.radians(15)
"""Half an angle. Diffuse lobes find under 0.5 % of the light of a lamp that looks narrower."""
_MOST_ZONES = 16
"""Only so many shadowless lamps, the largest, make diffuse lobes look for lamps."""
_PDF_IN_SPHERE = 0.19
"""For MIS, in place of 1 / 4π. It leaves a diffuse lobe's own rays half of the light, as in Cycles."""


class LampEntry(NamedTuple):
    number: int
    """Its place in `LampSet.entries`."""
    lamp: Lamp
    light: Light
    color: int
    """Its number in the palette. For a lamp with a graph, that of its first primary."""
    shadow_mask: int
    """The `kind` of its shadow rays; 0 if it casts no shadow."""
    receivers: int


class LampSet:
    kind = LightKind.LAMPS

    def __init__(
        self,
        lights: Sequence[Light],
        settings: Settings,
        origin: np.ndarray,
        palette: Palette,
        receivers: Receivers,
        blocker_sets: tuple[str, ...],
    ) -> None:
        shining = [each for each in lights if each.power and not each.color.is_black and np.isfinite(each.matrix).all()]
        colors = [
            palette.primaries(each.color.spectrum, each.light_group)
            if each.graph
            else palette.light(each.color, each.light_group)
            for each in shining
        ]
        profiles = lamp_profiles(shining)
        self.entries = [
            LampEntry(
                *(number, Lamp.of(light, origin, profiles.get(light)), light, color),
                shadow_mask(light.blockers, blocker_sets) if light.casts_shadow and settings.shadows else 0,
                receivers.number(light.receivers),
            )
            # Lamps of one colour come together, so that their colour is applied once.
            for number, (color, light) in enumerate(sorted(zip(colors, shining, strict=True), key=lambda pair: pair[0]))
        ]
        self.table = np.array([entry[3:] for entry in self.entries], np.int32)
        """The `color`, `shadow_mask` and `receivers` of each entry."""
        blockable = [each for each in self.entries if _only_lobes_are_blocked(each, settings)]
        self.lobe_shadow_masks = np.array([entry.shadow_mask for entry in self.entries], np.int32)
        """The `shadow_mask` of each entry for the rays that lobes send toward it."""
        for entry in blockable:
            self.lobe_shadow_masks[entry.number] = shadow_mask(entry.light.blockers, blocker_sets)
        zones = filter(None, (_zone(entry) for entry in blockable))
        self._zones = sorted(zones, key=lambda zone: -zone[1])[:_MOST_ZONES]
        self.need_diffuse_rays = bool(self._zones)
        """Whether diffuse lobes look for lamps too, as glossy ones do. They do so where `is_near_shadowless`."""
        self.visible = [each for each in self.entries if each.lamp.has_size and Rays.CAMERA in each.light.seen_by]
        self.have_size = any(entry.lamp.has_size for entry in self.entries)
        self._settings, self._palette, self._origin = settings, palette, origin

        local = [entry for entry in self.entries if _fits_in_tree(entry)]
        self.in_tree = local if len(local) > 1 else []
        self.outside_tree = [entry for entry in self.entries if not (self.in_tree and _fits_in_tree(entry))]
        self._tree_numbers = np.array([entry.number for entry in self.in_tree], np.int32)
        self.tree = LightTree(lamp_bounds([entry[1:3] for entry in self.in_tree])) if self.in_tree else None
        most = settings.lamps_per_sample
        if settings.ambient is not Ambient.BOUNCED:
            most *= min(self.groups(len(self.entries)), _MOST_GROUPS)
        self.picks_when_seen = math.ceil(settings.lamps_per_sample / 4) if len(self.in_tree) > most else 0
        """How many lamps are picked from the tree at a point that the camera sees; 0 if they are not picked."""

        forms: dict[tuple, list[LampEntry]] = {}
        for entry in self.entries:
            form = map_leaves(lambda leaf: leaf if isinstance(leaf, bool | LightShape) else 0, entry.lamp)
            forms.setdefault(form, []).append(entry)
        self._form_of, self._row_of = np.zeros((2, len(self.entries)), np.int32)
        self._forms = []
        """Lamps that one compiled formula serves: one of them, and a table of their numbers."""
        for form, members in enumerate(forms.values()):
            numbers = [entry.number for entry in members]
            self._form_of[numbers], self._row_of[numbers] = form, range(len(members))
            table = [[leaf for leaf in leaves(entry.lamp) if type(leaf) is float] for entry in members]
            self._forms.append((members[0].lamp, np.array(table, np.float32)))

    def groups(self, count: int) -> int:
        """Into how many groups so many lamps are split: a power of two that divides the samples of every step."""
        settings = self._settings
        if not settings.lamps_per_sample:
            return 1
        wanted = 1 << max(math.ceil(count / settings.lamps_per_sample) - 1, 0).bit_length()
        return math.gcd(wanted, settings.samples, SAMPLES_PER_STEP)

    def is_near_shadowless(self, position: np.ndarray) -> np.ndarray | None:
        """(N,) bool: where a shadowless lamp fills enough of the view for objects to shade it. None for nowhere."""
        is_near = None
        for centre, radius in self._zones:
            is_near = _or_within(is_near, position, centre, radius)
        return is_near

    def sample_li(self, at: LitPoints) -> Iterator[DirectLight]:
        """Of the lamps in the tree. The integrator takes `sample_lamp` of those that it wants in every sample."""
        for pick in range(at.picks if self.tree else 0):
            assert self.tree is not None
            u, state = _pick_number(at.state, pick, at.picks, sampler=at.sampler)
            picked, probability, _ = self.tree.sample(at.points.position, at.normal, u)
            numbers, columns = look_up(picked, table=self._tree_numbers), (at.points.position, state, probability)
            sample = self._by_form(_sample_picked, numbers, columns, at.picks, sampler=at.sampler)
            color, mask, receivers = look_up(numbers, table=self.table)
            yield DirectLight(sample, Source(color), mask, receivers, numbers)

    def samples_taken(self, position: np.ndarray, normal: np.ndarray, numbers: np.ndarray, picks: int) -> np.ndarray:
        """(N,): how many samples of these lamps the points get on average. A lamp outside the tree gets one."""
        assert self.tree is not None
        places = np.full(len(self.entries), NO_LIGHT, np.int32)
        places[self._tree_numbers] = range(len(self._tree_numbers))
        place = look_up(numbers, table=places)
        return np.where(place == NO_LIGHT, 1, self.tree.probability(position, normal, np.maximum(place, 0)) * picks)

    def along(
        self, position: np.ndarray, wi: np.ndarray
    ) -> Iterator[tuple[LampEntry | None, np.ndarray, np.ndarray, LightSample]]:
        """Where rays hit lamps: the numbers of the rays and of the lamps, and samples with radiances as weights.

        Before these comes the lamp's entry, if they are all of one lamp.
        """
        sized = self._searched if self._spheres is not None else ()
        for entry in self.entries:
            if entry.lamp.has_size and entry.number not in sized:
                found, is_hit = hit_lamp(position, wi, lamp=entry.lamp)
                if not surely_zero((ray := indices(is_hit)).size):
                    yield entry, ray, full(ray.size, entry.number, np.int32), take(found, ray)
        if self._spheres is not None:
            count, none = wi.shape[1], full(wi.shape[1], NOTHING, np.int32)
            rays = RayBatch(position, wi, full(count, FAR), full(count, 1, np.int32), none, none)
            _, ray, hits = trace_shadows(self._spheres, rays, False)
            numbers = look_up(hits.primitive, table=np.array(list(sized), np.int32))
            is_exit = _is_past_centre(*take((position, wi), ray), hits, centres=self._spheres.tables.positions)
            ray, numbers = selected((ray, numbers), is_exit)
            if not surely_zero(ray.size):
                found, is_hit = self._by_form(_hit_picked, numbers, take((position, wi), ray))
                yield None, *selected((ray, numbers, found), is_hit)

    def emitting_lights(self) -> list[EmittingLight]:
        return [
            EmittingLight(
                light.name,
                self._palette.primaries(light.color.spectrum, light.light_group) + WHOLE,
                mask,
                receivers,
                lamp.shape is LightShape.SUN,
                lamp.attenuation,
            )
            for _, lamp, light, _, mask, receivers in self.entries
        ]

    def sample_le(
        self, light: np.ndarray, target: Target, aim: np.ndarray, rest: np.ndarray, stage: Stage
    ) -> EmittedRays:
        beams = np.array([beam_cone(entry.lamp, entry.light) for entry in self.entries], np.float32)
        colors = [np.multiply(entry.light.color.rgb, entry.lamp.diffuse) for entry in self.entries]
        rays = self._by_form(_emit_picked, light, (look_up(light, table=beams), target, aim, rest), stage.box)
        flux = rays.flux * look_up(light, table=np.array(colors, np.float32))
        for entry in self.entries:
            if entry.light.graph is not None and len(index := np.flatnonzero(light == entry.number)):
                origin, direction = take(rays[:2], index)
                distance = length(take(target.centre, index) - origin)
                reached = origin + direction * distance
                distance = np.full_like(distance, FAR) if entry.lamp.shape is LightShape.SUN else distance
                flux[:, index] *= self.node_factor(entry, stage.view, reached, -direction, distance)
        return rays._replace(flux=flux)

    def node_factor(
        self, entry: LampEntry, view: View, position: np.ndarray, wi: np.ndarray, distance: np.ndarray
    ) -> np.ndarray:
        """(3, N): what the lamp's nodes give toward each position."""
        light, none = entry.light, full(distance.size, 0, np.int32)
        assert light.graph is not None
        rays = RayBatch(position, wi, distance, none, none, none)
        is_flat = light.shape in (LightShape.RECTANGLE, LightShape.ELLIPSE)
        query = LampQuery(view, rays, none.astype(np.float32), light.matrix[:3], self._origin, is_flat)
        return evaluate(light.graph, query, ["emission"])["emission"]

    @cached_property
    def _searched(self) -> dict[int, Lamp]:
        return {entry.number: entry.lamp for entry in self.in_tree if entry.lamp.has_size}

    @cached_property
    def _spheres(self) -> Hierarchy | None:
        """A see-through sphere around each of many lamps, so that the ray tracer finds those near a ray."""
        if len(lamps := self._searched.values()) <= _FEW:
            return None
        centres, radii = (
            np.array(each, np.float32) for each in zip(*((a.centre, reach(a)) for a in lamps), strict=True)
        )
        mesh = spheres(centres, radii * 1.001)
        model = Model("Lamps", mesh, (Material(transparency=WHITE),), np.eye(4)[None])
        return hierarchy_of(Geometry((model,), np.zeros(3), None), map)

    def _by_form(self, formula: Array, numbers: np.ndarray, columns: tuple, *shared: Array, **tables: Array) -> Array:
        """Calls a formula for lamps that differ from point to point."""
        form, row, whole = look_up(numbers, table=self._form_of), look_up(numbers, table=self._row_of), None
        for number, (template, table) in enumerate(self._forms):
            index = indices(form == number) if len(self._forms) > 1 else row
            if surely_equal(index.size, row.size):
                return formula(row, *columns, *shared, template=template, table=table, **tables)
            if not surely_zero(index.size):
                part = formula(row[index], *take(columns, index), *shared, template=template, table=table, **tables)
                whole = whole or map_leaves(lambda each: empty((*each.shape[:-1], row.size), each.dtype), part)
                put(whole, index, part)
        return whole


def _only_lobes_are_blocked(entry: LampEntry, settings: Settings) -> bool:
    is_as_in_cycles = settings.ambient is Ambient.BOUNCED and settings.method is Method.RAYTRACE and settings.shadows
    return is_as_in_cycles and entry.lamp.has_size and entry.light.uses_mis and not entry.light.casts_shadow


def _zone(entry: LampEntry) -> tuple[tuple[float, ...], float] | None:
    """The centre and radius of the ball in which diffuse lobes find a fair share of the lamp's light, if any."""
    if entry.lamp.shape is LightShape.SUN:
        return (entry.lamp.centre, FAR) if entry.light.radius > _WIDE else None
    return entry.lamp.centre, float(reach(entry.lamp) / math.tan(_WIDE))


@fused
def _or_within(mask: Array, position: Array, centre: tuple[float, ...], radius: Array) -> Array:
    is_within = length(position - stack(*centre)) < radius
    return is_within if mask is None else mask | is_within


def _fits_in_tree(entry: LampEntry) -> bool:
    return entry.lamp.shape is not LightShape.SUN and entry.lamp.ambient is None and entry.light.graph is None


@fused
def _is_past_centre(origin: Array, direction: Array, hits: Hits, *, centres: Array) -> Array:
    """A ray leaves each sphere once, also if it started inside."""
    return hits.distance >= dot(rows(centres, hits.primitive) - origin, direction)


def _lamp_at(template: Lamp, table: Array, row: Array) -> Lamp:
    numbers = iter(rows(table, row))
    return map_leaves(
        lambda leaf: leaf if isinstance(leaf, bool | LightShape | Table | np.ndarray) else next(numbers), template
    )


def _as_sample(lamp: Lamp, wi: Array, hit: LampHit, weight: Array) -> LightSample:
    pdf = np.where(hit.pdf < 1 / (3 * np.pi), _PDF_IN_SPHERE, hit.pdf) if lamp.is_sphere else hit.pdf
    return LightSample(wi, hit.distance, stack(lamp.diffuse, lamp.specular, lamp.transmission) * weight, pdf)


@fused
def sample_lamp(
    position: Array, state: SamplerState, dimension: Array, *, lamp: Lamp, sampler: Sampler
) -> tuple[LightSample, Array]:
    """A sample of one lamp for each point, and the ambient light that it gives there if it has a share of that."""
    wi = sample_direction(lamp, position, draw(sampler, state, dimension) if lamp.has_size else None)
    hit = intersect(lamp, position, wi, True)
    return _as_sample(
        lamp, wi, hit, np.pi * hit.strength
    ), None if lamp.ambient is None else hit.strength * lamp.ambient


@fused
def hit_lamp(position: Array, wi: Array, *, lamp: Lamp) -> tuple[LightSample, Array]:
    """The lamp's radiance along rays, as the weights of a sample, and where that is not zero."""
    hit = intersect(lamp, position, wi, False)
    return _as_sample(lamp, wi, hit, np.pi * hit.strength * hit.pdf), hit.strength != 0


@fused
def seen_by_camera(rays: RayBatch, limit: Array, *, lamp: Lamp) -> tuple[LightSample, Array]:
    """As `hit_lamp`, for those of the rays that come from the camera, and where the lamp is nearer than the limit."""
    lamp = lamp._replace(diffuse=1.0, specular=1.0, transmission=1.0)
    sample, is_hit = hit_lamp(rays.origin, rays.direction, lamp=lamp)
    return sample, is_hit & (rays.kind == Rays.CAMERA.value) & (sample.distance <= limit)


@fused
def _pick_number(state: SamplerState, pick: Array, picks: Array, *, sampler: Sampler) -> tuple[Array, SamplerState]:
    """A number from this pick's own part of 0 to 1, and a state for its point on the lamp."""
    u = np.minimum((draw_fine(sampler, state, Dimension.LAMP_PICK)[0] + pick) / picks, LARGEST_FRACTION)
    return u, state._replace(key=mixed(state.key, state.sample * 0 + pick))


@fused
def _sample_picked(
    row: Array,
    position: Array,
    state: SamplerState,
    probability: Array,
    picks: Array,
    *,
    template: Lamp,
    table: Array,
    sampler: Sampler,
) -> LightSample:
    lamp = _lamp_at(template, table, row)
    sample = sample_lamp(position, state, Dimension.PICKED_LAMP.value, lamp=lamp, sampler=sampler)[0]
    count = probability * picks
    weights = np.where(probability > 0, sample.weights / count, 0)
    return sample._replace(weights=weights, pdf=sample.pdf * count if lamp.has_size else sample.pdf)


@fused
def _hit_picked(row: Array, position: Array, wi: Array, *, template: Lamp, table: Array) -> tuple[LightSample, Array]:
    return hit_lamp(position, wi, lamp=_lamp_at(template, table, row))


@fused
def _emit_picked(
    row: Array, beam: Array, target: Target, aim: Array, rest: Array, box: tuple, *, template: Lamp, table: Array
) -> EmittedRays:
    return emit(_lamp_at(template, table, row), beam, target, aim, rest, box)

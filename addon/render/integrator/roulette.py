"""Decides how often each lobe sends a path on: Russian roulette and splitting in one rule.

A lobe is followed with a probability, its rate, that is proportional to the light that it would carry, up to 1. So a
strong path splits into all its lobes, a weaker one takes one of them, and a faint one mostly ends.
"""

from typing import NamedTuple

import numpy as np

from ...scene.settings import Ambient
from ..bsdfs.bsdf import Bsdf, Rate
from ..bsdfs.lobe import ROUGH, Component
from ..bsdfs.slots import Slot
from ..compute import fused
from ..compute.batches import add_at, full, gather
from ..compute.vectors import Array
from ..prepared_scene import PreparedScene
from .paths import Bounces
from .tile import Interaction

_WIDEST_FOR_LAMPS = 0.2
"""After a rough bounce, a lobe with a larger `alpha` is found well enough by the samples of lamps."""
_MIRROR_LIKE, _MIRROR_SHARE = 0.03, 0.04
"""Below this `alpha`, the first threshold shrinks to this share. Roulette would put grain into a clean reflection."""


class Thresholds(NamedTuple):
    """A lobe that would carry at least so much of a camera ray's throughput is always followed."""

    first_hit: float
    """Times the square root of all that the surface reflects, since the same noise shows more on a dark surface."""
    later: float
    splits: int
    """After so many bounces, a path no longer splits."""


_CLASSIC = Thresholds(1e-4, 0.08, 4)
"""Without bounced light, few samples are expected to give a clean picture."""
_BOUNCED = Thresholds(0.5, 0.16, 3)


class Limits(NamedTuple):
    diffuse: int
    reflection: int
    total: int
    specular: int
    """Unlike the others, this one leaves no last ray to look for light."""

    @classmethod
    def of(cls, prepared: PreparedScene) -> "Limits":
        settings = prepared.settings
        diffuse = settings.diffuse_bounces if prepared.ambient is Ambient.BOUNCED else 0
        return cls(diffuse, settings.reflection_bounces, settings.total_bounces, settings.bounces)

    def allow(self, bounces: Bounces, component: Array) -> Array:
        """Whether a path with these bounces, once it has left a lobe of this component, may be scattered again."""
        diffuse, glossy, _ = bounces
        is_over = (component == Component.DIFFUSE.value) & (diffuse >= self.diffuse)
        is_over = is_over | ((component == Component.GLOSSY.value) & (glossy >= self.reflection))
        return ~is_over & (bounces.total < self.total)


class Rates(NamedTuple):
    """For the n points of one `LobeBatch`."""

    paths: Rate
    """Of the path that goes on, and may run into the sky or a glowing mesh."""
    lamps: Rate
    """Of a further sample that looks only for lamps."""
    has_paths: bool
    has_lamps: bool
    """False where it is known that the rate is zero at all points."""


def lobe_rates(prepared: PreparedScene, interaction: Interaction, bsdf: Bsdf) -> list[Rates]:
    """One for each of `bsdf.lobes`."""
    (paths, surface), limits = interaction, Limits.of(prepared)
    uses = [_uses(prepared, batch.slot, limits) for batch in bsdf.lobes]
    if all(batch.slot.component is Component.DIFFUSE for batch in bsdf.lobes) and not any(map(any, uses)):
        unused = (Rate(full(batch.points.size, 0), full(batch.points.size, True, bool)) for batch in bsdf.lobes)
        return [Rates(rate, rate, False, False) for rate in unused]
    total, previous = full(paths.count, 0), paths.previous_or_camera()
    for batch, (goes_on, finds_light, _) in zip(bsdf.lobes, uses, strict=True):
        if goes_on or finds_light:
            add_at(total, batch.points, batch.strength)
    thresholds = _CLASSIC
    if prepared.ambient is Ambient.BOUNCED:
        thresholds = _BOUNCED._replace(splits=0) if paths.is_scattered else _BOUNCED
    points = _Points(
        previous.importance,
        previous.bounces,
        previous.shadows_cross_glass,
        total,
        surface.points.material,
        surface.points.backfacing,
    )
    found, is_near = [], prepared.lamps.is_near_shadowless(surface.points.position)
    for batch, (goes_on, finds_light, finds_lamps) in zip(bsdf.lobes, uses, strict=True):
        is_diffuse = batch.slot.component is Component.DIFFUSE
        widest = (finds_lamps and not is_diffuse) * (_WIDEST_FOR_LAMPS if paths.is_scattered else 2.0)
        rates = _rates(
            *(batch.points, batch.strength, batch.alpha, batch.slot.component.value, int(goes_on), int(finds_light)),
            *(widest, limits, thresholds, prepared.has_caustics and paths.is_scattered),
            points=points,
            is_inner_face=batch.slot.is_inner_face,
            lets_shadows_cross=prepared.materials.lets_shadows_cross,
            is_near_shadowless=is_near if finds_lamps else None,
        )
        found.append(Rates(*rates, goes_on or finds_light, finds_lamps))
    return found


def _uses(prepared: PreparedScene, slot: Slot, limits: Limits) -> tuple[bool, bool, bool]:
    """Whether the slot's rays can be scattered again, whether they can find the sky or a glow, and a lamp's surface."""
    is_diffuse, reflects = slot.component is Component.DIFFUSE, slot.reflects
    goes_on = prepared.traces and reflects.surfaces and (not is_diffuse or limits.diffuse > 0)
    finds_glow = (
        prepared.traces and reflects.glowing_meshes and reflects.surfaces and "emission" in prepared.materials.terms
    )
    finds_sky = reflects.sky and not prepared.sky.is_black
    finds_lamps = reflects.lamps and (prepared.lamps.need_diffuse_rays if is_diffuse else prepared.lamps.have_size)
    return goes_on, finds_glow or finds_sky, finds_lamps


class _Points(NamedTuple):
    importance: Array
    bounces: Bounces
    shadows_cross_glass: Array
    total_albedo: Array
    material: Array
    backfacing: Array


@fused
def _rates(
    index: Array,
    albedo: Array,
    alpha: Array,
    component: Array,
    goes_on: Array,
    finds_light: Array,
    widest: Array,
    limits: Limits,
    thresholds: Thresholds,
    leaves_caustics: bool,
    *,
    points: _Points,
    is_inner_face: Array,
    lets_shadows_cross: Array,
    is_near_shadowless: Array,
) -> tuple[Rate, Rate]:
    at, component = gather(points, index), index * 0 + component
    count, total = at.bounces.total, np.maximum(at.total_albedo, 1e-12)
    first_hit = thresholds.first_hit * np.sqrt(np.minimum(total, 1)) * np.where(alpha < _MIRROR_LIKE, _MIRROR_SHARE, 1)
    budget = at.importance / np.where(count == 0, first_hit, thresholds.later)
    budget = np.where(count >= thresholds.splits, np.minimum(budget, 1 / total), budget)
    is_useful = (finds_light != 0) | ((goes_on != 0) & limits.allow(at.bounces, component))
    rate = np.where(is_useful & (albedo * at.importance > 1e-7), np.minimum(albedo * budget, 1), 0)
    # Light samples from an earlier point have passed this glass already. And inside glass, a shadow ray
    # that does not bend would put the highlight in the wrong place.
    is_crossed = (component == Component.TRANSMISSION.value) & at.shadows_cross_glass
    is_unlit = lets_shadows_cross[at.material] & (is_crossed | (at.backfacing & is_inner_face[at.material]))
    if leaves_caustics:
        is_unlit = is_unlit | (alpha < ROUGH)
    is_spent = (component != Component.DIFFUSE.value) & (at.bounces.specular >= limits.specular)
    is_spent = is_spent & ((goes_on != 0) | (finds_light != 0))
    looks_for_lamps = alpha < widest
    if is_near_shadowless is not None:
        looks_for_lamps = looks_for_lamps | is_near_shadowless[index]
    paths = Rate(np.where(is_spent, 0, rate), ~(is_spent | is_unlit))
    return paths, Rate((looks_for_lamps & ~is_unlit).astype(np.float32), ~is_unlit)

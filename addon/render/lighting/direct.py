"""Adds to the film the light that reaches points straight from its sources."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...scene.description import Shading
from ...scene.settings import Ambient, Pass
from ..batches import take
from ..compute import fused, keep_going
from ..compute.vectors import Array
from ..geometry.points import locate
from ..paths import Paths
from ..rays import FAR, RayBatch
from ..sampling.sampler import SAMPLES_PER_STEP, Use
from ..shading.facets import aims_at_sky
from ..shading.highlight import Amounts, lobe_direction
from ..shading.palette import Shade
from ..shading.scattering import Meeting
from ..stage import LampEntry
from ..tile import TileWork
from .emitters import from_emitter
from .receivers import Receivers, along_lobe, at_sites, toward_lamp
from .sky import glints, toward_sky

_TERMS = (
    ("diffuse", Pass.DIFFUSE),
    ("specular", Pass.SPECULAR),
    (None, Pass.SPECULAR),
    ("ambient", Pass.AMBIENT),
    ("mirror", Pass.SPECULAR),
)
"""The material's colour and the pass for each of the `Amounts`."""


class Source(NamedTuple):
    """The colour of some light: one of the palette's, or weights of the three primaries that start there."""

    light: int | np.ndarray
    weights: np.ndarray | None = None

    def take(self, index: np.ndarray) -> "Source":
        light = self.light if isinstance(self.light, int) else self.light.take(index)
        return Source(light, take(self.weights, index))


def light_directly(work: TileWork, meeting: Meeting) -> None:
    surface = meeting.surface
    if not any(map(surface.has, ("diffuse", "ambient", "specular", "fresnel", "transmission"))):
        return
    receivers = Receivers.of(meeting)
    _from_sky(work, meeting, receivers)
    if work.stage.emitters is not None:
        _from_emitters(work, meeting, receivers)
    for part, lamps in _lamp_teams(work, meeting):
        for shaded, by_sites in _by_shading(work, part):
            if shaded.paths:
                _from_lamps(work, shaded, receivers if shaded is meeting else Receivers.of(shaded), lamps, by_sites)


def _lamp_teams(work: TileWork, meeting: Meeting) -> Iterator[tuple[Meeting, list[LampEntry]]]:
    """Many lamps take turns among a pixel's samples. Each still lights every pixel, so the turns add no noise."""
    lamps, teams = work.stage.lamps, work.stage.lamp_teams
    if teams == 1:
        yield meeting, lamps
        return
    trail, run = meeting.paths.trail, math.gcd(work.stage.settings.samples, SAMPLES_PER_STEP) // teams
    team = trail.draws.sample // run % teams
    for number in range(teams):
        paths, surface = meeting.where(team == number)
        yield Meeting(paths.weighted(np.float32(teams)), surface), lamps[number::teams]


def _by_shading(work: TileWork, meeting: Meeting) -> list[tuple[Meeting, bool]]:
    """The points that are lit one by one, and those that are lit from sites."""
    if not work.stage.has_classic_shading:
        return [(meeting, False)]
    geometry, instance = work.stage.geometry, meeting.surface.points.instance
    is_classic = (geometry.shading[instance] != Shading.PHONG) & ~geometry.is_spheres[instance]
    return [(meeting.where(~is_classic), False), (meeting.where(is_classic), True)]


def _from_lamps(work: TileWork, meeting: Meeting, receivers: Receivers, lamps: list[LampEntry], by_sites: bool) -> None:
    """Lamps of one colour are summed first, so that their colour is applied once."""
    samples = _site_samples if by_sites else _lamp_samples
    light, total = None, Amounts()
    for entry, amounts, rays in samples(work, meeting, receivers, lamps):
        if light is not None and entry.light != light:
            _deposit(work, meeting, total, Source(light))
            total = Amounts()
        light, clear = entry.light, _unblocked(work, meeting, amounts, Source(entry.light), rays, entry)
        total = _added(amounts, clear, total)
        work.film.record_shadow(meeting.paths, amounts.diffuse, clear)
    if light is not None:
        _deposit(work, meeting, total, Source(light))


def _lamp_samples(
    work: TileWork, meeting: Meeting, receivers: Receivers, lamps: list[LampEntry]
) -> Iterator[tuple[LampEntry, Amounts, RayBatch | None]]:
    drawn = None
    for entry in lamps:
        yield entry, *toward_lamp(receivers, entry.use, entry.casts_shadow, lamp=entry.lamp, sampler=work.sampler)
        if entry.lamp.has_size and receivers.lobe is not None:
            if drawn is None:
                to_eye = -receivers.incoming
                drawn = lobe_direction(
                    receivers.lobe, receivers.points.normal, to_eye, receivers.draws, sampler=work.sampler
                )
            yield entry, *along_lobe(receivers, drawn, lamp=entry.lamp)


def _site_samples(
    work: TileWork, meeting: Meeting, receivers: Receivers, lamps: list[LampEntry]
) -> Iterator[tuple[LampEntry, Amounts, RayBatch]]:
    sites = receivers.sites(work.stage.geometry)
    eye_distance = meeting.paths.trail.travelled if work.view.perspective else FAR
    for entry in lamps:
        yield entry, *at_sites(receivers, sites, eye_distance, entry.use, lamp=entry.lamp, sampler=work.sampler)


def _from_sky(work: TileWork, meeting: Meeting, receivers: Receivers) -> None:
    stage, sky = work.stage, work.stage.sky
    if sky.is_black or not (meeting.surface.has("diffuse") or meeting.surface.has("ambient")):
        return
    if stage.ambient is Ambient.CONSTANT:
        source = (
            Source(stage.sky_primaries, sky.unshadowed(receivers.points.normal))
            if sky.varies
            else Source(stage.sky_light)
        )
        _deposit(work, meeting, Amounts(ambient=np.ones(meeting.paths.count, np.float32)), source)
        return
    for use in (Use.SKY, Use.SKY_MAP) if sky.varies else (Use.SKY,):
        share, radiance, rays = toward_sky(
            receivers.points, receivers.draws, use, sky=sky.map if sky.varies else None, sampler=work.sampler
        )
        if "diffuse" not in stage.materials.terms_of_all:
            rays.reach[~(meeting.surface.flags("diffuse") | meeting.surface.flags("ambient"))] = -1
        source = Source(stage.sky_primaries, radiance) if sky.varies else Source(stage.sky_light)
        clear = _unblocked(work, meeting, Amounts(ambient=share), source, rays, None)
        _deposit(work, meeting, Amounts(ambient=share if clear is None else share * clear), source)


def reflect_bright_sky(work: TileWork, meeting: Meeting) -> None:
    """Mirrored rays alone would find a small sun rarely, each as a bright speck."""
    meeting = paths, surface = meeting.where(aims_at_sky(*meeting))
    if paths:
        amounts, radiance, rays = glints(
            *(surface.points, paths.rays.direction, paths.trail.draws, surface["roughness"], surface["fresnel"]),
            sky=work.stage.sky.map,
            sampler=work.sampler,
        )
        source = Source(work.stage.sky_primaries, radiance)
        clear = _unblocked(work, meeting, amounts, source, rays, None)
        _deposit(work, meeting, _added(amounts, clear, Amounts()), source)


def _from_emitters(work: TileWork, meeting: Meeting, receivers: Receivers) -> None:
    stage, emitters = work.stage, work.stage.emitters
    assert emitters is not None
    sample = emitters.sample(receivers.points, receivers.draws, work.sampler)
    found = locate(stage.geometry, sample.rays, sample.hits)
    glow = work.surface(sample.rays, found, lambda: sample.hits.distance * work.pixel_angle, ("emission",))
    density = emitters.density(found, sample.rays.direction, sample.hits.distance)
    has_mirror = meeting.surface.flags("mirror") | meeting.surface.flags("transmission")
    amounts, rays = from_emitter(receivers, sample, found, density, has_mirror)
    source = Source(stage.materials.lights[found.material], glow["emission"])
    clear = _unblocked(work, meeting, amounts, source, rays, None)
    _deposit(work, meeting, _added(amounts, clear, Amounts()), source)


def _unblocked(
    work: TileWork, meeting: Meeting, amounts: Amounts, source: Source, rays: RayBatch | None, entry: LampEntry | None
) -> np.ndarray | None:
    """The share that reaches each point unchanged in colour, or None for all. Tinted light goes to the film here."""
    keep_going()
    if rays is None or (entry is not None and not entry.casts_shadow):
        return None
    clear, tinted = work.visibility.shadow(rays, meeting, entry)
    if entry is not None:
        amounts = amounts._replace(ambient=None)
    for filtered in tinted:
        index = filtered.trail.slot
        paths: Paths = meeting.paths.take(index).weighted(filtered.trail.weight)
        paths = paths._replace(tint=filtered.tint if paths.tint is None else paths.tint * filtered.tint)
        _deposit(work, Meeting(paths, meeting.surface.take(index)), take(amounts, index), source.take(index))
    return clear


@fused
def _added(amounts: Amounts, clear: Array, total: Amounts) -> Amounts:
    """A lamp's ambient share is never in shadow."""
    sums = []
    for amount, before, is_shadowed in zip(amounts, total, (True, True, True, False, True), strict=True):
        if amount is not None and clear is not None and is_shadowed:
            amount = amount * clear
        sums.append(amount if before is None else before if amount is None else before + amount)
    return Amounts(*sums)


def _deposit(work: TileWork, meeting: Meeting, amounts: Amounts, source: Source) -> None:
    paths, surface = meeting
    for amount, (term, light_pass) in zip(amounts, _TERMS, strict=True):
        if amount is not None:
            shade = Shade.white(paths.count) if term is None else surface.shade(term)
            if source.weights is None:
                work.film.add(paths, light_pass, amount, shade, source.light)
            else:
                for primary, weight in enumerate(source.weights):
                    work.film.add(paths, light_pass, amount * weight, shade, source.light + primary)

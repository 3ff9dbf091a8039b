"""Adds to the film the light that reaches points straight from its sources."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...scene.description import Shading
from ...scene.settings import Ambient, Pass
from ..bsdfs.microfacet import aims_at_sky
from ..bsdfs.phong import Amounts, lobe_direction
from ..compute import fused, raise_if_cancelled
from ..compute.batches import take
from ..compute.vectors import Array
from ..film.palette import Shade
from ..geometry.points import locate
from ..geometry.rays import FAR, RayBatch
from ..lights.mesh_lights import from_emitter
from ..lights.sky import glints, toward_sky
from ..prepared_scene import LampEntry
from ..sampling.sampler import SAMPLES_PER_STEP, Dimension
from .paths import Paths
from .receivers import Receivers, along_lobe, at_sites, toward_lamp
from .scattering import Interaction
from .tile import TileWork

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


def light_directly(work: TileWork, interaction: Interaction) -> None:
    surface = interaction.surface
    if not any(map(surface.has, ("diffuse", "ambient", "specular", "fresnel", "transmission"))):
        return
    receivers = Receivers.of(interaction)
    _from_sky(work, interaction, receivers)
    if work.prepared.mesh_lights is not None:
        _from_emitters(work, interaction, receivers)
    for part, lamps in _lamp_teams(work, interaction):
        for shaded, by_sites in _by_shading(work, part):
            if shaded.paths:
                _from_lamps(work, shaded, receivers if shaded is interaction else Receivers.of(shaded), lamps, by_sites)


def _lamp_teams(work: TileWork, interaction: Interaction) -> Iterator[tuple[Interaction, list[LampEntry]]]:
    """Many lamps take turns among a pixel's samples. Each still lights every pixel, so the turns add no noise."""
    lamps, teams = work.prepared.lamps, work.prepared.lamp_teams
    if teams == 1:
        yield interaction, lamps
        return
    state, run = interaction.paths.state, math.gcd(work.prepared.settings.samples, SAMPLES_PER_STEP) // teams
    team = state.sampler_state.sample // run % teams
    for number in range(teams):
        paths, surface = interaction.where(team == number)
        yield Interaction(paths.weighted(np.float32(teams)), surface), lamps[number::teams]


def _by_shading(work: TileWork, interaction: Interaction) -> list[tuple[Interaction, bool]]:
    """The points that are lit one by one, and those that are lit from sites."""
    if not work.prepared.has_classic_shading:
        return [(interaction, False)]
    geometry, instance = work.prepared.geometry, interaction.surface.points.instance
    is_classic = (geometry.shading[instance] != Shading.PHONG) & ~geometry.is_spheres[instance]
    return [(interaction.where(~is_classic), False), (interaction.where(is_classic), True)]


def _from_lamps(
    work: TileWork, interaction: Interaction, receivers: Receivers, lamps: list[LampEntry], by_sites: bool
) -> None:
    """Lamps of one colour are summed first, so that their colour is applied once."""
    samples = _site_samples if by_sites else _lamp_samples
    light, total = None, Amounts()
    for entry, amounts, rays in samples(work, interaction, receivers, lamps):
        if light is not None and entry.light != light:
            _deposit(work, interaction, total, Source(light))
            total = Amounts()
        light, clear = entry.light, _unblocked(work, interaction, amounts, Source(entry.light), rays, entry)
        total = _added(amounts, clear, total)
        work.film.record_shadow(interaction.paths, amounts.diffuse, clear)
    if light is not None:
        _deposit(work, interaction, total, Source(light))


def _lamp_samples(
    work: TileWork, interaction: Interaction, receivers: Receivers, lamps: list[LampEntry]
) -> Iterator[tuple[LampEntry, Amounts, RayBatch | None]]:
    drawn = None
    for entry in lamps:
        yield entry, *toward_lamp(receivers, entry.use, entry.casts_shadow, lamp=entry.lamp, sampler=work.sampler)
        if entry.lamp.has_size and receivers.lobe is not None:
            if drawn is None:
                to_eye = -receivers.incoming
                drawn = lobe_direction(
                    receivers.lobe, receivers.points.normal, to_eye, receivers.sampler_state, sampler=work.sampler
                )
            yield entry, *along_lobe(receivers, drawn, lamp=entry.lamp)


def _site_samples(
    work: TileWork, interaction: Interaction, receivers: Receivers, lamps: list[LampEntry]
) -> Iterator[tuple[LampEntry, Amounts, RayBatch]]:
    sites = receivers.sites(work.prepared.geometry)
    eye_distance = interaction.paths.state.travelled if work.view.perspective else FAR
    for entry in lamps:
        yield entry, *at_sites(receivers, sites, eye_distance, entry.use, lamp=entry.lamp, sampler=work.sampler)


def _from_sky(work: TileWork, interaction: Interaction, receivers: Receivers) -> None:
    prepared, sky = work.prepared, work.prepared.sky
    if sky.is_black or not (interaction.surface.has("diffuse") or interaction.surface.has("ambient")):
        return
    if prepared.ambient is Ambient.CONSTANT:
        source = (
            Source(prepared.sky_primaries, sky.unshadowed(receivers.points.normal))
            if sky.varies
            else Source(prepared.sky_light)
        )
        _deposit(work, interaction, Amounts(ambient=np.ones(interaction.paths.count, np.float32)), source)
        return
    for use in (Dimension.SKY, Dimension.SKY_MAP) if sky.varies else (Dimension.SKY,):
        share, radiance, rays = toward_sky(
            receivers.points, receivers.sampler_state, use, sky=sky.map if sky.varies else None, sampler=work.sampler
        )
        if "diffuse" not in prepared.materials.terms_of_all:
            rays.t_max[~(interaction.surface.flags("diffuse") | interaction.surface.flags("ambient"))] = -1
        source = Source(prepared.sky_primaries, radiance) if sky.varies else Source(prepared.sky_light)
        clear = _unblocked(work, interaction, Amounts(ambient=share), source, rays, None)
        _deposit(work, interaction, Amounts(ambient=share if clear is None else share * clear), source)


def reflect_bright_sky(work: TileWork, interaction: Interaction) -> None:
    """Mirrored rays alone would find a small sun rarely, each as a bright speck."""
    interaction = paths, surface = interaction.where(aims_at_sky(*interaction))
    if paths:
        amounts, radiance, rays = glints(
            *(
                surface.points,
                paths.rays.direction,
                paths.state.sampler_state,
                surface["roughness"],
                surface["fresnel"],
            ),
            sky=work.prepared.sky.map,
            sampler=work.sampler,
        )
        source = Source(work.prepared.sky_primaries, radiance)
        clear = _unblocked(work, interaction, amounts, source, rays, None)
        _deposit(work, interaction, _added(amounts, clear, Amounts()), source)


def _from_emitters(work: TileWork, interaction: Interaction, receivers: Receivers) -> None:
    prepared, mesh_lights = work.prepared, work.prepared.mesh_lights
    assert mesh_lights is not None
    sample = mesh_lights.sample(receivers.points, receivers.sampler_state, work.sampler)
    found = locate(prepared.geometry, sample.rays, sample.hits)
    glow = work.surface(sample.rays, found, lambda: sample.hits.distance * work.pixel_angle, ("emission",))
    pdf = mesh_lights.pdf(found, sample.rays.direction, sample.hits.distance)
    has_mirror = interaction.surface.flags("mirror") | interaction.surface.flags("transmission")
    amounts, rays = from_emitter(receivers, sample, found, pdf, has_mirror)
    source = Source(prepared.materials.lights[found.material], glow["emission"])
    clear = _unblocked(work, interaction, amounts, source, rays, None)
    _deposit(work, interaction, _added(amounts, clear, Amounts()), source)


def _unblocked(
    work: TileWork,
    interaction: Interaction,
    amounts: Amounts,
    source: Source,
    rays: RayBatch | None,
    entry: LampEntry | None,
) -> np.ndarray | None:
    """The share that reaches each point unchanged in colour, or None for all. Tinted light goes to the film here."""
    raise_if_cancelled()
    if rays is None or (entry is not None and not entry.casts_shadow):
        return None
    clear, tinted = work.visibility.shadow(rays, interaction, entry)
    if entry is not None:
        amounts = amounts._replace(ambient=None)
    for filtered in tinted:
        index = filtered.state.slot
        paths: Paths = interaction.paths.take(index).weighted(filtered.state.weight)
        paths = paths._replace(tint=filtered.tint if paths.tint is None else paths.tint * filtered.tint)
        _deposit(work, Interaction(paths, interaction.surface.take(index)), take(amounts, index), source.take(index))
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


def _deposit(work: TileWork, interaction: Interaction, amounts: Amounts, source: Source) -> None:
    paths, surface = interaction
    for amount, (term, light_pass) in zip(amounts, _TERMS, strict=True):
        if amount is not None:
            shade = Shade.white(paths.count) if term is None else surface.shade(term)
            if source.weights is None:
                work.film.add(paths, light_pass, amount, shade, source.light)
            else:
                for primary, weight in enumerate(source.weights):
                    work.film.add(paths, light_pass, amount * weight, shade, source.light + primary)

"""Follows photons from the lights through specular lobes.

A photon is direct until a lobe has steered it, and crosses panes as a shadow ray does. Only then is it a caustic.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ...scene.settings import Pattern
from ..bsdfs.bsdf import LobeSamples, Rate
from ..bsdfs.lobe import ROUGH, Component
from ..bvh.traversal import trace
from ..cameras.view import View
from ..compute import raise_if_cancelled
from ..compute.batches import counting, full, indices, join, selected, take
from ..compute.growing import GrowingTable
from ..film.palette import Shade
from ..film.throughput import GREY, Throughput, ThroughputSpectra
from ..film.tile_sums import TileSums
from ..geometry.rays import FAR, NOTHING
from ..lights.photon_beams import Beams, Emission
from ..lights.photon_map import FIRST_CHANNEL, Landed, Photons
from ..prepared_scene import PreparedScene
from ..sampling.sampler import ROUND, Dimension, SamplerState, make_sampler, mixed
from .absorption import absorb
from .passing import pass_through
from .paths import Guidance, Paths, PathState, first_extras
from .ray_tracer import RayTracer
from .scattering import follow
from .tile import Interaction, TileWork, Viewpoint
from .tile_film import TileFilm
from .trial_rays import plain_rays
from .vertex import SurfaceVertex

BATCH = 16_384
_SPLITS = 0.25
"""A lobe that would carry at least this share of a photon's first flux is always followed."""
_MOST_STEPS, _NEGLIGIBLE = 512, 5e-5
"""Tracing ends once the photons that are left carry so little of the flux that was ever steered."""
_ROULETTE_STEPS, _STRAGGLERS, _SURVIVAL = (12, 24, 48, 96, 192), 0.02, 1 / 3
"""A few photons that glass has trapped cost as much as a full batch. At these steps they all go on only by chance."""
_AFTER_A_BOUNCE = Rays.SHADOW.value | Rays.DIFFUSE.value


class Flight(NamedTuple):
    """Caustic photons on their way to the next surface. A path's weight is its flux."""

    paths: Paths
    distance: np.ndarray
    light: np.ndarray
    """The palette's number of each one's light."""
    cell: np.ndarray


class _PhotonVertex(SurfaceVertex):
    """A photon knows its light, so it takes on a wavelength as often as that light has it. `odds` is (lights, C)."""

    def __init__(self, work: TileWork, interaction: Interaction, light: np.ndarray, odds: np.ndarray) -> None:
        self._light, self._odds = light, odds
        super().__init__(work, interaction)

    def followed(self, samples: LobeSamples, spectra: ThroughputSpectra) -> Paths:
        children = follow(self, samples, spectra, True)
        if self.channel is None:
            return children
        assert children.extras.wavelength is not None and self.paths.extras.wavelength is not None
        light, channel, before = take((self._light, self.channel, self.paths.extras.wavelength), samples.point)
        gain = self.work.prepared.palette.shares[channel] / self._odds[light, channel]
        return children.weighted(np.where(children.extras.wavelength > before, gain, 1).astype(np.float32))

    def _pick_channel(self, u: np.ndarray) -> np.ndarray:
        last = len(self.work.prepared.palette.model.wavelengths) - 1
        picked = np.searchsorted(np.cumsum(self._odds), self._light + u.astype(float), "right")
        return (picked - self._light * self._odds.shape[1]).clip(0, last).astype(np.int32)

    def _scales_by_index(self) -> bool:
        """Flux is kept. But where the camera's paths do not scale their radiance, the photons must make up for that."""
        return self.work.prepared.policy.follows_cycles


class PhotonTracer:
    def __init__(self, prepared: PreparedScene, view: View, lands_anywhere: bool = False) -> None:
        """Photons land only on rough lobes, unless `lands_anywhere`."""
        self.prepared, self._lands_anywhere, self._stage = prepared, lands_anywhere, prepared.stage(view)
        settings = replace(prepared.settings, passes=frozenset())
        film = TileFilm(TileSums.zeros(0, prepared.palette, settings, False), prepared.palette, settings)
        sampler = make_sampler(Pattern.LOW_DISCREPANCY, ROUND, 1.0)._replace(is_exact=True)
        self._work = TileWork(prepared, Viewpoint.of(view, settings.samples), sampler, film, RayTracer())
        lights = prepared.emitters.lights
        self._spectrum, self._mask, self._receivers = np.array([each[1:4] for each in lights], np.int32).T
        seen = abs(prepared.palette.responses[self._spectrum, :3]).sum(axis=1, dtype=float)
        odds = 9 * seen / np.maximum(seen.sum(axis=1, keepdims=True), 1e-300) + prepared.palette.shares
        self._channel_odds = odds / odds.sum(axis=1, keepdims=True)
        self._attenuation = np.array([each.attenuation or (0, 0, 1) for each in lights], np.float32)

    def trace(
        self,
        beams: Beams,
        numbers: range,
        count: int,
        seed: tuple[int, ...],
        on_flight: Callable[[Flight], None] | None = None,
    ) -> Landed:
        """Sends those with these numbers of `count` photons. With `on_flight`, none is kept where it lands."""
        prepared, work = self.prepared, self._work
        emission = beams.emit(prepared.emitters, self._stage, numbers, count, seed)
        flux = abs(emission.rays.flux).max(axis=0)
        paths, landed, steered = self._first_paths(emission, flux, numbers, seed), [self._none()], 0.0
        random = np.random.default_rng((*seed, numbers.start))
        for step in range(_MOST_STEPS):
            raise_if_cancelled()
            assert paths.previous is not None
            number, is_direct = paths.state.slot, paths.previous.bounces.total == 0
            carried = flux[number] * paths.previous.importance
            steered = max(steered, float(carried @ ~is_direct))
            if not paths or (not is_direct.any() and carried.sum() < _NEGLIGIBLE * steered):
                break
            if step in _ROULETTE_STEPS and not is_direct.any() and carried.sum() < _STRAGGLERS * steered:
                if random.random() > _SURVIVAL:
                    break
                flux = flux / np.float32(_SURVIVAL)
            kind = np.where(is_direct, self._mask[emission.light[number]], np.int32(_AFTER_A_BOUNCE))
            hits = trace(prepared.hierarchy, paths.rays._replace(kind=kind), is_coherent=False)
            if on_flight and len(flying := indices(paths.extras.is_caustic)):
                distance, own = np.where(hits.instance == NOTHING, np.float32(FAR), hits.distance), number[flying]
                lights = self._spectrum[emission.light[own]]
                on_flight(Flight(paths.take(flying).weighted(flux[own]), distance[flying], lights, emission.cell[own]))
            if not len(kept := indices(hits.instance != NOTHING)):
                break
            paths, hits = paths.take(kept), take(hits, kept)
            absorb(prepared, paths, hits.distance)
            light = emission.light[paths.state.slot]
            vertex = _PhotonVertex(work, work.interact(paths, hits), light, self._channel_odds)
            if on_flight is None:
                landed.append(self._landed(vertex, emission, flux))
            if not (onward := self._onward(vertex, beams, emission)):
                break
            paths = Paths(*join([each[:4] for each in onward]), onward[0].spectra, True)
        return Landed.joined(landed)

    def _first_paths(self, emission: Emission, flux: np.ndarray, numbers: range, seed: tuple[int, ...]) -> Paths:
        """Their weights start at 1, and their slots are their places in the emission."""
        lit = indices(flux > 0)
        count, number, rays = len(lit), lit + np.int32(numbers.start), take(emission.rays, lit)
        key = mixed((number // ROUND).astype(np.uint32), int(np.random.default_rng(seed).integers(2**32)))
        state = PathState(lit, SamplerState(key, number % ROUND), full(count, 1), full(count, 0))
        extras = first_extras(self.prepared, Guidance(), count)
        extras = extras._replace(lit_normal=None, lit_instance=None, clamp_scale=None)
        paths = Paths(plain_rays(rays.origin, rays.direction), state, None, extras, None, True)
        # To a photon, its light is a vertex whose shadow rays cross panes.
        previous = paths.previous_or_camera()._replace(
            specular_bounce=full(count, False, bool), shadows_cross_glass=full(count, True, bool)
        )
        colored = self._new_spectra().scattered(Throughput(state.weight), Shade.of_rgb(rays.flux / flux[lit]))
        return paths._replace(previous=previous).with_throughput(*colored)

    def _onward(self, vertex: _PhotonVertex, beams: Beams, emission: Emission) -> list[Paths]:
        paths, points, spectra = vertex.paths, vertex.points, self._new_spectra()
        assert paths.previous is not None
        materials, bounces, number = self.prepared.materials, paths.previous.bounces, paths.state.slot
        is_direct = bounces.total == 0
        is_pane = (materials.has["transmission"] & materials.lets_shadows_cross)[points.material]
        is_inside_pane = is_pane & points.backfacing
        may_start = is_direct & ~is_inside_pane
        may_start &= beams.casters.are_met(emission.target[number], points.instance, points.position)
        if (is_receiver := vertex.receives(self._receivers[emission.light[number]])) is not None:
            may_start &= is_receiver
        # What leaves a pane ahead is direct light, which has passed already.
        is_alive = is_direct | paths.extras.is_caustic | is_inside_pane
        may_scatter = np.where(is_direct, may_start, is_alive) & (bounces.specular < self.prepared.settings.bounces)
        passing = indices(is_alive)
        onward = pass_through(vertex.work, vertex.interaction.take(passing), spectra, (is_direct & is_pane)[passing])
        drawn: list[LobeSamples] = []
        for batch in vertex.bsdf.lobes:
            if batch.slot.component is not Component.DIFFUSE and batch.slot.reflects.lamps:
                batch = batch.take(indices(may_scatter[batch.points] & (batch.alpha < ROUGH)))
                odds = np.minimum(paths.previous.importance[batch.points] * batch.strength / _SPLITS, 1)
                if odds.size:
                    drawn.append(selected(*vertex.sample(batch, Rate(odds, odds < 0), Dimension.BOUNCE)))
        drawn = [each for each in drawn if each.point.size]
        return onward + ([vertex.followed(join(drawn), spectra)] if drawn else [])

    def _landed(self, vertex: SurfaceVertex, emission: Emission, flux: np.ndarray) -> Landed:
        is_rough = np.full(vertex.paths.count, self._lands_anywhere)
        for batch in vertex.bsdf.lobes:
            is_rough[batch.points] |= (batch.alpha >= ROUGH) & (batch.strength > 0)
        index = indices(is_rough & vertex.paths.extras.is_caustic)
        paths, (position, normal) = (
            vertex.paths.take(index),
            take((vertex.points.position, vertex.points.true_normal), index),
        )
        assert paths.previous is not None and paths.spectra is not None
        number, row, table = paths.state.slot, paths.previous.spectrum_row.copy(), paths.spectra.rows
        light, travelled = emission.light[number], paths.state.travelled
        constant, linear, quadratic = self._attenuation[light].T
        amount = flux[number] * paths.state.weight / (quadratic + (linear + constant / travelled) / travelled)
        size, colored = abs(amount), indices(row != GREY)
        spectra = table[row[colored]]
        size[colored] *= abs(spectra) @ self.prepared.palette.shares
        is_single = (
            np.zeros(len(colored), bool) if paths.extras.wavelength is None else paths.extras.wavelength[colored] > 0
        )
        amount[colored[is_single]] *= spectra[is_single].sum(axis=1)
        row[colored[is_single]] = FIRST_CHANNEL - abs(spectra[is_single]).argmax(axis=1)
        row[colored[~is_single]] = counting(np.count_nonzero(~is_single))
        photons = Photons(
            position, normal, -paths.rays.direction, amount, size, row, self._spectrum[light], emission.cell[number]
        )
        return Landed(selected(photons, (size > 1e-30) & np.isfinite(size)), spectra[~is_single])

    def _none(self) -> Landed:
        vectors, floats, ints = full(0, (0, 0, 0)), full(0, 0), full(0, 0, np.int32)
        return Landed(Photons(vectors, vectors, vectors, floats, floats, ints, ints, ints), self._new_spectra().rows)

    def _new_spectra(self) -> ThroughputSpectra:
        palette = self.prepared.palette
        return ThroughputSpectra(palette, GrowingTable(np.empty((0, len(palette.shares)), np.float32)))

"""The paths that go on from a surface: through it, mirrored, refracted or bounced."""

from typing import NamedTuple

import numpy as np

from ...scene.rays import Rays
from ..bsdfs.materials import Surface
from ..bsdfs.microfacet import aims_at_sky, facing_normal, mirrored_density
from ..bsdfs.phong import schlick
from ..compute import fused
from ..compute.batches import take
from ..compute.vectors import Array, dot, largest, normalize, reflect
from ..film.palette import RGB_BASIS, Palette, Shade
from ..geometry.points import Points, leaving, past_bumps
from ..geometry.rays import FAR, NOTHING, RayBatch
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw, draw_2d, mixed
from ..sampling.warps import above, by_cosine, visible_facet
from .paths import NO_MIS, Paths, PathState

_FAINT = 0.08
"""After its first turn, a path with less importance than this goes on only by chance, and then stronger."""
_FRAUNHOFER_F, _FRAUNHOFER_D, _FRAUNHOFER_C = 486.13, 587.56, 656.27
_THROUGH, _MIRRORED, _REFRACTED, _BOUNCED = range(Dimension.BRANCH.value, Dimension.BRANCH.value + 4)


def dielectric_reflectance(cosine: Array, ratio: Array) -> Array:
    """Fresnel's equations for unpolarised light; `ratio` is the index beyond the surface over the one before."""
    beyond = np.sqrt(np.maximum(ratio * ratio - 1 + cosine * cosine, 0))
    across = (cosine - beyond) / np.maximum(cosine + beyond, 1e-12)
    along = (ratio * ratio * cosine - beyond) / np.maximum(ratio * ratio * cosine + beyond, 1e-12)
    return np.where(beyond > 0, (across * across + along * along) / 2, 1)


def dispersed_index(ior: Array, abbe: Array, wavelength: Array) -> Array:
    """Cauchy's two terms, from the index at the d line and the Abbe number."""
    slope = (ior - 1) / np.maximum(abbe, 1e-3) / (_FRAUNHOFER_F**-2 - _FRAUNHOFER_C**-2)
    shifted = ior + slope * (1 / np.maximum(wavelength * wavelength, 1) - _FRAUNHOFER_D**-2)
    return np.where((abbe > 0) & (wavelength > 0), shifted, ior)


class Interaction(NamedTuple):
    """Paths at the surfaces that they hit. Their `travelled` and `t_max` count from there."""

    paths: Paths
    surface: Surface

    def take(self, index: np.ndarray) -> "Interaction":
        return self if len(index) == self.paths.count else Interaction(self.paths.take(index), self.surface.take(index))

    def where(self, mask: np.ndarray) -> "Interaction":
        return self.take(np.flatnonzero(mask))


class Scatterer:
    def __init__(self, palette: Palette, sampler: Sampler, is_spheres: np.ndarray) -> None:
        self._palette, self._sampler, self._is_spheres = palette, sampler, is_spheres
        seen = abs(palette.model.to_rgb * palette.model.white).sum(axis=0)
        self._channel_odds = 0.95 * seen / seen.sum() + 0.05 / len(seen)

    def through(self, interaction: Interaction, with_glass: bool = False) -> list[Paths]:
        """Straight on. `with_glass` lets glass pass light too, as shadow rays and the rasterizer have it."""
        paths, surface = interaction
        parts = [surface.shade("transparency")] if surface.has("transparency") else []
        if with_glass and surface.has("transmission"):
            weights, basis = surface.shade("transmission")
            parts.append(
                Shade(through_slab(weights, surface["ior"], surface.points.normal, paths.rays.direction), basis)
            )
        if not parts:
            return []
        rays = _onward(surface.points, paths.rays, self._is_spheres[surface.points.instance])
        history = paths.past()
        if with_glass and surface.materials.absorbs.any():
            history = history._replace(medium=self._medium_beyond(surface, history.medium))
        onward = Paths(rays, paths.state, history, paths.tint)
        if len(parts) == 2:
            # One path for both, or their number would double at every layer.
            stronger = largest(parts[0].weights) > largest(parts[1].weights)
            parts = [Shade(parts[0].weights + parts[1].weights, np.where(stronger, parts[0].basis, parts[1].basis))]
        return self._continued(onward, parts[0], None, _THROUGH, by_chance=False)

    def specular(self, interaction: Interaction, refract: bool, shares_sky: bool) -> tuple[list[Paths], list[Paths]]:
        """The mirrored paths, and the refracted ones. `shares_sky` says that rays were aimed at the sky too."""
        surface = interaction.surface
        if not (surface.has("mirror") or surface.has("transmission")):
            return [], []
        paths, surface = interaction.where(surface.flags("mirror") | surface.flags("transmission"))
        points, history = surface.points, paths.past()
        spheres = self._is_spheres[points.instance]
        ior = dispersed_index(surface["ior"], surface["abbe"], history.wavelength)
        facet, rays, tinted, white, passing = _mirror(
            *(points, paths.rays.direction, paths.state.sampler_state, spheres),
            *(surface["mirror"], surface["fresnel"], surface["transmission"], surface["roughness"], ior),
            sampler=self._sampler,
        )
        history = history._replace(bounces=history.bounces + 1, blur=history.blur + np.square(surface["roughness"]))
        shared = np.zeros_like(ior)
        if shares_sky and (aims := aims_at_sky(paths, surface)).any():
            np.copyto(
                shared, mirrored_density(points, paths.rays.direction, surface["roughness"], rays.direction), where=aims
            )
        onward = history._replace(pdf=np.full_like(ior, NO_MIS), facet_pdf=shared)
        mirrored = Paths(rays, paths.state, onward, paths.tint)
        refracted = []
        found = self._continued(mirrored, Shade(tinted, surface.shade("mirror").basis), white, _MIRRORED)
        if refract and surface.has("transmission"):
            inward = Interaction(paths._replace(history=history).weighted(passing), surface)
            disperses = (surface["abbe"] > 0) & (history.wavelength == 0)
            for chosen, splits in ((~disperses, False), (disperses, True)):
                index = np.flatnonzero(chosen & (passing > 0) & surface.flags("transmission"))
                if len(index):
                    refracted += self._refracted(inward.take(index), take(facet, index), passing[index], splits)
        return found, refracted

    def diffuse(self, interaction: Interaction) -> list[Paths]:
        paths, surface = interaction
        rays, pdf, share = _bounce(
            surface.points, paths.state.sampler_state, self._is_spheres[surface.points.instance], sampler=self._sampler
        )
        history = paths.past()
        history = history._replace(
            diffuse_bounces=history.diffuse_bounces + 1,
            blur=history.blur + 1,
            pdf=pdf,
            since_bounce=np.zeros_like(pdf),
        )
        bounced = Paths(rays, paths.state, history, paths.tint).weighted(share)
        return self._continued(bounced, surface.shade("diffuse"), None, _BOUNCED)

    def _refracted(self, interaction: Interaction, facet: np.ndarray, passing: np.ndarray, splits: bool) -> list[Paths]:
        paths, surface = interaction
        history, tint = paths.past(), paths.tint
        history = history._replace(
            medium=self._medium_beyond(surface, history.medium), importance=history.importance * passing
        )
        if splits:
            wavelength, single = self._one_wavelength(paths.state.sampler_state)
            history, tint = history._replace(wavelength=wavelength), single if tint is None else single * tint
        ior = dispersed_index(surface["ior"], surface["abbe"], history.wavelength)
        rays = _refract(surface.points, paths.rays.direction, facet, ior, self._is_spheres[surface.points.instance])
        return self._continued(Paths(rays, paths.state, history, tint), surface.shade("transmission"), None, _REFRACTED)

    def _medium_beyond(self, surface: Surface, medium: np.ndarray) -> np.ndarray:
        points = surface.points
        entered = np.where(surface.materials.absorbs[points.material] & ~points.backfacing, points.material, NOTHING)
        return np.where(surface.flags("transmission"), entered, medium).astype(np.int32)

    def _one_wavelength(self, sampler_state: SamplerState) -> tuple[np.ndarray, np.ndarray]:
        """A wavelength for each path, and the tint that leaves only its channel."""
        model, odds = self._palette.model, self._channel_odds
        share, within = draw_2d(sampler_state, Dimension.WAVELENGTH, sampler=self._sampler)
        channel = np.minimum(np.searchsorted(np.cumsum(odds), share), len(odds) - 1)
        tint = np.zeros((len(channel), len(odds)), np.float32)
        tint[np.arange(len(channel)), channel] = 1 / odds[channel]
        width = model.step if model.kind == "SPECTRAL" else 100
        return (model.wavelengths[channel] + (within - 0.5) * width).astype(np.float32), tint

    def _continued(
        self, paths: Paths, shade: Shade, white: np.ndarray | None, branch: int, by_chance: bool = True
    ) -> list[Paths]:
        """The paths times a reflectance, less those that end. Only those that need a spectrum get one."""
        history = paths.past()
        white = np.zeros(paths.count, np.float32) if white is None else white
        turns = history.bounces + history.diffuse_bounces
        state, importance, is_grey = _survive(
            paths.state, history.importance, turns, shade, white, branch, by_chance, sampler=self._sampler
        )
        paths = Paths(paths.rays, state, history._replace(importance=importance), paths.tint)
        is_grey &= (history.medium == NOTHING) & (paths.tint is None)
        grey, tinted = np.flatnonzero((importance > 0) & is_grey), np.flatnonzero((importance > 0) & ~is_grey)
        found = [paths.take(grey).weighted(shade.weights[0].take(grey) + white.take(grey))] if len(grey) else []
        if len(tinted):
            if len(tinted) < paths.count:
                paths, shade, white = paths.take(tinted), take(shade, tinted), white.take(tinted)
            found.append(paths._replace(tint=self._palette.tinted(paths.tint, shade, white)))
        return found


@fused
def _survive(
    state: PathState,
    importance: Array,
    turns: Array,
    shade: Shade,
    white: Array,
    branch: Array,
    by_chance: bool,
    *,
    sampler: Sampler,
) -> tuple[PathState, Array, Array]:
    """The trail beyond the surface, its importance, which is zero if it ends, and whether the surface is grey."""
    sampler_state = SamplerState(mixed(state.sampler_state.key, branch), state.sampler_state.sample)
    importance = importance * (largest(abs(shade.weights)) + white)
    odds = np.where(turns > 1, np.minimum(importance / _FAINT, 1), 1) if by_chance else 1.0
    goes_on = (importance > 1e-5) & (draw(sampler, sampler_state, Dimension.ROULETTE)[0] < odds)
    r, g, b = shade.weights
    is_grey = (r == g) & (g == b) & ((shade.basis == RGB_BASIS) | (r == 0))
    state = PathState(state.slot, sampler_state, np.where(goes_on, state.weight / odds, 0), state.travelled)
    return state, np.where(goes_on, importance / odds, 0), is_grey


@fused
def _onward(points: Points, rays: RayBatch, spheres: Array) -> RayBatch:
    return leaving(points, rays.direction, rays.t_max, rays.kind, spheres)


@fused
def through_slab(weights: Array, ior: Array, normal: Array, direction: Array) -> Array:
    """Light leaves a slab at the angle that it entered, so both faces reflect the same share."""
    return weights * (1 - dielectric_reflectance(abs(dot(normal, direction)), ior))


def _index_ratio(points: Points, ior: Array) -> Array:
    ior = np.maximum(ior, 1e-3)
    return np.where(points.backfacing, 1 / ior, ior)


@fused
def _mirror(
    points: Points,
    direction: Array,
    sampler_state: SamplerState,
    spheres: Array,
    mirror: Array,
    fresnel: Array,
    transmission: Array,
    roughness: Array,
    ior: Array,
    *,
    sampler: Sampler,
) -> tuple[Array, RayBatch, Array, Array, Array]:
    """The facet, the mirrored rays, their tinted and white reflectance, and the share that glass lets in."""
    to_eye = -direction
    normal = facing_normal(points, to_eye)
    facet = visible_facet(normal, to_eye, roughness * roughness, draw(sampler, sampler_state, Dimension.FACET))
    cosine = np.clip(dot(facet, to_eye), 0, 1)
    rise, reflected = (
        np.where(fresnel > 0, schlick(cosine), 0),
        dielectric_reflectance(cosine, _index_ratio(points, ior)),
    )
    glass = np.clip((transmission[0] + transmission[1] + transmission[2]) / 3, 0, 1)
    rays = leaving(points, above(reflect(to_eye, facet), points.true_normal), FAR, Rays.GLOSSY.value, spheres)
    return facet, rays, mirror * (1 - rise), fresnel * rise + glass * reflected, 1 - reflected


@fused
def _refract(points: Points, direction: Array, facet: Array, ior: Array, spheres: Array) -> RayBatch:
    bend, cosine = 1 / _index_ratio(points, ior), -dot(direction, facet)
    beyond = np.sqrt(np.maximum(1 - bend * bend * (1 - cosine * cosine), 0))
    onward = above(normalize(bend * direction + (bend * cosine - beyond) * facet), -points.true_normal)
    return leaving(points, onward, FAR, Rays.TRANSMISSION.value, spheres)


@fused
def _bounce(
    points: Points, sampler_state: SamplerState, spheres: Array, *, sampler: Sampler
) -> tuple[RayBatch, Array, Array]:
    direction = by_cosine(points.normal, draw(sampler, sampler_state, Dimension.BOUNCE))
    pdf = np.maximum(dot(direction, points.normal), 1e-6) / np.pi
    rays = leaving(points, above(direction, points.true_normal), FAR, Rays.DIFFUSE.value, spheres)
    return rays, pdf, past_bumps(points, direction)

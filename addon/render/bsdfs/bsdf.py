"""All the lobes at a batch of points: sets them up layer by layer, and evaluates and samples them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...color.optics import cauchy_index
from ...scene.material import Distribution
from ..compute import fused, rows, stack
from ..compute.batches import (
    add_at,
    as_tables,
    counting,
    full,
    gather,
    indices,
    look_up,
    stacked,
    surely_equal,
    surely_zero,
    take,
)
from ..compute.vectors import Array, dot, largest, normalize
from ..film.palette import RGB_BASIS, Shade
from ..geometry.points import bump_shadowing
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw, draw_fine
from ..sampling.warps import above, mis_weight
from .kinds import KINDS
from .lobe import Component, Lobe, Reflectance, ShadingFrame
from .slots import Slot, Use, parameter_rows
from .surface import Surface

FALSE_INTERFACE = -1.0
"""An `outer_ior` for a face of one medium that lies inside another, which was entered later. It bends nothing."""
_FAINTEST = 1e-5
"""Per steradian. A glossy lobe ends here, which spares glass and mirrors nearly all their shadow rays."""
_POINT_LAMP_ALPHA = 0.004
"""A lamp without a size needs a lobe this wide to show as a steady highlight."""
_GENTLE, _STEEP = 0.97, 0.9
"""Cosines of a normal's tilt. Diffuse rays into the surface keep their light on a gently curved mesh, which would
otherwise show its facets. From the steep tilt on they lose it, as in Cycles."""


class Optics(NamedTuple):
    """What the path decides about the lobes at its N points. Each is (N,), or None where it plays no part."""

    min_alpha: Array = None
    outer_ior: Array = None
    """The index of refraction of the medium that the glass stands in."""
    wavelength: Array = None
    """In nm, or 0 for white light."""
    refracted_wavelength: Array = None
    """The same, but never 0: the wavelength that the path takes on if it is refracted."""
    is_after_rough_bounce: bool = False
    scales_by_index: bool = False
    """Whether refraction divides by the square of the relative index, as the radiance of a beam does."""


class Rate(NamedTuple):
    """How one slot's lobes at n points look for one kind of light."""

    odds: Array
    """With which a ray is drawn from the lobe."""
    samples_lights: Array
    """Whether samples of the light count for the lobe. Where they do not, its own ray takes all that it finds."""


class _Faces(NamedTuple):
    true_normal: Array
    smooth_normal: Array


class LobeBatch(NamedTuple):
    """One slot's lobes, at the n points that have it."""

    slot: Slot
    points: np.ndarray
    """(n,) int32: the numbers of those points."""
    lobe: Lobe
    faces: _Faces
    albedo: Reflectance
    size: np.ndarray
    """(n,): the albedo as one number."""
    strength: np.ndarray
    """The same, with the measured spectrum if there is one."""
    alpha: np.ndarray

    def take(self, index: np.ndarray) -> "LobeBatch":
        return LobeBatch(self.slot, *take(self[1:], index))


class LobeSamples(NamedTuple):
    """Directions drawn from lobes, each with what it reflects."""

    point: Array
    wi: Array
    shade: Shade
    white: Shade | None
    """The sum of the two shades is the BSDF times the cosine, over the pdf and the rate."""
    pdf: Array
    """Over solid angle, times the rate's odds."""
    is_lit: Array
    """The rate's `samples_lights`."""
    alpha: Array
    slot: Array
    clamp_scale: Array = None
    gain: Array = None
    """These two are as in the integrator's `Extras`."""


class Bsdf:
    def __init__(self, surface: Surface, wo: np.ndarray, optics: Optics, normal: np.ndarray | None = None) -> None:
        """`normal` stands in for the surface's own, as flat and Gouraud shading need."""
        points, self._materials = surface.points, surface.materials
        self._material, self.count = points.material, points.material.size
        self.lobes: list[LobeBatch] = []
        smooth = points.unbumped if normal is None else None
        frame = as_tables(ShadingFrame(wo, points.normal if normal is None else normal, points.true_normal, smooth))
        passed: dict[int, np.ndarray] = {}
        layers: list[tuple[Slot, np.ndarray, np.ndarray]] = []
        unused = Use.BEFORE_ROUGH_BOUNCE if optics.is_after_rough_bounce else Use.AFTER_ROUGH_BOUNCE
        for slot in self._materials.slots:
            if slot.key.use is unused or surely_zero((index := self._members(slot, surface.shaded_material)).size):
                continue
            while layers and layers[0][0].key.layer < slot.key.layer:
                self._cover(passed, *layers.pop(0))
            kind, above_it = slot.kind, passed.get(slot.key.stack)
            wavelength = optics.refracted_wavelength if kind.is_behind else optics.wavelength
            lobe, faces, albedo, size, strength, alpha, taken = _set_up(
                *(index, slot.key.kind, slot.key.distribution, slot.layout, slot.key.is_one_sided, slot.covers),
                optics.scales_by_index and slot.component is Component.TRANSMISSION,
                frame=frame._replace(min_alpha=optics.min_alpha) if slot.component is Component.GLOSSY else frame,
                points=_Points(points.material, points.backfacing, *as_tables((above_it, surface.driven_values(slot)))),
                glass=_Glass(optics.outer_ior, wavelength, self._materials.values["abbe"], slot.is_inner_face)
                if kind.is_glass
                else None,
                values=slot.values,
                levels=slot.levels,
                tables=kind.tables(),
            )
            self.lobes.append(LobeBatch(slot, index, lobe, faces, albedo, size, strength, alpha))
            if slot.covers:
                layers.append((slot, index, taken))

    def _members(self, slot: Slot, material: np.ndarray) -> np.ndarray:
        if slot.is_in_all and material is self._material:
            return counting(self.count)
        return indices(look_up(material, table=slot.is_present))

    def _cover(self, passed: dict[int, np.ndarray], slot: Slot, index: np.ndarray, taken: np.ndarray) -> None:
        if slot.key.stack not in passed:
            passed[slot.key.stack] = full(self.count, (1, 1, 1))
        add_at(passed[slot.key.stack], index, taken)

    def basis(self, slot: Slot) -> np.ndarray:
        """(N,): the palette's basis for what this slot's lobes reflect."""
        return look_up(self._material, table=slot.bases) if slot.is_measured else full(self.count, RGB_BASIS, np.int32)

    def albedos(self) -> Iterator[tuple[Slot, Shade]]:
        """For each slot, the share of light from all directions that it scatters toward the viewer, at all N points."""
        for batch in self.lobes:
            color, white = batch.albedo
            yield batch.slot, Shade(self.spread(batch, color), self.basis(batch.slot))
            if white is not None:
                yield batch.slot, Shade.of_rgb(self.spread(batch, stacked(white, white, white)))

    def spread(self, batch: LobeBatch, values: np.ndarray) -> np.ndarray:
        """Returns values of the batch's n points as values of all N, with zero at the others."""
        if surely_equal(batch.points.size, self.count):
            return values
        whole = full(self.count, np.zeros(values.shape[:-1]))
        add_at(whole, batch.points, values)
        return whole

    def eval(
        self, batch: LobeBatch, rate: Rate, light: "Incident", min_alpha: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The light that one slot scatters toward the viewer, with the MIS weight of a light sample.

        Returns (3, n) weights of the slot's basis, and (3, n) of plain RGB if the slot needs both.
        """
        is_glossy = batch.slot.component is Component.GLOSSY
        return _eval(
            *(batch.points, batch.lobe, batch.faces.smooth_normal, rate, batch.slot.component, batch.slot.is_measured),
            light=light,
            min_alpha=min_alpha if is_glossy else None,
        )

    def sample(
        self,
        batch: LobeBatch,
        rate: Rate,
        state: SamplerState,
        dimension: Dimension,
        sampler: Sampler,
        min_alpha: np.ndarray | None = None,
        conserves: bool = False,
    ) -> tuple[LobeSamples, np.ndarray]:
        """A sample of one slot at each of its points, and (n,) bool: which to keep, on average by the rate's odds.

        If it `conserves`, no diffuse light is lost to a normal that is tilted far from the face's.
        """
        slot = batch.slot
        # Lobes share one random number and take it from opposite ends, so that a path seldom gets both or neither.
        from_top = float(slot.component is not Component.GLOSSY or slot.key.occurrence % 2)
        return _sample(
            *(batch.points, batch.lobe, batch.faces, batch.size, rate, slot.number, dimension.value, from_top),
            *(float(conserves), slot.component, slot.kind.is_behind, self._materials.has_white_parts),
            state=state,
            material=self._material,
            bases=slot.bases,
            min_alpha=min_alpha if slot.component is Component.GLOSSY else None,
            sampler=sampler,
        )


class Incident(NamedTuple):
    """A light sample at all N points, as `as_tables` returns it."""

    wi: Any
    weight: Array
    """Radiance over pdf."""
    pdf: Array


class _Points(NamedTuple):
    material: Array
    backfacing: Array
    passed: Array
    driven_values: Array


class _Glass(NamedTuple):
    outer_ior: Array
    wavelength: Array
    abbe: Array
    is_inner_face: Array
    """These two by material."""


@fused
def relative_ior(ior: Array, outer_ior: Array, backfacing: Array) -> Array:
    """The index beyond a face of glass over the index before it. An index under 1 is taken as relative already."""
    eta = np.maximum(ior, 1e-3)
    if outer_ior is not None:
        eta = np.where(outer_ior == FALSE_INTERFACE, 1, np.where(eta < 1, eta, eta / outer_ior))
    return np.where(backfacing, 1 / eta, eta)


def _size(reflectance: Reflectance) -> Array:
    return largest(abs(reflectance.color)) + (0 if reflectance.white is None else reflectance.white)


@fused
def _set_up(
    index: Array,
    kind: str,
    distribution: Distribution,
    layout: str,
    is_one_sided: bool,
    covers: bool,
    scales_by_index: bool,
    *,
    frame: ShadingFrame,
    points: _Points,
    glass: _Glass | None,
    values: Array,
    levels: Array,
    tables: Any,
) -> tuple[Lobe, _Faces, Reflectance, Array, Array, Array, Array]:
    """The last result is what a layer adds to the share of light that gets below it, so it is negative."""
    frame, (material, backfacing, passed, driven) = gather(frame, index), gather(points, index)
    row = rows(values, material) if driven is None else driven
    p = {name: row[place] for name, place in parameter_rows(layout).items()}
    p["albedo"], p["color"] = p["color"], p["color"] * p["weight"] * (1 if passed is None else passed)
    if "normal" in p:
        frame = frame._replace(normal=np.where(dot(p["normal"], p["normal"]) > 0, normalize(p["normal"]), frame.normal))
    if is_one_sided:
        side = np.where(backfacing, np.float32(-1), np.float32(1))
        normals = ("normal", "true_normal") + ("smooth_normal",) * (frame.smooth_normal is not None)
        frame = frame._replace(**{name: getattr(frame, name) * side for name in normals})
    if glass is not None:
        ior = p["ior"]
        if glass.wavelength is not None:
            ior = cauchy_index(ior, glass.abbe[material], glass.wavelength[index])
        frame = frame._replace(eta=relative_ior(ior, gather(glass.outer_ior, index), backfacing))
        if frame.min_alpha is not None:
            # Inside glass, a wider lobe would be totally reflected more often, on top of what is refracted.
            frame = frame._replace(min_alpha=np.where(backfacing & glass.is_inner_face[material], 0, frame.min_alpha))
    lobe, albedo, lets_through = KINDS[kind].set_up(p, frame, distribution, tables)
    if scales_by_index:
        lobe = lobe._replace(color=lobe.color / np.square(frame.eta))
    strength = _size(albedo._replace(color=albedo.color * levels[material]))
    taken = (lets_through - 1) * (p["albedo"] * 0 + 1 if passed is None else passed) if covers else None
    return lobe, _Faces(frame.true_normal, frame.smooth_normal), albedo, _size(albedo), strength, lobe.alpha, taken


@fused
def _eval(
    index: Array,
    lobe: Lobe,
    smooth_normal: Array,
    rate: Rate,
    component: Component,
    is_measured: bool,
    *,
    light: Incident,
    min_alpha: Array,
) -> tuple[Array, Array]:
    wi, weight, pdf = gather(light, index)
    if min_alpha is not None:
        is_point_lamp = pdf > 1e29
        lobe = lobe.widened(np.maximum(min_alpha[index], np.where(is_point_lamp, _POINT_LAMP_ALPHA, 0)), is_point_lamp)
    share = np.where(rate.samples_lights, mis_weight(pdf, rate.odds * lobe.pdf(wi)), 0)
    if smooth_normal is not None:
        shadowing = bump_shadowing(smooth_normal, lobe.normal, wi)
        share = share * (shadowing if component is Component.DIFFUSE else shadowing > 0)
    color, white = lobe.eval(wi).scaled(share)
    is_lit = weight != 0
    if component is not Component.DIFFUSE:
        is_lit = is_lit & (_size(Reflectance(color, white)) > _FAINTEST)
    if white is not None and not is_measured:
        color, white = color + white, None
    # A sample that carries no light may have no direction either.
    plain = None if white is None else np.where(is_lit, stack(white, white, white) * weight, 0)
    return np.where(is_lit, color * weight, 0), plain


@fused
def _sample(
    index: Array,
    lobe: Lobe,
    faces: _Faces,
    albedo: Array,
    rate: Rate,
    slot: Array,
    dimension: Array,
    from_top: Array,
    conserves: Array,
    component: Component,
    is_behind: bool,
    keeps_white: bool,
    *,
    state: SamplerState,
    material: Array,
    bases: Array,
    min_alpha: Array,
    sampler: Sampler,
) -> tuple[LobeSamples, Array]:
    state = gather(state, index)
    chance = abs(from_top - draw_fine(sampler, state, Dimension.ROULETTE)[0])
    if min_alpha is not None:
        lobe = lobe.widened(min_alpha[index])
    wi, weight, pdf = lobe.sample(draw(sampler, state, dimension))
    # The odds follow this very sample's weight, so that a rare bright one is not made brighter by surviving.
    odds = np.where(rate.odds < 1, np.minimum(rate.odds * _size(weight) / np.maximum(albedo, 1e-12), 1), 1)
    scale = 1 / np.maximum(odds, 1e-12)
    if faces.smooth_normal is not None and component is Component.DIFFUSE:
        scale = scale * bump_shadowing(faces.smooth_normal, lobe.normal, wi)
    outward = -faces.true_normal if is_behind else faces.true_normal
    if component is Component.DIFFUSE:
        turned_back = np.clip((dot(lobe.normal, outward) - _STEEP) / (_GENTLE - _STEEP), conserves, 1)
        scale = scale * np.where(dot(wi, outward) < 0, turned_back, 1)
    color, white = weight.scaled(scale)
    if white is not None and not keeps_white:
        color, white = color + white, None
    white = scale * 0 if white is None else white
    is_kept = (chance <= odds) & (odds > 1e-12) & (largest(abs(color)) + white > 0)
    # A tilted normal can send a ray into the surface. Diffuse and refracted rays are turned back, to keep their light.
    if component is Component.GLOSSY:
        is_kept = is_kept & (dot(wi, faces.true_normal) >= 0)
    wi = above(wi, outward)
    shade, plain = Shade(color, bases[material[index]]), Shade(stack(white, white, white), index * 0 + RGB_BASIS)
    return LobeSamples(
        index,
        wi,
        shade,
        plain if keeps_white else None,
        np.maximum(pdf, 1e-12) * rate.odds,
        rate.samples_lights,
        lobe.alpha,
        slot,
    ), is_kept

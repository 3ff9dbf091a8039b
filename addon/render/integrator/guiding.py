"""Sends one more path from each rough lobe toward a bright spot, and weighs the two by the balance heuristic."""

import numpy as np

from ..bsdfs.bsdf import LobeBatch, LobeSamples
from ..bsdfs.lobe import ROUGH, Component, Lobe
from ..compute import fused, stack
from ..compute.batches import take
from ..compute.vectors import Array, dot, largest
from ..film.palette import RGB_BASIS, Shade
from ..geometry.points import bump_shadowing
from ..lights.bright_spots import BrightSpots
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw, draw_fine
from .vertex import Vertex


def with_guided(
    vertex: Vertex, spots: BrightSpots, batch: LobeBatch, rate: np.ndarray, own: LobeSamples
) -> tuple[LobeSamples, LobeSamples, np.ndarray]:
    """Returns the lobes' own samples with their weights, the guided samples, and which of those to keep."""
    position, state = take((vertex.points.position, vertex.paths.state.sampler_state), batch.points)
    shade, white, gain = _beside_guided(batch.lobe, own.wi, spots.pdf(position, own.wi), own.shade, own.white)
    own = own._replace(shade=shade, white=white, gain=gain)
    u, chance, square = _numbers(state, sampler=vertex.work.sampler)
    wi, pdf = spots.sample(position, u, square)
    slot = batch.slot
    shade, white, pdf, gain, is_kept = _guided(
        *(batch.lobe, batch.faces, wi, pdf, rate, chance, own.shade.basis),
        *(slot.component, slot.kind.is_behind, own.white is not None),
    )
    return own, own._replace(wi=wi, shade=shade, white=white, pdf=pdf, gain=gain), is_kept


@fused
def _numbers(state: SamplerState, *, sampler: Sampler) -> tuple[Array, Array, Array]:
    u, chance = draw_fine(sampler, state, Dimension.SPOT_PICK)
    return u, chance, draw(sampler, state, Dimension.SPOT)


@fused
def _beside_guided(
    lobe: Lobe, wi: Array, guided_pdf: Array, shade: Shade, white: Shade | None
) -> tuple[Shade, Shade | None, Array]:
    pdf = np.maximum(lobe.pdf(wi), 1e-12)
    gain = np.where(lobe.alpha >= ROUGH, 1 + guided_pdf / pdf, 1)
    return shade._replace(weights=shade.weights / gain), white and white._replace(weights=white.weights / gain), gain


@fused
def _guided(
    lobe: Lobe,
    faces: tuple[Array, Array],
    wi: Array,
    guided_pdf: Array,
    rate: Array,
    chance: Array,
    basis: Array,
    component: Component,
    is_behind: bool,
    keeps_white: bool,
) -> tuple[Shade, Shade | None, Array, Array, Array]:
    (true_normal, smooth_normal), pdf, odds = faces, np.maximum(lobe.pdf(wi), 1e-12), np.minimum(rate, 1)
    scale = 1 / np.maximum((pdf + guided_pdf) * odds, 1e-20)
    if smooth_normal is not None and component is Component.DIFFUSE:
        scale = scale * bump_shadowing(smooth_normal, lobe.normal, wi)
    color, white = lobe.eval(wi).scaled(scale)
    if white is not None and not keeps_white:
        color, white = color + white, None
    white = scale * 0 if white is None else white
    is_outward = dot(wi, -true_normal if is_behind else true_normal) > 0
    is_kept = (lobe.alpha >= ROUGH) & (chance < odds) & is_outward & (largest(abs(color)) + white > 0)
    plain = Shade(stack(white, white, white), basis * 0 + RGB_BASIS) if keeps_white else None
    # Light samples are weighed against the lobe's pdf alone, for both kinds of path.
    return Shade(color, basis), plain, pdf * rate, 1 + guided_pdf / pdf, is_kept

"""The reflection model at a point: Lambert's cosine and Phong's or Blinn's highlight."""

from typing import NamedTuple

import numpy as np

from ...scene.material import Highlight, HighlightForm
from ..compute import fused
from ..compute.vectors import Array, dot, normalize, reflect
from ..sampling.sampler import Dimension, Sampler, SamplerState, draw
from ..sampling.warps import by_cosine_power
from .materials import Surface

SHARPEST = 1e5
"""Beyond this exponent, a float32 cosine is too coarse."""
_FAINTEST = 1e-8
"""A highlight ends at this share of its peak, which spares glass and mirrors nearly all shadow rays."""


class Lobe(NamedTuple):
    exponent: Array
    scale: Array
    is_blinn: Array
    times_cosine: Array
    narrowing: Array
    """The exponent where the lobe is Blinn's and keeps its energy, else 0."""
    fades: Array
    """1 where the specular colour gives way to white at grazing angles, else 0."""
    white_facing: Array
    white_grazing: Array


class Amounts(NamedTuple):
    """What multiplies a light's colour and a colour of the material. None where no point has that term."""

    diffuse: Array = None
    specular: Array = None
    white: Array = None
    """The part of the highlight that the material does not tint."""
    ambient: Array = None
    mirror: Array = None


def schlick(cosine: Array) -> Array:
    rest = np.clip(1 - cosine, 0, 1)
    return rest * rest * rest * rest * rest


def lobe_of(surface: Surface) -> Lobe | None:
    if not (surface.has("specular") or surface.has("fresnel") or surface.has("transmission")):
        return None
    glass = None
    if surface.has("transmission"):
        glass = surface["transmission"], surface["roughness"], surface["ior"], surface.points.backfacing
    fresnel = surface["fresnel"] if "fresnel" in surface.materials.terms else None
    choices = surface["highlight"], surface["highlight_form"], surface.flags("specular")
    return _lobe(surface["shininess"], surface.sharpest, *choices, fresnel, glass)


@fused
def _lobe(
    exponent: Array,
    sharpest: Array,
    model: Array,
    form: Array,
    has_specular: Array,
    fresnel: Array,
    glass: tuple | None,
) -> Lobe:
    is_blinn = model == Highlight.BLINN_PHONG.value
    facing, grazing = (None, None) if fresnel is None else (0.0, fresnel)
    if glass is not None:
        # Glass without a highlight of its own gets the physical one.
        tint, roughness, ior, is_inside = glass
        share = np.clip((tint[0] + tint[1] + tint[2]) / 3, 0, 1)
        bare = (share > 0) & ~has_specular
        exponent = np.where(bare, 2 / np.maximum(roughness * roughness * roughness * roughness, 1e-6) - 2, exponent)
        is_blinn, form = is_blinn | bare, np.where(bare, HighlightForm.NORMALIZED.value, form)
        share = np.where(form == HighlightForm.NORMALIZED.value, share, 0)
        # Shadow rays do not bend, so a highlight inside the glass would lie in the wrong place.
        is_dark = bare & is_inside
        facing, grazing = share * np.square((ior - 1) / (ior + 1)), share + (0 if fresnel is None else fresnel)
    n = np.clip(exponent, 0, SHARPEST)
    if sharpest is not None:
        n = np.where(form == HighlightForm.NORMALIZED.value, np.minimum(n, sharpest), n)
    normalized = np.where(is_blinn, (n + 2) * (n + 4) / (8 * (np.exp2(-n / 2) + n)), (n + 2) / 2)
    scale = np.where(form == HighlightForm.NORMALIZED.value, normalized, 1)
    if glass is not None:
        scale = np.where(is_dark, 0, scale)
    fades = None if fresnel is None else (fresnel > 0).astype(np.float32)
    narrowing = np.where(is_blinn & (form == HighlightForm.NORMALIZED.value), n, 0)
    return Lobe(n, scale, is_blinn, form != HighlightForm.CLASSIC.value, narrowing, fades, facing, grazing)


def highlight(lobe: Lobe, normal: Array, to_eye: Array, to_light: Array) -> tuple[Array, Array, Array]:
    """The tinted and the white part of the highlight, and the density of `lobe_direction` toward the light."""
    lit, half = dot(normal, to_light), normalize(to_light + to_eye)
    cosine = np.clip(np.where(lobe.is_blinn, dot(normal, half), dot(reflect(to_light, normal), to_eye)), 0, 1)
    peak, facing = cosine**lobe.exponent, dot(to_eye, half)
    pdf = (lobe.exponent + 1) / (2 * np.pi) * peak / np.where(lobe.is_blinn, 4 * np.maximum(facing, 1e-6), 1)
    # Seen at a slant, a sharp Blinn lobe would reflect only (N·V)² of the light.
    slant = (lobe.narrowing + 3) / (lobe.narrowing * np.square(dot(normal, to_eye)) + 3)
    value = np.where((lit > 0) & (peak > _FAINTEST), peak * lobe.scale * slant * np.where(lobe.times_cosine, lit, 1), 0)
    if lobe.white_grazing is None:
        return value, None, pdf
    rise = schlick(facing)
    white = value * (lobe.white_facing + (lobe.white_grazing - lobe.white_facing) * rise)
    return value if lobe.fades is None else value * (1 - lobe.fades * rise), white, pdf


@fused
def lobe_direction(lobe: Lobe, normal: Array, to_eye: Array, sampler_state: SamplerState, *, sampler: Sampler) -> Array:
    """A direction toward the light, the more often the brighter its highlight."""
    axis = np.where(lobe.is_blinn, normal, reflect(to_eye, normal))
    drawn = by_cosine_power(axis, lobe.exponent, draw(sampler, sampler_state, Dimension.HIGHLIGHT))
    return np.where(lobe.is_blinn, reflect(to_eye, drawn), drawn)

"""The two lobes of smooth or rough glass (Walter et al. 2007). Fresnel's equations share the light between them.

Parameters:
- `roughness`, as in Blender, those of `microfacet.ANISOTROPY`, and `ior`.
- `compensation`: 1 adds the light that bounces between facets. For GGX only.
- Of the reflection: `f0_tint` scales it at normal incidence.
- Of the refraction: `fresnel` at 0 lets all light pass that is not totally reflected, and `masking` at 0 keeps the
  light that facets would hide from each other.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...color.optics import fresnel_dielectric, fresnel_normal
from ...scene.material import Distribution
from ..compute import stack
from ..compute.vectors import Array, dot, mix, normalize
from .albedo import Grid, mean_over_square
from .glossy import Glossy, compensation
from .lobe import Component, Kind, LobeSample, Parameters, Reflectance, Setup, ShadingFrame
from .microfacet import ANISOTROPY, GGX, SMOOTHEST, Microfacets

_GRID = Grid((16, 12, 21))
_CLEAR = 2e-3
"""Glass that spreads light by less than this angle is never aimed at: only its own samples find the light."""
_CERTAIN = 1e15
"""The pdf of those samples."""
_NEARLY_SMOOTH = 0.03
"""Below this `alpha`, facets reflect as a smooth face does."""


class Refraction(NamedTuple):
    color: Array
    facets: Microfacets
    eta: Array
    fresnel: Array
    masking: Array

    @property
    def normal(self) -> Array:
        return self.facets.normal

    @property
    def alpha(self) -> Array:
        """The same from both sides, so that paths and photons agree on whether the lobe is specular."""
        return self.facets.alpha * np.minimum(2 * (np.maximum(self.eta, 1 / self.eta) - 1), 1)

    def eval(self, wi: Array) -> Reflectance:
        return self._weight(wi, self._half(wi)).scaled(self.pdf(wi))

    def pdf(self, wi: Array) -> Array:
        return np.where(self.alpha < _CLEAR, 0, self._pdf(wi, self._half(wi)))

    def sample(self, u: Array) -> LobeSample:
        half, bend = self.facets.sample_visible(u), 1 / self.eta
        cosine = dot(half, self.facets.wo)
        beyond = 1 - bend * bend * (1 - cosine * cosine)
        wi = normalize(half * (bend * cosine - np.sqrt(np.maximum(beyond, 0))) - self.facets.wo * bend)
        weight = self._weight(wi, half).scaled((beyond > 0).astype(np.float32))
        return LobeSample(wi, weight, np.where(self.alpha < _CLEAR, _CERTAIN, self._pdf(wi, half)))

    def _half(self, wi: Array) -> Array:
        half = normalize(self.facets.wo + wi * self.eta)
        return np.where(dot(half, self.normal) < 0, -half, half)

    def _pdf(self, wi: Array, half: Array) -> Array:
        cos_o, cos_i = dot(half, self.facets.wo), dot(half, wi)
        jacobian = self.eta * self.eta * -cos_i / np.maximum(np.square(cos_o + self.eta * cos_i), 1e-12)
        return np.where(cos_i < 0, self.facets.visible_pdf(half) * cos_o * jacobian, 0)

    def _weight(self, wi: Array, half: Array) -> Reflectance:
        passing = 1 - self.fresnel * fresnel_dielectric(np.clip(dot(half, self.facets.wo), 0, 1), self.eta)
        reached = np.where(dot(self.normal, wi) < 0, self.facets.unshadowed(wi), 0)
        return Reflectance(self.color * (passing * mix(1, reached, self.masking)))


@cache
def _albedos() -> np.ndarray:
    """By view, roughness and `_eta_axis`: what white GGX glass reflects and what it refracts, by a single facet."""

    def albedos(u: Array, normal: Array, wo: Array, roughness: Array, axis: Array) -> Array:
        amplitude = np.clip(np.copysign(np.square(2 * axis - 1), axis - 0.5), -0.95, 0.95)
        eta, white = (1 + amplitude) / (1 - amplitude), np.ones((1, 1), np.float32)
        facets = GGX(normal, wo, np.maximum(roughness * roughness, SMOOTHEST))
        lobes = Glossy(white, facets, fresnel_normal(eta), eta), Refraction(white, facets, eta, 1.0, 1.0)
        return stack(*(lobe.sample(u).weight.color[0] for lobe in lobes))

    return mean_over_square(_GRID, albedos, 55)


def _eta_axis(eta: Array) -> Array:
    return 0.5 + np.copysign(np.sqrt(abs(eta - 1) / (eta + 1)), eta - 1) / 2


def _shared(
    p: Parameters, frame: ShadingFrame, distribution: Distribution, albedos: Array
) -> tuple[Array, Microfacets, Array]:
    """Returns the colour with its compensation, the facets, and about the share of the light that is reflected."""
    facets = Microfacets.at(p, frame, distribution)
    reflected, refracted = _GRID.look_up(albedos, facets.cos_o, np.sqrt(facets.alpha), _eta_axis(frame.eta))
    both = np.clip(reflected + refracted, 0.05, 1)
    scale = mix(1, compensation(both, both, np.clip(p["albedo"], 0, 1)), p["compensation"])
    # The table is too coarse for the edge of total reflection in smooth glass.
    share = mix(fresnel_dielectric(facets.cos_o, frame.eta), reflected / both, np.minimum(facets.alpha * 10, 1))
    return p["color"] * scale, facets, share


def _set_up_reflection(p: Parameters, frame: ShadingFrame, distribution: Distribution, albedos: Array) -> Setup:
    color, facets, share = _shared(p, frame._replace(min_alpha=None), distribution, albedos)
    if frame.min_alpha is not None:
        # Wider facets reflect less at a slant, and the refraction, which is not widened, would not take up the rest.
        wide = facets.widened(frame.min_alpha)
        reflected = _GRID.look_up(albedos, wide.cos_o, np.sqrt(wide.alpha), _eta_axis(frame.eta))[0]
        is_widened = wide.alpha > np.maximum(facets.alpha, _NEARLY_SMOOTH)
        color, facets = np.where(is_widened, p["color"] * (share / np.maximum(reflected, 1e-3)), color), wide
    lobe = Glossy(color, facets, fresnel_normal(frame.eta) * p["f0_tint"], frame.eta)
    return Setup(lobe, Reflectance(p["color"] * share))


def _set_up_refraction(p: Parameters, frame: ShadingFrame, distribution: Distribution, albedos: Array) -> Setup:
    color, facets, share = _shared(p, frame, distribution, albedos)
    lobe = Refraction(color, facets, frame.eta, p["fresnel"], p["masking"])
    return Setup(lobe, Reflectance(p["color"] * (1 - share * p["fresnel"])))


_SHARED = {"roughness": 0.0, "ior": 1.5, "compensation": 0.0}
REFLECTION = Kind(
    _set_up_reflection, Component.GLOSSY, _SHARED | {"f0_tint": (1.0, 1.0, 1.0)}, ANISOTROPY, _albedos, is_glass=True
)
REFRACTION = Kind(
    _set_up_refraction,
    Component.TRANSMISSION,
    _SHARED | {"fresnel": 1.0, "masking": 1.0},
    ANISOTROPY,
    _albedos,
    is_behind=True,
    is_glass=True,
)

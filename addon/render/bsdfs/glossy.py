"""Reflection from microfacets: metals, the gloss of plastics, and clear coats.

Parameters:
- `roughness`, as in Blender, and those of `microfacet.ANISOTROPY`.
- `f0`: the reflectance at normal incidence. From there it rises to 1 as Fresnel's equations do for the index `ior`, or
  by Schlick's curve where `ior` is 0. `edge_tint` scales it at 82° (Kutz, Hašan and Edmondson 2021).
- `compensation`: 1 adds the light that bounces between facets (Turquin 2019). For GGX only.
- `cover` times the lobe's albedo is kept from the lobes below. `layer_tint` is what a coat passes, seen from above.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...color.optics import SCHLICK_MEAN, beer_lambert, fresnel_dielectric, fresnel_normal, schlick_weight
from ...scene.material import Distribution
from ..compute import stack
from ..compute.vectors import Array, dot, largest, mix, normalize, reflect
from .albedo import Grid, mean_over_square
from .lobe import Component, Kind, LobeSample, Parameters, Reflectance, Setup, ShadingFrame
from .microfacet import ANISOTROPY, GGX, SMOOTHEST, Microfacets

_WHITE_GRID, _RISE_GRID = Grid((32, 32)), Grid((20, 12, 12))
_COS_82 = 1 / 7


class Glossy(NamedTuple):
    color: Array
    facets: Microfacets
    f0: Array
    ior: Array
    dip: Array = None
    """(3, N): the depth of the dip below Schlick's curve."""

    @property
    def normal(self) -> Array:
        return self.facets.normal

    @property
    def alpha(self) -> Array:
        return self.facets.alpha

    def widened(self, min_alpha: Array, is_point_lamp: Array = False) -> "Glossy":
        # Half the width will do, since these lobes have longer tails than Phong's, which samples find.
        # A point lamp's glint has no samples of the lobe to steady it.
        return self._replace(facets=self.facets.widened(np.where(is_point_lamp, min_alpha, min_alpha / 2)))

    def eval(self, wi: Array) -> Reflectance:
        half = normalize(wi + self.facets.wo)
        return self._weight(wi, half).scaled(self.facets.visible_pdf(half) / 4)

    def pdf(self, wi: Array) -> Array:
        return self.facets.visible_pdf(normalize(wi + self.facets.wo)) / 4

    def sample(self, u: Array) -> LobeSample:
        half = self.facets.sample_visible(u)
        wi = reflect(self.facets.wo, half)
        return LobeSample(wi, self._weight(wi, half), self.facets.visible_pdf(half) / 4)

    def _weight(self, wi: Array, half: Array) -> Reflectance:
        cosine = np.clip(dot(half, self.facets.wo), 0, 1)
        fresnel = mix(self.f0, 1, _rise(cosine, self.ior))
        if self.dip is not None:
            fresnel = np.clip(fresnel - self.dip * (cosine * (1 - cosine) * schlick_weight(cosine)), 0, 1)
        return Reflectance(self.color * fresnel * np.where(dot(self.normal, wi) > 0, self.facets.unshadowed(wi), 0))


def _rise(cosine: Array, ior: Array) -> Array:
    """How far the reflectance has risen from `f0` toward 1."""
    lowest = fresnel_normal(ior)
    return np.where(ior > 0, (fresnel_dielectric(cosine, ior) - lowest) / (1 - lowest), schlick_weight(cosine))


class _Tables(NamedTuple):
    white: np.ndarray
    """By view and roughness: the albedo of GGX facets that reflect everything, and its mean over all views."""
    rise: np.ndarray
    """By view, roughness and the fourth root of the dielectric's own `f0`: the mean of `_rise` over that light."""


@cache
def _tables() -> _Tables:
    def albedos(u: Array, normal: Array, wo: Array, roughness: Array, root: Array = None) -> Array:
        facets = GGX(normal, wo, np.maximum(roughness * roughness, SMOOTHEST))
        white = Glossy(np.ones((1, 1), np.float32), facets, 1.0, roughness * 0)
        if root is None:
            return white.sample(u).weight.color
        amplitude = np.clip(root * root, 1e-3, 0.95)
        rising = white._replace(f0=0.0, ior=(1 + amplitude) / (1 - amplitude))
        return stack(*white.sample(u).weight.color, *rising.sample(u).weight.color)

    white = mean_over_square(_WHITE_GRID, albedos, 144).reshape(_WHITE_GRID.shape)
    # With the cosine as the square of the first axis, 2 cos θ d(cos θ) grows as its cube.
    shares = np.linspace(0, 1, len(white)) ** 3
    shares[-1] /= 2
    mean = np.broadcast_to(shares @ white / shares.sum(), white.shape)
    both = mean_over_square(_RISE_GRID, albedos, 55)
    return _Tables(np.column_stack([white.ravel(), mean.ravel()]).astype(np.float32), both[:, 1:] / both[:, :1])


def compensation(albedo: Array, mean_albedo: Array, mean_fresnel: Array) -> Array:
    """The factor that adds the light of further bounces between facets, which their colour tints each time."""
    further = mean_fresnel * mean_albedo / np.maximum(1 - mean_fresnel * (1 - mean_albedo), 1e-6)
    return 1 + further * (1 - albedo) / albedo


def _set_up(p: Parameters, frame: ShadingFrame, distribution: Distribution, tables: _Tables) -> Setup:
    facets, f0, ior = Microfacets.at(p, frame, distribution), p["f0"], p["ior"]
    cosine, roughness = facets.cos_o, np.sqrt(facets.alpha)
    # With an index under 1, all but ior² of the light is beyond the critical angle.
    dip, mean_fresnel = None, mix(1, f0, (1 - SCHLICK_MEAN) * np.where((ior > 0) & (ior < 1), ior * ior, 1))
    if "edge_tint" in p:
        dip = mix(f0, 1, (1 - _COS_82) ** 5) * (1 - p["edge_tint"]) / (_COS_82 * (1 - _COS_82) ** 6)
        mean_fresnel = mean_fresnel - dip / 126
    if distribution != Distribution.GGX:
        lobe = Glossy(p["color"], facets, f0, ior, dip)
        return Setup(lobe, Reflectance(lobe.color * mix(f0, 1, np.maximum(_rise(cosine, ior), facets.alpha / 20))))
    white, mean = _WHITE_GRID.look_up(tables.white, cosine, roughness)
    root = np.where(ior > 0, np.sqrt(abs(ior - 1) / (ior + 1)), 0.2**0.5)
    scale = mix(1, compensation(white, mean, mean_fresnel * np.clip(p["albedo"], 0, 1)), p["compensation"])
    albedo = mix(f0, 1, _RISE_GRID.look_up(tables.rise, cosine, roughness, root)[0]) * white * scale
    passed = np.maximum(1 - p["cover"] * largest(albedo), 0)
    if "layer_tint" in p:
        depth = 1 / np.sqrt(np.maximum(1 - (1 - cosine * cosine) / np.square(np.maximum(ior, 1)), 1e-6))
        passed = passed * mix(1, beer_lambert(-np.log(np.maximum(p["layer_tint"], 1e-12)), depth), p["cover"])
    return Setup(Glossy(p["color"] * scale, facets, f0, ior, dip), Reflectance(p["color"] * albedo), passed)


_ONES = (1.0, 1.0, 1.0)
KIND = Kind(
    _set_up,
    Component.GLOSSY,
    {"roughness": 0.5, "f0": _ONES, "ior": 0.0, "compensation": 0.0, "cover": 0.0},
    {**ANISOTROPY, "edge_tint": _ONES, "layer_tint": _ONES},
    _tables,
)

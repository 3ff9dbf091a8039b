"""Velvet: microfacets that stand upright (Ashikhmin, Premože and Shirley 2000). Parameters: `roughness`, 0 to 1."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..compute.vectors import Array, dot, normalize
from ..sampling.warps import in_cone
from .albedo import Grid, mean_over_square
from .lobe import Component, Kind, LobeSample, Parameters, Reflectance, Setup, ShadingFrame, by_eval

_GRID = Grid((32, 24))


class Velvet(NamedTuple):
    color: Array
    normal: Array
    wo: Array
    roughness: Array

    @property
    def alpha(self) -> float:
        return 1.0

    def eval(self, wi: Array) -> Reflectance:
        half = normalize(wi + self.wo)
        cos_i, cos_o, cos_h = (dot(self.normal, each) for each in (wi, self.wo, half))
        sin2_h, variance = np.maximum(1 - cos_h * cos_h, 1e-5), np.square(np.maximum(self.roughness, 0.01))
        density = np.exp(-np.minimum(cos_h * cos_h / (sin2_h * variance), 60)) / (np.pi * variance * sin2_h * sin2_h)
        unmasked = np.minimum(2 * cos_h / np.maximum(dot(self.wo, half), 1e-5) * np.minimum(cos_i, cos_o), 1)
        return Reflectance(self.color * np.where((cos_i > 0) & (cos_o > 1e-5), density * unmasked / (4 * cos_o), 0))

    def pdf(self, wi: Array) -> Array:
        return np.where(dot(self.normal, wi) > 0, np.float32(0.5 / np.pi), np.float32(0))

    def sample(self, u: Array) -> LobeSample:
        return by_eval(self, in_cone(self.normal, 1.0, u))  # type: ignore[arg-type]


@cache
def _albedos() -> np.ndarray:
    def weight(u: Array, normal: Array, wo: Array, roughness: Array) -> Array:
        return Velvet(np.ones((1, 1), np.float32), normal, wo, roughness).sample(u).weight.color

    return mean_over_square(_GRID, weight, 144)


def _set_up(p: Parameters, frame: ShadingFrame, _: Any, albedos: Array) -> Setup:
    albedo = _GRID.look_up(albedos, dot(frame.normal, frame.wo), p["roughness"])[0]
    return Setup(Velvet(p["color"], frame.normal, frame.wo, p["roughness"]), Reflectance(p["color"] * (albedo + 1e-4)))


KIND = Kind(_set_up, Component.DIFFUSE, {"roughness": 0.5}, tables=_albedos)

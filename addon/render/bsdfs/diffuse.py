"""Matte reflection: Lambert's, or Oren and Nayar's for a rough surface.

The rough form is Fujii's, with the light of further bounces added back (Portsmouth, Kutz and Hill 2024).

Parameters: `roughness`, 0 to 1.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compute.vectors import Array, dot
from ..sampling.warps import by_cosine
from .lobe import Component, Kind, LobeSample, Parameters, Reflectance, Setup, ShadingFrame, by_eval

_SLOPE = 1 / 2 - 2 / (3 * np.pi)
_MEAN_SLOPE = 2 / 3 - 28 / (15 * np.pi)


class Lambert(NamedTuple):
    color: Array
    normal: Array

    @property
    def alpha(self) -> float:
        return 1.0

    def eval(self, wi: Array) -> Reflectance:
        return Reflectance(self.color * self.pdf(wi))

    def pdf(self, wi: Array) -> Array:
        return np.maximum(dot(self.normal, wi), 0) * (1 / np.pi)

    def sample(self, u: Array) -> LobeSample:
        wi = by_cosine(self.normal, u)
        return LobeSample(wi, Reflectance(self.color), self.pdf(wi))


class OrenNayar(NamedTuple):
    color: Array
    normal: Array
    wo: Array
    roughness: Array
    multiple: Array
    """(3, N): the strength of the further bounces, for this view."""

    @property
    def alpha(self) -> float:
        return 1.0

    def eval(self, wi: Array) -> Reflectance:
        cos_i, cos_o = np.maximum(dot(self.normal, wi), 0), np.maximum(dot(self.normal, self.wo), 0)
        along = dot(wi, self.wo) - cos_i * cos_o
        along = np.where(along > 0, along / np.maximum(np.maximum(cos_i, cos_o), 1e-6), along)
        single = (1 + self.roughness * along) / (1 + _SLOPE * self.roughness)
        multiple = self.multiple * (1 - _single_albedo(cos_i, self.roughness))
        return Reflectance(self.color * (single + multiple) * (cos_i / np.pi))

    def pdf(self, wi: Array) -> Array:
        return Lambert(None, self.normal).pdf(wi)

    def sample(self, u: Array) -> LobeSample:
        return by_eval(self, by_cosine(self.normal, u))  # type: ignore[arg-type]


def _single_albedo(cosine: Array, roughness: Array) -> Array:
    """What a white surface reflects by its first bounce."""
    cosine = np.clip(cosine, 1e-4, 1)
    sine = np.sqrt(1 - cosine * cosine)
    # (1 - sin³) / cos, in a form that is exact at grazing angles.
    rest = cosine * (1 + sine + sine * sine) / (1 + sine)
    rough = sine * (np.arccos(cosine) - sine * cosine + 2 / 3 * (rest - 1))
    return (1 + roughness * rough / np.pi) / (1 + _SLOPE * roughness)


def _set_up(p: Parameters, frame: ShadingFrame, *_: Any) -> Setup:
    if "roughness" not in p:
        return Setup(Lambert(p["color"], frame.normal), Reflectance(p["color"]))
    roughness, albedo = p["roughness"], np.clip(p["albedo"], 0, 1)
    single = _single_albedo(dot(frame.normal, frame.wo), roughness)
    mean = (1 + _MEAN_SLOPE * roughness) / (1 + _SLOPE * roughness)
    further = albedo * mean / (1 - albedo * (1 - mean)) * (1 - single)
    lobe = OrenNayar(p["color"], frame.normal, frame.wo, roughness, further / np.maximum(1 - mean, 1e-6))
    return Setup(lobe, Reflectance(p["color"] * (single + further)))


KIND = Kind(_set_up, Component.DIFFUSE, optional={"roughness": 0.0})

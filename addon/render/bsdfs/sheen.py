"""A layer of fibres, as a linearly transformed cosine (Zeltner, Burley and Chiang 2022).

The coefficients are MaterialX's fits to the paper's table (Academy Software Foundation, Apache-2.0).

Parameters: `roughness`, 0 to 1. `cover` times the fibres' albedo is kept from the lobes below.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compute.vectors import Array, cross, dot, normalize, tangents
from ..sampling.warps import in_disc
from .lobe import Component, Kind, LobeSample, Parameters, Reflectance, Setup, ShadingFrame


class Sheen(NamedTuple):
    albedo: Array
    normal: Array
    tangent: Array
    """Toward the viewer."""
    scale: Array
    shear: Array
    """With `scale`, the matrix that turns this lobe into a cosine."""

    @property
    def alpha(self) -> float:
        return 1.0

    def eval(self, wi: Array) -> Reflectance:
        return Reflectance(self.albedo * self.pdf(wi))

    def pdf(self, wi: Array) -> Array:
        x, y, z = dot(self.tangent, wi), dot(cross(self.normal, self.tangent), wi), dot(self.normal, wi)
        square = np.square(self.scale * x + self.shear * z) + np.square(self.scale * y) + z * z
        return np.maximum(z, 0) / np.pi * np.square(self.scale / square)

    def sample(self, u: Array) -> LobeSample:
        x, y = in_disc(u)
        z = np.sqrt(np.maximum(1 - x * x - y * y, 1e-8))
        wi = self.tangent * (x - z * self.shear) + cross(self.normal, self.tangent) * y + self.normal * (z * self.scale)
        wi = normalize(wi)
        return LobeSample(wi, Reflectance(self.albedo), self.pdf(wi))


def _fibre_albedo(cosine: Array, r: Array) -> Array:
    width = r * (0.0206607 + 1.58491 * r) / (0.0379424 + r * (1.32227 + r))
    centre = r * (-0.193854 + r * (-1.14885 + r * (1.7932 - 0.95943 * r * r))) / (0.046391 + r)
    floor = r * (0.000654023 + r * (-0.0207818 + 0.119681 * r)) / (1.26264 + r * (r - 1.92021))
    bell = np.exp(-0.5 * np.square((cosine - centre) / width)) / (width * (2 * np.pi) ** 0.5)
    return np.clip(bell + floor, 0, 1)


def _set_up(p: Parameters, frame: ShadingFrame, *_: Any) -> Setup:
    cosine, r = np.clip(dot(frame.normal, frame.wo), 0, 1), np.clip(p["roughness"], 0.01, 1)
    scale = (2.58126 * cosine + 0.813703 * r) * r / (1 + cosine * (0.310327 * cosine + 2.60994 * r))
    shear = np.sqrt(1 - cosine) * (r - 1) * r**3 / (0.0000254053 + cosine * (1.71228 - 1.71506 * r) + 1.34174 * r * r)
    toward = frame.wo - frame.normal * dot(frame.normal, frame.wo)
    tangent = np.where(dot(toward, toward) > 1e-8, normalize(toward), tangents(frame.normal)[0])
    albedo = _fibre_albedo(cosine, r)
    lobe = Sheen(p["color"] * albedo, frame.normal, tangent, scale, shear)
    return Setup(lobe, Reflectance(lobe.albedo), np.maximum(1 - p["cover"] * albedo, 0))


KIND = Kind(_set_up, Component.DIFFUSE, {"roughness": 0.5, "cover": 0.0})

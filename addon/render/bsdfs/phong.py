"""Phong's and Blinn's highlights, in their classic and their normalised forms.

Parameters: `shininess`, `highlight`, `highlight_form`, `fresnel`, `transmission`, `roughness` and `ior`, as in
`scene.material.Material`. Where `is_bare` is 1, glass that has no highlight of its own gets the physical one.
"""

from typing import Any, NamedTuple

import numpy as np

from ...color.optics import blinn_exponent, fresnel_normal, ggx_alpha, schlick_weight
from ...scene.material import Highlight, HighlightForm
from ..compute.vectors import Array, dot, normalize, reflect
from ..sampling.warps import by_cosine_power
from .lobe import Component, Kind, LobeSample, Parameters, Reflectance, Setup, ShadingFrame, by_eval
from .mirror import glass_share

SHARPEST = 1e5
"""Beyond this exponent, a float32 cosine is too coarse."""


class Phong(NamedTuple):
    color: Array
    normal: Array
    wo: Array
    exponent: Array
    is_blinn: Array
    form: Array
    fades: Array
    """1 where the specular colour gives way to white at grazing angles, else 0."""
    white_facing: Array
    white_grazing: Array

    @property
    def alpha(self) -> Array:
        return ggx_alpha(self.exponent)

    def widened(self, min_alpha: Array, is_point_lamp: Array = False) -> "Phong":
        """Only the normalised form is widened, since only it holds the same light at any width."""
        sharpest = np.minimum(self.exponent, blinn_exponent(np.clip(min_alpha, 1e-4, 1)))
        return self._replace(exponent=np.where(self._is_normalized(), sharpest, self.exponent))

    def eval(self, wi: Array) -> Reflectance:
        n, cos_i = self.exponent, dot(self.normal, wi)
        # Seen at a slant, a sharp Blinn lobe would reflect only (N·V)² of the light.
        slant = (n + 3) / (n * np.square(dot(self.normal, self.wo)) + 3)
        normalized = np.where(self.is_blinn, slant * (n + 2) * (n + 4) / (8 * (np.exp2(-n / 2) + n)), (n + 2) / 2)
        scale = np.where(self._is_normalized(), normalized, 1)
        scale = scale * np.where(self.form == HighlightForm.CLASSIC.value, 1, cos_i) / np.pi
        value = np.where(cos_i > 0, self._peak(wi) * scale, 0)
        return self.reflectance(dot(self.wo, normalize(wi + self.wo))).scaled(value)

    def pdf(self, wi: Array) -> Array:
        jacobian = np.where(self.is_blinn, 4 * np.maximum(dot(self.wo, normalize(wi + self.wo)), 1e-6), 1)
        return (self.exponent + 1) / (2 * np.pi) * self._peak(wi) / jacobian

    def sample(self, u: Array) -> LobeSample:
        drawn = by_cosine_power(np.where(self.is_blinn, self.normal, reflect(self.wo, self.normal)), self.exponent, u)
        found = by_eval(self, np.where(self.is_blinn, reflect(self.wo, drawn), drawn))
        is_seen = ~self.is_blinn | (dot(drawn, self.wo) > 0)
        return found._replace(weight=found.weight.scaled(is_seen.astype(np.float32)))

    def reflectance(self, cosine: Array) -> Reflectance:
        """The colour of the highlight, where the half vector is seen at this cosine."""
        rise = schlick_weight(cosine)
        white = self.white_facing + (self.white_grazing - self.white_facing) * rise
        return Reflectance(self.color * (1 - self.fades * rise), white)

    def _is_normalized(self) -> Array:
        return self.form == HighlightForm.NORMALIZED.value

    def _peak(self, wi: Array) -> Array:
        """(N·H)ⁿ or (R·V)ⁿ."""
        blinn, phong = dot(self.normal, normalize(wi + self.wo)), dot(reflect(wi, self.normal), self.wo)
        return np.clip(np.where(self.is_blinn, blinn, phong), 0, 1) ** self.exponent


def _set_up(p: Parameters, frame: ShadingFrame, *_: Any) -> Setup:
    is_bare = p["is_bare"] > 0
    exponent = np.where(is_bare, blinn_exponent(np.maximum(np.square(p["roughness"]), 1e-3)), p["shininess"])
    form = np.where(is_bare, HighlightForm.NORMALIZED.value, p["highlight_form"])
    glass = np.where(form == HighlightForm.NORMALIZED.value, glass_share(p["transmission"]), 0)
    lobe = Phong(
        p["color"],
        frame.normal,
        frame.wo,
        np.clip(exponent, 0, SHARPEST),
        is_bare | (p["highlight"] == Highlight.BLINN_PHONG.value),
        form,
        (p["fresnel"] > 0).astype(np.float32),
        glass * fresnel_normal(frame.eta),
        glass + p["fresnel"],
    )
    lobe = lobe if frame.min_alpha is None else lobe.widened(frame.min_alpha)
    return Setup(lobe, lobe.reflectance(np.clip(dot(frame.normal, frame.wo), 0.1, 0.9)))


KIND = Kind(
    _set_up,
    Component.GLOSSY,
    {
        "shininess": 32.0,
        "highlight": 1.0,
        "highlight_form": 0.0,
        "fresnel": 0.0,
        "transmission": (0.0, 0.0, 0.0),
        "roughness": 0.0,
        "ior": 1.5,
        "is_bare": 0.0,
    },
    is_glass=True,
)

"""The mirror term of a Phong material, with the reflection from its glass.

Its rays are spread by GGX facets, but no facet hides another: a ray that dips below the surface is mirrored back above.

Parameters: `roughness`, `fresnel`, `transmission` and `ior`, as in `scene.material.Material`.
"""

from typing import Any, NamedTuple

import numpy as np

from ...color.optics import fresnel_dielectric, schlick_weight
from ...scene.material import Distribution
from ..compute.vectors import Array, dot, mix, normalize, reflect
from ..sampling.warps import above
from .lobe import Component, Kind, LobeSample, Parameters, Reflectance, Setup, ShadingFrame
from .microfacet import Microfacets


class Mirror(NamedTuple):
    color: Array
    facets: Microfacets
    true_normal: Array
    fresnel: Array
    glass: Array
    eta: Array

    @property
    def normal(self) -> Array:
        return self.facets.normal

    @property
    def alpha(self) -> Array:
        return self.facets.alpha

    def widened(self, min_alpha: Array, is_point_lamp: Array = False) -> "Mirror":
        return self._replace(facets=self.facets.widened(min_alpha))

    def eval(self, wi: Array) -> Reflectance:
        direct, folded = (self.reflectance(dot(half, self.facets.wo)).scaled(pdf) for half, pdf in self._ways(wi))
        return Reflectance(direct.color + folded.color, direct.white + folded.white)

    def pdf(self, wi: Array) -> Array:
        return sum(pdf for _, pdf in self._ways(wi))

    def sample(self, u: Array) -> LobeSample:
        half = self.facets.sample_visible(u)
        wi = above(reflect(self.facets.wo, half), self.true_normal)
        # In a perfect mirror, rounding could lose the facet on the way back from `wi`.
        pdf = np.maximum(self.pdf(wi), self.facets.visible_pdf(half) / 4)
        return LobeSample(wi, self.reflectance(dot(half, self.facets.wo)), pdf)

    def reflectance(self, cosine: Array) -> Reflectance:
        """Of a facet that is seen at this cosine."""
        cosine = np.clip(cosine, 0, 1)
        rise = np.where(self.fresnel > 0, schlick_weight(cosine), 0)
        white = self.fresnel * rise + self.glass * fresnel_dielectric(cosine, self.eta)
        return Reflectance(self.color * (1 - rise), white)

    def _ways(self, wi: Array) -> list[tuple[Array, Array]]:
        """The facet and the pdf of a ray that leaves toward `wi` directly, and of one that is mirrored back to it."""
        height = dot(wi, self.true_normal)
        halves = [normalize(each + self.facets.wo) for each in (wi, wi - 2 * height * self.true_normal)]
        return [(half, np.where(height >= 0, self.facets.visible_pdf(half) / 4, 0)) for half in halves]


def glass_share(transmission: Array) -> Array:
    """(N,): how much of a Phong material is glass, which is the mean of its transmission colour."""
    return np.clip((transmission[0] + transmission[1] + transmission[2]) / 3, 0, 1)


def _set_up(p: Parameters, frame: ShadingFrame, *_: Any) -> Setup:
    facets = Microfacets.at(p, frame, Distribution.GGX)
    lobe = Mirror(p["color"], facets, frame.true_normal, p["fresnel"], glass_share(p["transmission"]), frame.eta)
    # On a rough surface, some facets are seen head-on and some at a grazing angle, whatever the view.
    seen, facing, rough = lobe.reflectance(facets.cos_o), lobe.reflectance(facets.cos_o * 0 + 0.5), facets.alpha
    return Setup(lobe, Reflectance(mix(seen.color, facing.color, rough), mix(seen.white, facing.white, rough)))


KIND = Kind(
    _set_up,
    Component.GLOSSY,
    {"roughness": 0.0, "fresnel": 0.0, "transmission": (0.0, 0.0, 0.0), "ior": 1.5},
    is_glass=True,
)

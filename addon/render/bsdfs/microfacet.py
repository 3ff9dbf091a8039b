"""The GGX and Beckmann distributions of microfacet normals, with Smith's masking (Walter et al. 2007; Heitz 2014).

"Local" vectors have the tangent as x and the normal as z.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from ...scene.material import Distribution
from ..compute import stack
from ..compute.vectors import TINY, Array, cross, dot, normalize, tangents
from ..sampling.warps import in_disc
from .lobe import Default, Parameters, ShadingFrame, specular_normal

SMOOTHEST = 1e-5
"""The `alpha` of a perfect mirror. No picture can show so little blur, and no formula needs a case of its own."""
ANISOTROPY: dict[str, Default] = {"aspect": 1.0, "tangent": (0.0, 0.0, 0.0)}
"""Optional parameters: the width along the tangent is alpha / aspect, and the width across it alpha × aspect."""
_GILES_CENTRE = (
    *(2.81022636e-08, 3.43273939e-07, -3.5233877e-06, -4.39150654e-06, 0.00021858087),
    *(-0.00125372503, -0.00417768164, 0.246640727, 1.50140941),
)
_GILES_TAIL = (
    *(-0.000200214257, 0.000100950558, 0.00134934322, -0.00367342844, 0.00573950773),
    *(-0.0076224613, 0.00943887047, 1.00167406, 2.83297682),
)


class Microfacets(NamedTuple):
    """A rough surface as it is seen from `wo`. `GGX` and `Beckmann` give it a distribution."""

    normal: Array
    wo: Array
    alpha: Array
    aspect: Array = None
    tangent: Array = None

    @staticmethod
    def at(p: Parameters, frame: ShadingFrame, distribution: Distribution) -> "Microfacets":
        normal, alpha = specular_normal(frame), np.clip(np.square(p["roughness"]), SMOOTHEST, 1)
        aspect = tangent = None
        if "aspect" in p:
            across = cross(normal, p["tangent"])
            aspect = p["aspect"]
            tangent = np.where(dot(across, across) > 1e-12, cross(normalize(across), normal), tangents(normal)[0])
        facets = (GGX if distribution == Distribution.GGX else Beckmann)(normal, frame.wo, alpha, aspect, tangent)
        return facets if frame.min_alpha is None else facets.widened(frame.min_alpha)

    def widened(self, min_alpha: Array) -> "Microfacets":
        return self._replace(alpha=np.maximum(self.alpha, min_alpha))

    @property
    def cos_o(self) -> Array:
        return np.clip(dot(self.normal, self.wo), 1e-6, 1)

    def visible_pdf(self, half: Array) -> Array:
        """The density of `sample_visible` over solid angle, divided by the cosine between `wo` and the facet."""
        x, y, z = self._local(half)
        (alpha_x, alpha_y), z2 = self._alphas(), z * z
        density = self._falloff(np.square(x / alpha_x) + np.square(y / alpha_y), z2) / (np.pi * alpha_x * alpha_y)
        return np.where((z > 0) & (dot(half, self.wo) > 0), density / (self.cos_o * (1 + self._lambda(self.wo))), 0)

    def unshadowed(self, wi: Array) -> Array:
        """G2 / G1: the share of the visible facets that light from `wi` reaches."""
        seen = 1 + self._lambda(self.wo)
        return seen / (seen + self._lambda(wi))

    def sample_visible(self, u: Array) -> Array:
        """(3, N): a facet's normal in world space, as often as the viewer sees it."""
        (x, y, _), (alpha_x, alpha_y), (first, second) = self._local(self.wo), self._alphas(), self._axes()
        x, y, z = self._sample_stretched(normalize(stack(x * alpha_x, y * alpha_y, self.cos_o)), u)
        return normalize(first * (x * alpha_x) + second * (y * alpha_y) + self.normal * np.maximum(z, 1e-6))

    def _alphas(self) -> tuple[Array, Array]:
        if self.aspect is None:
            return self.alpha, self.alpha
        return np.minimum(self.alpha / self.aspect, 1), np.minimum(self.alpha * self.aspect, 1)

    def _axes(self) -> tuple[Array, Array]:
        return tangents(self.normal) if self.tangent is None else (self.tangent, cross(self.normal, self.tangent))

    def _local(self, direction: Array) -> tuple[Array, Array, Array]:
        first, second = self._axes()
        return dot(first, direction), dot(second, direction), dot(self.normal, direction)

    def _lambda(self, direction: Array) -> Array:
        (x, y, z), (alpha_x, alpha_y) = self._local(direction), self._alphas()
        return self._smith((np.square(x * alpha_x) + np.square(y * alpha_y)) / np.maximum(z * z, 1e-12))

    def _falloff(self, aside: Array, z2: Array) -> Array:
        """D times π αx αy, for a local facet normal with (x / αx)² + (y / αy)² = `aside`."""
        raise NotImplementedError

    def _smith(self, slope2: Array) -> Array:
        """Smith's Λ for a direction with (α tan θ)² = `slope2`."""
        raise NotImplementedError

    def _sample_stretched(self, wo: Array, u: Array) -> Array:
        """A visible local facet normal of any length, for a surface with α = 1."""
        raise NotImplementedError


class GGX(Microfacets):
    def _falloff(self, aside: Array, z2: Array) -> Array:
        return 1 / np.square(aside + z2)

    def _smith(self, slope2: Array) -> Array:
        return (np.sqrt(1 + slope2) - 1) / 2

    def _sample_stretched(self, wo: Array, u: Array) -> Array:
        """A point of a spherical cap, plus the view (Dupuy and Benyoub 2023)."""
        (x, y), depth = in_disc(u), 1 + wo[2]
        drop = depth * (x * x + y * y)
        radius = np.sqrt(np.maximum(depth * (2 - drop), 0))
        return stack(x * radius, y * radius, 1 - drop) + wo


class Beckmann(Microfacets):
    def _falloff(self, aside: Array, z2: Array) -> Array:
        z2 = np.maximum(z2, 1e-12)
        return np.where(aside < 60 * z2, np.exp(-np.minimum(aside / z2, 60)) / (z2 * z2), 0)

    def _smith(self, slope2: Array) -> Array:
        a = 1 / np.sqrt(np.maximum(slope2, 1e-12))
        return np.where(a < 1.6, np.maximum(1 + a * (0.396 * a - 1.259), 0) / (a * (3.535 + 2.181 * a)), 0)

    def _sample_stretched(self, wo: Array, u: Array) -> Array:
        """Inverts the distribution of visible slopes by Newton's method (Jakob 2014)."""
        sine = np.sqrt(wo[0] * wo[0] + wo[1] * wo[1])
        tan = np.maximum(sine, 1e-6) / wo[2]
        u = np.clip(u, 1e-6, 1 - 1e-6)
        top, lean = _erf(1 / tan), tan * np.pi**-0.5
        wanted = u[0] * (1 + top + lean * np.exp(-np.minimum(1 / (tan * tan), 60)))
        # The unknown is erf(slope), in which the distribution is nearly straight.
        guess = top - (1 + top) * np.where(tan < 0.5, 1 - u[0], _erf(np.sqrt(-np.log(u[0]))))
        for _ in range(3):
            slope = _inverse_erf(guess)
            excess = 1 + guess + lean * np.exp(-slope * slope) - wanted
            guess = np.clip(guess - excess / np.maximum(1 - slope * tan, 1e-3), (guess - 1) / 2, top)
        along, across = _inverse_erf(guess), _inverse_erf(2 * u[1] - 1)
        x, y = np.where(sine > 1e-6, wo[:2] / np.maximum(sine, TINY), stack(1.0, 0.0))
        return stack(y * across - x * along, -y * along - x * across, 1.0)


def _polynomial(x: Array, *coefficients: float) -> Array:
    """The highest power's coefficient comes first."""
    return reduce(lambda total, coefficient: total * x + coefficient, coefficients)


def _erf(x: Array) -> Array:
    """For x ≥ 0, within 2·10⁻⁷ (Abramowitz and Stegun 7.1.26)."""
    t = 1 / (1 + 0.3275911 * x)
    series = t * _polynomial(t, 1.061405429, -1.453152027, 1.421413741, -0.284496736, 0.254829592)
    return 1 - series * np.exp(-np.minimum(x * x, 60))


def _inverse_erf(x: Array) -> Array:
    """Giles's approximation for single precision (2010)."""
    x = np.clip(x, -1 + 1e-6, 1 - 1e-6)
    w = -np.log((1 - x) * (1 + x))
    centre, tail = _polynomial(w - 2.5, *_GILES_CENTRE), _polynomial(np.sqrt(np.maximum(w, 0)) - 3, *_GILES_TAIL)
    return x * np.where(w < 5, centre, tail)

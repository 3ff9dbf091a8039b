"""What every kind of lobe takes and gives.

All directions are unit vectors of shape (3, N) in world space, and point away from the surface: `wo` toward the
viewer, and `wi` toward the light. A kind is a named tuple of arrays, so its methods run on both back ends.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

import numpy as np

from ...scene.material import Distribution
from ..compute.vectors import Array, dot, normalize, reflect

ROUGH = 0.08
"""A lobe whose `alpha` is below this is specular: it keeps an image, and a light sample seldom falls into it."""


class Component(IntEnum):
    """Decides a lobe's light pass, the kind of its rays, and the limit on bounces that it counts toward."""

    DIFFUSE = 0
    GLOSSY = 1
    TRANSMISSION = 2


class ShadingFrame(NamedTuple):
    """The normals are on the viewer's side."""

    wo: Array
    normal: Array
    """With bump and normal maps."""
    true_normal: Array
    smooth_normal: Array = None
    """Without bump and normal maps. None where that is `normal` at all points."""
    min_alpha: Array = None
    """For glossy kinds: the narrowest that the lobe may be. See `integrator/regularization.py`."""
    eta: Array = None
    """For the kinds that belong to glass: the index of refraction beyond the surface over the index before it."""


class Reflectance(NamedTuple):
    color: Array
    """(3, N): RGB, which the lobe's measured spectrum multiplies if it has one."""
    white: Array = None
    """(N,): a part that no spectrum tints, if the kind has one."""

    def scaled(self, factor: Array) -> "Reflectance":
        return Reflectance(self.color * factor, None if self.white is None else self.white * factor)


class LobeSample(NamedTuple):
    wi: Array
    weight: Reflectance
    """`eval(wi) / pdf(wi)`. Zero where the sample failed."""
    pdf: Array


class Lobe(Protocol):
    """One kind of lobe at N points."""

    @property
    def normal(self) -> Array: ...

    @property
    def alpha(self) -> Array:
        """About the angle in radians by which the lobe spreads light: 1 for a diffuse one."""

    def eval(self, wi: Array) -> Reflectance:
        """The BSDF times |cos θi|, per steradian."""

    def pdf(self, wi: Array) -> Array:
        """The density of `sample` over solid angle."""

    def sample(self, u: Array) -> LobeSample:
        """`u` is (2, N), uniform in the unit square."""

    def widened(self, min_alpha: Array, is_point_lamp: Array = False) -> "Lobe":
        """The same lobe, made at least this wide. Only the kinds of the glossy component are asked."""


class Setup(NamedTuple):
    lobe: Any
    albedo: Reflectance
    """The integral of `eval` over all directions. An estimate will do, if it is zero only where the integral is."""
    passed: Array = None
    """(3, N) or (N,): the share of light that a layer lets through to the lobes below it."""


Parameters = Mapping[str, Array]
"""The kind's own parameters, and two colours of shape (3, N): `albedo` as the material gives it, and `color`, which is
that times the lobe's weight and times what the layers above let through."""
Default = float | tuple[float, ...]


@dataclass(frozen=True)
class Kind:
    set_up: Callable[[Parameters, ShadingFrame, Distribution, Any], Setup]
    """Its last argument is what `tables` returns."""
    component: Component
    parameters: Mapping[str, Default] = field(default_factory=dict)
    optional: Mapping[str, Default] = field(default_factory=dict)
    """Parameters that `set_up` gets, and that cost time, only if a material of the scene gives them."""
    tables: Callable[[], Any] = lambda: None
    is_behind: bool = False
    """Whether the light comes from the far side of the surface."""
    is_glass: bool = False
    """Whether it needs `ShadingFrame.eta`, which is worked out from its parameter `ior`."""


def by_eval(lobe: Lobe, wi: Array) -> LobeSample:
    """The sample for a direction that was drawn with `lobe.pdf`."""
    pdf = lobe.pdf(wi)
    return LobeSample(wi, lobe.eval(wi).scaled(np.where(pdf > 1e-12, 1 / pdf, 0)), pdf)


def specular_normal(frame: ShadingFrame) -> Array:
    """The shading normal, turned toward the true one just so far that the mirror direction stays above the surface.

    A smooth or bumped normal can send it below, which would leave black rims and specks.
    """
    up, wo = frame.true_normal, frame.wo
    aside = normalize(frame.normal - up * dot(frame.normal, up))
    x, z = dot(wo, aside), dot(wo, up)
    lowest, square = np.minimum(0.9 * z, 0.01), np.maximum(x * x + z * z, 1e-12)
    # With the normal tilted by φ, the mirror direction's height is x sin 2φ + z cos 2φ.
    cos_twice = np.clip((z * lowest - x * np.sqrt(np.maximum(square - lowest * lowest, 0))) / square, -1, 1)
    turned = normalize(aside * np.sqrt(1 - cos_twice) + up * np.sqrt(1 + cos_twice))
    is_valid = (dot(reflect(wo, frame.normal), up) >= lowest) & (dot(frame.normal, wo) > 0)
    return np.where(is_valid, frame.normal, turned)

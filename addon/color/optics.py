"""The laws of optics that the exporter, the file readers and the renderer share.

Each is plain arithmetic, so it works on numbers, on arrays and inside `fused` formulas.
"""

from typing import Any

import numpy as np

SCHLICK_MEAN = 1 / 21
"""The mean of `schlick_weight` over a hemisphere, weighted by the cosine."""
_BLINN_FIT = 1.6
"""With this constant, a normalised Blinn-Phong lobe has the least squared difference from GGX."""
_FRAUNHOFER_F, _FRAUNHOFER_D, _FRAUNHOFER_C = 486.13, 587.56, 656.27


def fresnel_normal(n: Any, k: Any = 0) -> Any:
    """The reflectance at normal incidence from air, for the complex index of refraction n + ik."""
    return ((n - 1) * (n - 1) + k * k) / ((n + 1) * (n + 1) + k * k)


def fresnel_dielectric(cosine: Any, eta: Any) -> Any:
    """The reflectance for unpolarised light. `eta` is the index beyond the surface over the index before it."""
    beyond = np.sqrt(np.maximum(eta * eta - 1 + cosine * cosine, 0))
    across = (cosine - beyond) / np.maximum(cosine + beyond, 1e-12)
    along = (eta * eta * cosine - beyond) / np.maximum(eta * eta * cosine + beyond, 1e-12)
    return np.where(beyond > 0, (across * across + along * along) / 2, 1)


def fresnel_conductor(cosine: Any, n: Any, k: Any) -> Any:
    """The reflectance from air for unpolarised light, for the complex index of refraction n + ik."""
    cos2 = cosine * cosine
    real = n * n - k * k - (1 - cos2)
    size = np.sqrt(real * real + 4 * n * n * k * k)
    cross = 2 * cosine * np.sqrt(np.maximum((size + real) / 2, 0))
    across = (size + cos2 - cross) / np.maximum(size + cos2 + cross, 1e-12)
    rest = cos2 * size + (1 - cos2) * (1 - cos2)
    return across * (1 + (rest - cross * (1 - cos2)) / np.maximum(rest + cross * (1 - cos2), 1e-12)) / 2


def schlick_weight(cosine: Any) -> Any:
    """(1 - cos θ)⁵: how far Schlick's approximation has risen from its value at normal incidence."""
    rest = np.clip(1 - cosine, 0, 1)
    return rest * rest * rest * rest * rest


def cauchy_index(ior: Any, abbe: Any, wavelength: Any) -> Any:
    """The index at a wavelength in nm, from the index at the d line. An Abbe number or wavelength of 0 gives `ior`."""
    slope = (ior - 1) / np.maximum(abbe, 1e-3) / (_FRAUNHOFER_F**-2 - _FRAUNHOFER_C**-2)
    shifted = ior + slope * (1 / np.maximum(wavelength * wavelength, 1) - _FRAUNHOFER_D**-2)
    return np.where((abbe > 0) & (wavelength > 0), shifted, ior)


def beer_lambert(extinction: Any, distance: Any) -> Any:
    """The share of light that is left after a distance in a medium. `extinction` is per unit of length."""
    return np.exp(-np.minimum(extinction * distance, 40))


def extinction_of(transmittance: Any, distance: float) -> Any:
    """The inverse of `beer_lambert`: the extinction that leaves this share of light after the distance."""
    return -np.log(np.clip(transmittance, 1e-12, 1)) / max(distance, 1e-9)


def blinn_exponent(alpha: Any) -> Any:
    """The Blinn-Phong exponent of a highlight as wide as GGX's. `alpha` is the square of Blender's Roughness."""
    return _BLINN_FIT / (alpha * alpha) - _BLINN_FIT


def ggx_alpha(exponent: Any) -> Any:
    """The inverse of `blinn_exponent`."""
    return np.sqrt(_BLINN_FIT / (exponent + _BLINN_FIT))

"""What the preset generators share."""

from typing import Any

import colour
import numpy as np
from tristim.color.optics import fresnel_normal
from tristim.color.spectrum import Spectrum, grid

OWN_WORK = {"origin": "designed", "source": "Designed for Tristim", "license": "GPL-3.0-or-later"}
NO_DIFFUSE = {"diffuse": {"coefficient": 0.0}}


def via_colour(source: str, origin: str = "measured") -> dict[str, str]:
    """A preset's origin, source and licence, for data taken from colour-science."""
    return {
        "origin": origin,
        "source": f"{source}; as carried by colour-science {colour.__version__}",
        "license": "BSD-3-Clause, Copyright 2013 Colour Developers",
    }


def term(name: str, values: np.ndarray, wavelengths: np.ndarray | None = None, **more: float) -> dict[str, Any]:
    """Settings that select a spectrum, by default on the 5 nm grid."""
    rounded = np.array([float(f"{value:.6g}") for value in np.maximum(values, 0).round(9)])
    spectrum = Spectrum(name, grid() if wavelengths is None else wavelengths, rounded)
    return {"source": "SPECTRUM", "spectrum": spectrum, **more}


def published(name: str, distribution: colour.SpectralDistribution) -> dict[str, Any]:
    """Settings that select the visible part of a table, at its own wavelengths."""
    visible = (distribution.wavelengths >= grid()[0]) & (distribution.wavelengths <= grid()[-1])
    return term(name, distribution.values[visible], distribution.wavelengths[visible])


def normal_reflectance(index: Any) -> Any:
    """Fresnel's reflectance from air at normal incidence, for a real or complex index."""
    return fresnel_normal(np.real(index), np.imag(index))


def highlight(roughness: float) -> dict[str, Any]:
    """The settings of the Blinn-Phong lobe that matches a Beckmann distribution with α = roughness²."""
    return {"shininess": round(2 / roughness**4 - 2), "highlight_form": "NORMALIZED"}


def sheen(reflection: dict[str, Any], roughness: float, mirrors: bool = True) -> dict[str, Any]:
    """The settings of a microfacet-like highlight, and with `mirrors` of a mirror reflection too."""
    return {
        "specular": reflection,
        **({"mirror": reflection, "roughness": roughness} if mirrors else {}),
        **highlight(roughness),
        "fresnel": 1.0 if mirrors else 0.0,
    }


def glass(ior: float, abbe: float, **tints: dict[str, Any]) -> dict[str, Any]:
    refraction = {"transmission": {"coefficient": 1.0}, "ior": round(ior, 4), "abbe": round(abbe, 1)}
    return NO_DIFFUSE | highlight(0.12) | refraction | tints

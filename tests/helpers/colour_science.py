"""colour-science as the tests' reference, and the library's spectra to try against it."""

import warnings
from dataclasses import replace

import bpy
import numpy as np
import pytest
from tristim.color.spectrum import Spectrum
from tristim.library.catalog import built_in
from tristim.library.spectra import preset_spectra

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import colour

GRID = np.arange(380, 781, 5)
CMFS = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]


def from_colour(distribution):
    return Spectrum(distribution.name, distribution.wavelengths, distribution.values)


def illuminant(name):
    return from_colour(colour.SDS_ILLUMINANTS[name])


def chart():
    return [from_colour(patch) for patch in colour.SDS_COLOURCHECKERS["ColorChecker N Ohta"].values()]


def library(kind):
    """Every LIGHT or REFLECTANCE spectrum of the built-in presets."""
    presets = [one for one in built_in().presets.values() if one.kind == "light" or any(one.spectra())]
    return [spectrum for preset in presets for spectrum in preset_spectra(preset) if spectrum.kind == kind]


def sampled(spectrum, wavelengths=GRID, beyond=None):
    return np.interp(wavelengths, spectrum.wavelengths, spectrum.values, left=beyond, right=beyond)


def summed_xyz(light, reflectance=None, wavelengths=GRID, cmfs=CMFS):
    """The plain sum over the wavelengths, with Y = 1 for a perfect white."""
    curves = np.stack([np.interp(wavelengths, cmfs.wavelengths, curve, left=0) for curve in cmfs.values.T])
    weights = curves * sampled(light, wavelengths, beyond=0)
    return (
        weights @ (sampled(reflectance, wavelengths) if reflectance else np.ones(len(wavelengths))) / weights[1].sum()
    )


def delta_e(first_xyz, second_xyz, white_xyz):
    white = colour.XYZ_to_xy(white_xyz)
    return colour.delta_E(colour.XYZ_to_Lab(first_xyz, white), colour.XYZ_to_Lab(second_xyz, white))


def use_openimageio(monkeypatch):
    """Blender's copy, which was not on the path when colour-science looked for its pixel types."""
    getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    module, depths = pytest.importorskip("OpenImageIO"), colour.io.MAPPING_BIT_DEPTH
    monkeypatch.setitem(depths, "float32", replace(depths["float32"], openimageio=module.FLOAT))
    return module

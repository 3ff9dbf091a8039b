"""Materials, spectra and small scenes for the tests of light transport."""

import bpy
import colour
import numpy as np
import pytest
from stage import BACKENDS, add_camera, add_mesh, configure, node_material
from tristim.color.spectrum import Spectrum

WAVELENGTHS = np.arange(380, 781, 5)
WARM = np.clip((WAVELENGTHS - 480) / 120, 0.05, 0.95)
COOL = np.clip((640 - WAVELENGTHS) / 120, 0.1, 0.9)
both_back_ends = pytest.mark.parametrize("back_end", BACKENDS)


def under_daylight(reflectance):
    """Linear sRGB, by colour-science's data alone."""
    power = np.interp(WAVELENGTHS, colour.SDS_ILLUMINANTS["D65"].wavelengths, colour.SDS_ILLUMINANTS["D65"].values)
    observer = colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"][WAVELENGTHS]
    return (
        colour.RGB_COLOURSPACES["ITU-R BT.709"].matrix_XYZ_to_RGB
        @ (power * reflectance @ observer)
        / (power @ observer[:, 1])
    )


def phong(spectra=None, **settings):
    """A black Phong material. Terms are given their coefficient, and `spectra` their spectrum."""
    material = bpy.data.materials.new("Phong")
    own = configure(material.tristim, use_phong=True)
    for name, value in {"diffuse": 0, **settings}.items():
        target = getattr(own, name)
        setattr(*((target, "coefficient") if hasattr(target, "coefficient") else (own, name)), value)
    for name, values in (spectra or {}).items():
        getattr(own, name).source = "SPECTRUM"
        getattr(own, name).spectrum.store(Spectrum(name, WAVELENGTHS, values))
    return material


def glow(strength=1.0, color=(1, 1, 1)):
    return node_material("ShaderNodeEmission", Color=color, Strength=strength)


def glass(ior=1.5):
    return node_material("ShaderNodeBsdfGlass", Color=(1, 1, 1), Roughness=0, IOR=ior)


def mirror(grey=0.9):
    return node_material("ShaderNodeBsdfAnisotropic", Color=(grey,) * 3, Roughness=0)


def add_floor_patch(color=(1, 1, 1), size=16):
    """A small matte floor that fills the picture, seen from just above it. It shows its irradiance over π."""
    configure(bpy.context.scene.render, resolution_x=size, resolution_y=size)
    add_camera((0, 0, 0.05), None, type="ORTHO", ortho_scale=0.05, clip_start=0.01)
    return add_mesh("plane", color, size=0.1)


def add_box(material, location, size):
    return configure(add_mesh("cube", material=material, size=1, location=location), scale=size)


def mean_color(picture):
    return picture[..., :3].mean(axis=(0, 1))

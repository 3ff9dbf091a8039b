"""The probe's Surface Lab, metamers for the selection, and the use that an imported spectrum defaults to."""

import bpy
import numpy as np
import pytest
import tristim
from colour_science import colour
from numpy.testing import assert_allclose
from optics_stage import WARM, WAVELENGTHS, phong
from stage import add_camera, add_light, add_mesh, node_material
from tristim.blender.operators import spectra
from tristim.blender.operators.results import latest
from tristim.color.files import read_spectra
from tristim.library.catalog import scan
from tristim.library.spectra import preset_spectra


def probed(x, y=0.5):
    bpy.context.scene.render.engine = "TRISTIM"
    bpy.ops.tristim.probe(x=x, y=y)
    return latest.probe


@pytest.mark.parametrize("model", ["nodes", "phong"])
def test_surface_lab_leaves_the_highlight_out(scene, model):
    material = node_material("ShaderNodeBsdfPrincipled", Roughness=0.3, Coat_Weight=1)
    ball = add_mesh(
        "uv_sphere", material=phong(specular=0.8, mirror=0.05) if model == "phong" else material, smooth=True
    )
    tristim.set_spectrum(ball, WAVELENGTHS, 0.2 * WARM)
    add_camera((0, -5, 0), (0, 0, 0), type="ORTHO", ortho_scale=2.2)
    add_light("SUN", (0, -5, 0))
    in_highlight, beside = probed(0.5), probed(0.8)
    exact = colour.XYZ_to_Lab(
        colour.sd_to_XYZ(colour.SpectralDistribution(0.2 * WARM, WAVELENGTHS), illuminant=colour.SDS_ILLUMINANTS["D65"])
        / 100
    )
    assert in_highlight.candelas > 3 * beside.candelas
    assert_allclose([in_highlight.surface_lab, beside.surface_lab], [exact] * 2, atol=0.1)
    assert dict(beside.rows())["Rests on"] == "RGB light"


def test_polished_metal_has_no_surface_lab(scene):
    add_mesh("uv_sphere", material=node_material("ShaderNodeBsdfPrincipled", Metallic=1, Roughness=0.1))
    add_camera((0, -5, 0), (0, 0, 0))
    add_light("SUN", (0, -5, 0))
    assert dict(probed(0.5).rows())["Surface Lab"] == "None: no matte color"


def test_a_metamer_goes_to_the_other_selected_objects(scene):
    bare, painted, twin, reference = (add_mesh("cube", (0.2, 0.35, 0.5)) for _ in range(4))
    bare.data.materials.clear()
    twin.data, own, replaced = reference.data, reference.active_material, painted.active_material
    for obj in (bare, painted, twin):
        obj.select_set(True)
    bpy.ops.tristim.make_metamer()
    assert {obj.active_material.name for obj in (bare, painted, twin)} == {f"{own.name} Metamer"}
    assert reference.active_material == own and replaced.use_fake_user


def write(folder, preset, heading, scale=1):
    spectrum = preset_spectra(scan(None).find(preset))[0]
    table = np.column_stack([spectrum.wavelengths, spectrum.values / spectrum.values.max() * scale])
    np.savetxt(folder / "file.csv", table, "%g", ",", header=heading, comments="")
    return folder / "file.csv"


@pytest.mark.parametrize(
    ("preset", "heading", "scale", "selected", "slot"),
    [
        ("cie_f11", "nm,irradiance", 1, "DIFFUSE", "EMISSION"),
        ("cie_f11", "", 70, "DIFFUSE", "EMISSION"),
        ("cie_led_b3", "", 1, "DIFFUSE", "EMISSION"),
        ("tcs09", "", 70, "DIFFUSE", "DIFFUSE"),
        ("tcs12", "", 0.3, "DIFFUSE", "DIFFUSE"),
        ("tcs09", "nm,transmittance", 0.9, "DIFFUSE", "TRANSPARENCY"),
        ("tcs09", "nm,reflectance", 0.9, "LIGHT", "MATERIAL_PRESETS"),
        ("cie_a", "", 1, "LIGHT", "LIGHT"),
    ],
)
def test_the_dialog_proposes_what_the_file_holds(tmp_path, preset, heading, scale, selected, slot):
    assert spectra._fitting_slot(selected, read_spectra(write(tmp_path, preset, heading, scale))[0], True) == slot


def test_a_lamps_spectrum_makes_a_mesh_glow_and_leaves_its_color(scene, tmp_path):
    settings = add_mesh("cube").active_material.tristim
    bpy.ops.tristim.import_spectrum(filepath=str(write(tmp_path, "cie_f11", "nm,irradiance")))
    assert (settings.emission.source, settings.diffuse.source) == ("SPECTRUM", "NODES")

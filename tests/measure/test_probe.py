"""The probe, against closed forms, colour-science and the render."""

import bpy
import numpy as np
import pytest
import stage
import tristim
from colour_science import CMFS, GRID, colour, delta_e, sampled
from numpy.testing import assert_allclose
from PIL import Image
from swatches import add_swatches, predicted, spectrum
from tristim.blender.operators.results import latest
from tristim.color.spaces import D65_XYZ
from tristim.measure.probe_card import details, headline


def probed(x=0.5, y=0.5):
    bpy.context.scene.render.engine = "TRISTIM"
    assert bpy.ops.tristim.probe(x=x, y=y) == {"FINISHED"}
    return latest.probe


def test_a_sample_under_a_sun(scene, backend):
    add_swatches("tcs09", "tcs11", light="cie_f11")
    scene.tristim.backend = backend.name
    probed(0.25)
    found, expected = probed(0.75), predicted("cie_f11", "tcs11")
    assert_allclose(found.color.xyz, expected, rtol=1e-4)
    light = sampled(spectrum("cie_f11"))
    radiance = light * sampled(spectrum("tcs11")) / (5 * light @ CMFS[GRID][:, 1])
    assert_allclose(found.radiance.values, radiance, rtol=1e-4)
    assert_allclose([found.lux, found.candelas], [683 * np.pi, 683 * expected[1]], rtol=1e-4)
    assert_allclose([found.light.cct, found.light.cri_ra], [4000, 83], rtol=0.005)
    adapted = [
        colour.chromatic_adaptation(predicted("cie_f11", name), predicted("cie_f11"), D65_XYZ, transform="Bradford")
        for name in ("tcs09", "tcs11")
    ]
    assert_allclose(found.surface_lab, colour.XYZ_to_Lab(adapted[1]), atol=0.01)
    shown = headline(found, latest.previous_probe), *details(found, latest.previous_probe)
    assert [label for label, _ in shown[0]] == ["Illuminance", "Light here", "Surface Lab", "ΔE to last"]
    assert sorted(row for part in shown for row in part) == sorted(found.rows(latest.previous_probe))
    rows = dict(found.rows())
    assert [rows[label] for label in ("TM-30", "Melanopic", "S/P ratio")] == ["Rf 80  Rg 101", "DER 0.563", "1.60"]
    assert float(dict(found.rows(latest.previous_probe))["ΔE to last"]) == pytest.approx(
        delta_e(*adapted, D65_XYZ), abs=0.02
    )


@pytest.mark.parametrize("observer", ["CIE_1931_2", "CIE_1964_10"])
def test_the_munsell_notation_is_the_1931_observers(scene, observer):
    add_swatches("tcs09", light="cie_c")
    scene.tristim.observer = observer
    found = probed()
    xyy = colour.XYZ_to_xyY(predicted("cie_c", "tcs09"))
    assert found.munsell == pytest.approx(colour.notation.munsell.xyY_to_munsell_specification(xyy)[:3], abs=0.1)
    assert dict(found.rows())["Munsell"] == str(found.munsell)


@pytest.mark.parametrize("offset", [0, 3000])
def test_lux_follow_the_inverse_square_and_cosine_laws_and_shadows(scene, offset):
    stage.add_mesh("plane", (0.1, 0.3, 0), size=9)
    stage.add_light("POINT", at=(3, 0, 4), energy=100)
    stage.add_top_camera(0.01)
    blocker = stage.add_mesh("cube", size=0.5, location=(1.5, 0, 2))
    for obj in scene.objects:
        obj.location.y += offset
    # Only what the floor throws against the blocker comes back.
    assert 0 < probed().lux < 1 and latest.probe.surface_lab is None
    blocker.hide_render = True
    assert probed().lux == pytest.approx(683 * 100 / (4 * np.pi * 25) * 0.8, rel=2e-3)


def test_lux_under_a_sky_on_a_ball_and_none_in_the_sky(scene):
    stage.add_mesh("uv_sphere", smooth=True)
    stage.add_camera((0, -5, 0), (0, 0, 0))
    stage.set_world((1, 1, 1), 2)
    scene.tristim.ambient = "OCCLUDED"
    assert probed(0.6, 0.6).lux == pytest.approx(683 * 2 * np.pi, rel=0.02)
    assert probed(0, 1).lux is None and latest.probe.candelas == pytest.approx(683 * 2, rel=1e-4)


@pytest.mark.parametrize(("size", "method"), [(1, "RAYTRACE"), (3, "RAYTRACE"), (1, "RASTER")])
def test_it_measures_the_rendered_pixels(scene, size, method):
    tristim.apply_preset(stage.add_still_life(), "metal_copper")
    stage.add_camera()
    stage.add_light("POINT", shadow_soft_size=1)
    scene.render.film_transparent = False
    picture = stage.render(4, ambient="BOUNCED", probe_size=size, method=method)
    for x, y in ((40, 24), (22, 28), (30, 12)):
        pixels = picture[y - size // 2 :, x - size // 2 :][:size, :size, :3]
        assert_allclose(probed((x + 0.5) / 64, (y + 0.5) / 48).color.linear_rgb, pixels.mean((0, 1)), atol=1e-4)


def test_saving(scene, tmp_path):
    assert not bpy.ops.tristim.save_probe.poll()
    add_swatches("tcs09")
    found = probed()
    for name in ("probe.csv", "probe.png"):
        bpy.ops.tristim.save_probe(filepath=str(tmp_path / name))
    assert_allclose(tristim.read_spectra(tmp_path / "probe.csv")[0].values, found.radiance.values)
    card = Image.open(tmp_path / "probe.png")
    assert "#{:02X}{:02X}{:02X}".format(*card.getpixel((card.width - 60, 40))) == found.color.hex
    with pytest.raises(RuntimeError, match=r"\.csv or \.png"):
        bpy.ops.tristim.save_probe(filepath=str(tmp_path / "probe.txt"))

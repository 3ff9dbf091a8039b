"""Work planes, their files and command, and the passes of illuminance and luminance."""

import csv
import json

import bpy
import numpy as np
import pytest
import tristim
from colour_science import colour
from commands import save
from lux_stage import add_face, add_lamp, add_room, add_work_plane, lux
from numpy.testing import assert_allclose
from pass_stage import render_layers
from PIL import Image
from stage import add_camera, add_mesh, add_top_camera, configure, render
from tristim import cli
from tristim.color.light_quality import melanopic_der
from tristim.color.spectrum import Spectrum


def measure():
    bpy.ops.tristim.measure_work_planes()
    return bpy.context.scene.tristim.measured_planes.load()


def test_a_plane_gives_the_figures_of_its_grid_and_casts_no_shadow(scene, backend):
    scene.tristim.backend = backend.name
    add_lamp(unit="CANDELA", output=1000)
    add_work_plane()
    add_work_plane(at=(0, 0, 1), spacing=0).name = "Upper"
    lower, upper = measure()
    x, y = np.meshgrid(*[(-0.75, -0.25, 0.25, 0.75)] * 2)
    exact, found = 2000 / (x * x + y * y + 4) ** 1.5, lower.summary()
    assert_allclose(lower.grid.spread(lower.incident.lux), exact, rtol=1e-3)
    figures = [found[name] for name in ("mean_lux", "least_lux", "greatest_lux", "uniformity", "melanopic_edi")]
    assert_allclose(
        figures, [exact.mean(), exact.min(), exact.max(), exact.min() / exact.mean(), exact.mean()], rtol=2e-3
    )
    assert found["cct"] == pytest.approx(6504, abs=10) and found["mean_daylight_factor"] is None
    assert len(upper.grid.points) == 400 and bpy.data.images["Tristim Work Planes"].size[0] > 600
    add_top_camera()
    assert not render()[..., 3].any()


def test_any_flat_mesh_is_measured_on_the_side_that_it_faces(scene):
    add_lamp("SUN", unit="LUX", output=100).rotation_euler.y = np.pi / 2
    disc = add_mesh("circle", fill_type="NGON", vertices=64, rotation=(0, np.pi / 2, 0))
    configure(disc.tristim, use_work_plane=True, grid_spacing=0.1)
    (report,) = measure()
    assert len(report.grid.points) == pytest.approx(314, abs=6)
    assert_allclose(report.incident.lux, 100, rtol=1e-3)
    disc.rotation_euler.y *= -1
    assert measure()[0].summary()["greatest_lux"] == 0


def test_the_colour_is_that_of_the_light_after_its_bounces(scene):
    wavelengths = np.arange(380, 781, 5)
    reflectance = np.interp(wavelengths, (380, 780), (0.2, 0.9))
    tristim.set_spectrum(add_mesh("ico_sphere", subdivisions=4, radius=2), wavelengths, reflectance)
    add_lamp(at=(0, 0, 0))
    add_work_plane(0.02, (0, 0, -1.98), spacing=1)
    arriving = colour.SDS_ILLUMINANTS["D65"][wavelengths] / (1 - reflectance)
    xyz = colour.sd_to_XYZ(colour.SpectralDistribution(arriving, wavelengths))
    found = measure()[0].summary()
    assert found["cct"] == pytest.approx(colour.uv_to_CCT(colour.UCS_to_uv(colour.XYZ_to_UCS(xyz)))[0], rel=0.01)
    assert found["melanopic_edi"] / found["mean_lux"] == pytest.approx(
        melanopic_der(Spectrum("", wavelengths, arriving)), rel=0.01
    )


def test_the_daylight_factor_leaves_electric_light_out(scene):
    add_room(window=(1, 3, 1, 2.5))
    add_work_plane(1, (2, 1, 0.8), spacing=1)
    configure(scene.world.tristim, sky="CIE_OVERCAST", sky_illuminance=5000)
    daylight = lux((2, 1, 0.8))[0]
    add_lamp(at=(2, 1, 2.5), output=8000)
    found = measure()[0].summary()
    assert found["mean_daylight_factor"] == pytest.approx(daylight / 50, rel=0.015)
    assert found["mean_lux"] == pytest.approx(lux((2, 1, 0.8))[0], rel=0.015) and found["mean_lux"] > daylight + 200


def test_the_error_setting_is_reached(scene):
    add_room()
    add_lamp(at=(2, 2, 2.5))
    add_work_plane(at=(2, 2, 0.75), spacing=1)
    for scene.tristim.lux_error in (0.5, 0.1):
        assert scene.tristim.lux_error / 400 < measure()[0].summary()["standard_error"] <= scene.tristim.lux_error / 100


def test_a_new_plane_fits_the_selected_room(scene):
    with pytest.raises(RuntimeError, match="has no work plane"):
        measure()
    add_mesh("cube", size=3, location=(1, 2, 1.5)).scale = 2, 1, 1
    bpy.context.view_layer.update()
    bpy.ops.tristim.add_work_plane()
    (report,) = measure()
    assert_allclose((*report.grid.size, *report.grid.points.mean(axis=0)), (5, 2, 1, 2, 0.75), rtol=1e-5)
    bpy.context.object.tristim.grid_spacing = 1e-3
    with pytest.raises(RuntimeError, match="Raise its spacing"):
        measure()


def test_the_command_measures_under_several_spectra_and_saves_all_formats(scene, tmp_path, capsys):
    add_lamp()
    add_work_plane().name = "=Desk ü"
    file, outputs = save(tmp_path / "room.blend"), [tmp_path / f"lux.{kind}" for kind in ("png", "csv", "json")]
    assert cli.main(["lux", str(file), "--light", "scene,cie_a", *(f"--output={each}" for each in outputs)]) == 0
    assert "2856 K" in capsys.readouterr().out
    own, warm = json.loads(outputs[2].read_text("utf-8"))["planes"]
    assert (
        warm["mean_lux"] == pytest.approx(own["mean_lux"], rel=1e-3)
        and warm["melanopic_edi"] < 0.55 * own["melanopic_edi"]
    )
    rows = list(csv.DictReader(outputs[1].read_text("utf-8-sig").splitlines()))
    assert len(rows) == 32 and rows[0]["plane"] == "'=Desk ü" and float(rows[0]["lux"]) == own["points"][0]["lux"]
    assert Image.open(outputs[0]).height > 1200
    for arguments, message in ((["-o", "lux.txt"], "End the name in"), (["--light", "no_such"], "no_such")):
        assert cli.main(["lux", str(file), *arguments]) == 2 and message in capsys.readouterr().err


def test_the_latest_measurement_can_be_saved(scene, tmp_path):
    add_lamp()
    add_work_plane()
    mean = measure()[0].summary()["mean_lux"]
    bpy.ops.tristim.save_work_planes(filepath=str(tmp_path / "a.json"))
    assert json.loads((tmp_path / "a.json").read_text())["planes"][0]["mean_lux"] == pytest.approx(mean)


def test_passes_hold_lux_and_luminance_whatever_the_pictures_lighting(scene, backend):
    add_mesh("ico_sphere", (0.5,) * 3, subdivisions=4, radius=2)
    add_lamp(at=(0, 0, 0))
    add_camera((0, 0, 1), (0, 0, -1))
    configure(bpy.context.view_layer.tristim, use_pass_illuminance=True, use_pass_luminance=True)
    passes = render_layers(samples=4, backend=backend.name, method="RASTER")
    exact = 800 / (8 * np.pi)
    assert passes(("Illuminance", "X")).mean() == pytest.approx(exact, rel=0.015)
    assert passes(("Luminance", "X")).mean() == pytest.approx(exact * 0.5 / np.pi, rel=0.015)
    assert passes()[..., 1].mean() * 683 == pytest.approx(exact * 0.25 / np.pi, rel=0.015)


def test_false_colours_follow_their_scale_and_have_a_legend(scene):
    add_face([(-9, -9, 0), (9, -9, 0), (0, 9, 0)], 0.1)
    sun = add_lamp("SUN", unit="LUX", output=100)
    add_top_camera()
    configure(scene.render, resolution_x=240, resolution_y=180)
    configure(bpy.context.view_layer.tristim, use_pass_illuminance=True, use_pass_luminance=True)

    def colours(name="Illuminance", **settings):
        return render_layers(samples=1, **settings)((f"{name} False Color", "RGB"))

    plain, dim = colours(), colours("Luminance")
    assert np.ptp(plain[:, :120], axis=(0, 1)).max() < 1e-4 and np.ptp(plain[:150, -60:], axis=(0, 1)).min() > 0.7
    assert abs(colours(use_false_color_log=True) - plain)[0, 0].max() > 0.3
    sun.data.tristim.output = 400
    assert_allclose(colours(use_false_color_log=False, false_color_lux=4000)[0, 0], plain[0, 0])
    assert_allclose(colours("Luminance", false_color_nits=1200)[0, 0], dim[0, 0])

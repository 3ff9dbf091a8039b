"""Metamers, charts, tints and a light's data sheet, in Blender and on the command line."""

import json
import re
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
import tristim
from colour_science import colour, delta_e
from numpy.testing import assert_allclose
from swatches import add_swatches, predicted, seen_xyz
from tristim.blender.ui.colorimetry import data_sheet
from tristim.cli import main
from tristim.color.spaces import D65_XYZ, rgb_to_xyz


def select(obj):
    for each in bpy.context.scene.objects:
        each.select_set(each == obj)
    bpy.context.view_layer.objects.active = obj


@pytest.mark.parametrize("from_nodes", [False, True])
def test_a_metamer_matches_in_daylight_and_parts_under_a_fluorescent_lamp(scene, capfd, from_nodes):
    sun = add_swatches("tcs01", "tcs02")
    jar, lid = bpy.data.objects["tcs01"], bpy.data.objects["tcs02"]
    if from_nodes:
        jar.active_material = stage.node_material(Color=(0.2, 0.35, 0.5))
    lid.data = jar.data
    select(lid)
    bpy.ops.tristim.make_metamer()
    assert lid.active_material.name == f"{jar.active_material.name} Metamer"
    assert delta_e(*seen_xyz(), D65_XYZ) < 0.01
    tristim.apply_preset(sun, "cie_f11")
    apart = delta_e(*seen_xyz(), predicted("cie_f11"))
    jar.select_set(True)
    bpy.ops.tristim.metamerism_index()
    index = float(re.search(r"Metamerism index ([\d.]+)", capfd.readouterr().out)[1])
    assert apart > 5 and index == pytest.approx(apart, abs=0.03)


def test_a_metamer_for_a_lamp_of_the_scene_that_is_not_assigned(scene):
    sun = add_swatches("tcs03", light="cie_a")
    obj = bpy.data.objects["tcs03"]
    select(obj)
    before = seen_xyz()
    bpy.ops.tristim.make_metamer(light=sun.name, apart_under="cie_d65", strength=0.5, assign=False)
    metamer = bpy.data.materials["tcs03 Metamer"]
    assert obj.active_material.name == "tcs03" and metamer.use_fake_user
    obj.active_material = metamer
    assert_allclose(seen_xyz(), before, rtol=1e-4)
    tristim.apply_preset(sun, "cie_d65")
    assert delta_e(seen_xyz()[0], predicted("cie_d65", "tcs03"), D65_XYZ) > 1


@pytest.mark.parametrize(
    ("operator", "options", "cause"),
    [
        ("make_metamer", {}, "metal or a glass"),
        ("add_tints", {"preset": "metal_gold"}, "metal or a glass"),
        ("add_tints", {"preset": "cie_a"}, "light preset"),
        ("metamerism_index", {}, "Choose two"),
        ("metamerism_index", {"second": "metal_gold", "test_light": "sunshine"}, "no preset 'sunshine'"),
        ("white_balance", {}, "not a lamp"),
    ],
)
def test_refusals_leave_nothing_behind(scene, operator, options, cause):
    add_swatches("metal_gold")
    with pytest.raises(RuntimeError, match=cause):
        getattr(bpy.ops.tristim, operator)(**options)
    assert len(bpy.data.materials) == 1


def patches(rows, columns):
    """XYZ in reading order, of a chart that is 1 m wide."""
    stage.configure(bpy.context.scene.render, resolution_x=12 * columns, resolution_y=12 * rows)
    stage.add_light(at=(0, 0, 5))
    return stage.render()[::-1][6::12, 6::12, :3].reshape(-1, 3) @ rgb_to_xyz().T


@pytest.mark.parametrize(
    ("chart", "ids", "shape"), [("COLORCHECKER", "colorchecker_{:02}", (4, 6)), ("TEST_COLORS", "tcs{:02}", (2, 7))]
)
def test_a_chart_faces_the_camera_and_shows_its_patches_in_order(scene, chart, ids, shape):
    stage.add_top_camera(1).rotation_euler.z = 1
    bpy.ops.tristim.add_color_chart(chart=chart)
    expected = [predicted("cie_d65", ids.format(number + 1)) for number in range(np.prod(shape))]
    assert delta_e(patches(*shape), expected, D65_XYZ).max() < 0.03


def test_tints_shades_and_tones(scene):
    stage.add_top_camera(1)
    bpy.ops.tristim.add_tints(preset="tcs09", steps=3)
    pure, white = predicted("cie_d65", "tcs09"), predicted("cie_d65")
    expected = [pure + step / 4 * (level * white - pure) for level in (1, 0, 0.18) for step in range(4)]
    assert delta_e(patches(3, 4), expected, D65_XYZ).max() < 0.03


def test_a_data_sheet_is_of_the_light_that_is_rendered(scene):
    sun = add_swatches("tcs01", light="cie_f2")
    figures = data_sheet(sun.data)[1]
    assert_allclose([figures.x, figures.y, figures.cct, figures.cri_ra], [0.3721, 0.3751, 4225, 64.2], rtol=2e-3)
    bpy.data.objects["tcs01"].active_material = stage.node_material(Color=(1, 1, 1))
    sun.data.tristim.use_tint, sun.data.color = True, (1, 0.8, 0.5)
    figures = data_sheet(sun.data)[1]
    assert_allclose([figures.x, figures.y], colour.XYZ_to_xy(seen_xyz()[0]), atol=1e-4)
    tristim.apply_preset(scene.world, "cie_a")
    assert data_sheet(scene.world)[1].cct == pytest.approx(2856, abs=2)


def test_the_spectrum_command(tmp_path, capsys):
    assert main(["spectrum", "cie_f11", "--json", "--plot", str(tmp_path / "plot.png")]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    assert_allclose([report[key] for key in ("x", "y", "cct", "cri_ra")], [0.3805, 0.3769, 4000, 82.8], rtol=1e-3)
    assert report["name"] == "F11 Fluorescent" and (tmp_path / "plot.png").is_file()
    assert main(["spectrum", "metamer_a", "--versus", "metamer_b", "--test-light", "cie_a"]) == 0
    expected = delta_e(predicted("cie_a", "metamer_a"), predicted("cie_a", "metamer_b"), predicted("cie_a"))
    assert f"metamerism index {expected:.2f}" in capsys.readouterr().out
    assert main(["spectrum", "cie_a", "--versus", "tcs01"]) == 2


def test_a_sekonic_file_gives_the_meters_own_figures(capsys):
    path = Path(colour.__file__).parent / "io" / "tests" / "resources" / "RANDOM_001_02._3262K.csv"
    meter = dict(line.split(",")[:2] for line in path.read_text("utf-8").splitlines() if "," in line)
    assert main(["spectrum", str(path), "--json"]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    ours = [f"{report['x']:.4f}", f"{report['y']:.4f}", f"{report['cct']:.0f}", f"{report['cri_ra']:.1f}"]
    assert ours == [meter[key] for key in ("CIE1931 x", "CIE1931 y", "Tcp [K]", "CRI Ra")]

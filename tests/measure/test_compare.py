"""Comparisons: the operator, its table and the command."""

import csv
import json

import bpy
import numpy as np
import pytest
import stage
import tristim
from colour_science import colour, delta_e
from commands import save
from numpy.testing import assert_allclose
from PIL import Image
from swatches import add_swatches, predicted
from tristim.blender.export import comparison as comparison_export
from tristim.blender.operators.results import latest
from tristim.cli import main
from tristim.color.spaces import D65_XYZ
from tristim.figures.style import SERIES
from tristim.measure.film_renderer import FilmRenderer
from tristim.measure.table import material_rows

SAMPLES = ("metamer_a", "metamer_b", "tcs09")


def compared(**settings):
    stage.configure(bpy.context.scene.tristim, **{f"compare_{name}": value for name, value in settings.items()})
    assert bpy.ops.tristim.compare() == {"FINISHED"}
    return {(row["material"], row["variant"].split()[0]): row for row in material_rows(latest.table)}


def xyz(row):
    return np.array([row[name] for name in "XYZ"])


@pytest.fixture
def spied(monkeypatch):
    """The comparisons that were made, and the full-sized films that they took."""
    made, films, compare, render = [], [], comparison_export.compare, FilmRenderer.render

    def counted(renderer, scene, settings, frame, share=0):
        films.extend([frame] * (share > 0))
        return render(renderer, scene, settings, frame, share)

    monkeypatch.setattr(comparison_export, "compare", lambda *a, **k: made.append(compare(*a, **k)) or made[-1])
    monkeypatch.setattr(FilmRenderer, "render", counted)
    return made, films


@pytest.mark.smoke
@pytest.mark.parametrize("adapt", [False, True])
def test_the_table_agrees_with_colour_science(scene, adapt):
    add_swatches(*SAMPLES, light="candle")
    rows = compared(lights="cie_d65,cie_a,cie_f11", adapt=adapt)
    for material in SAMPLES:
        for light, label in (("cie_d65", "D65"), ("cie_a", "A"), ("cie_f11", "F11")):
            expected, row = predicted(light, material), rows[material, label]
            if adapt:
                expected = colour.chromatic_adaptation(expected, predicted(light), D65_XYZ, transform="Bradford")
            assert delta_e(xyz(row), expected, D65_XYZ) < 0.03
            shift = delta_e(expected, predicted("cie_d65", material), D65_XYZ)
            assert_allclose([row["delta_e"], row["delta_e_max"], row["swatch_delta_e"]], shift, atol=0.03)
    (pair,) = latest.table.pairs
    assert {pair.first.name, pair.second.name} == set(SAMPLES[:2]) and pair.delta_e[0] < 0.05 < 3 < pair.delta_e[2]


def select(*names):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj.name in names)
    bpy.context.view_layer.objects.active = bpy.data.objects[names[0]]


def test_the_selected_materials_always_get_an_answer(scene, capfd, tmp_path):
    add_swatches(*SAMPLES)
    bpy.data.objects["tcs09"].location.x = 100  # out of view
    select("tcs09", "metamer_a")
    for tolerance, word, color in ((1, "do not match", SERIES[3]), (80, "match", SERIES[2])):
        compared(lights="cie_d65", tolerance=tolerance)
        (answer,) = latest.table.answers
        expected = delta_e(predicted("cie_d65", "tcs09"), predicted("cie_d65", "metamer_a"), D65_XYZ)
        assert answer.delta_e == pytest.approx([expected], abs=0.03)
        assert f"'tcs09' and 'metamer_a' {word} within ΔE {tolerance}:" in capfd.readouterr().out
        assert (abs(latest.sheet[110:180, 250:, :3] - color).max(axis=2) < 0.05).sum() > 20
    bpy.ops.tristim.save_comparison(filepath=str(tmp_path / "table.json"))
    assert json.loads((tmp_path / "table.json").read_text())["selected"][0]["materials"] == ["tcs09", "metamer_a"]

    bpy.data.objects["tcs09"].active_material = bpy.data.materials["metamer_a"]
    compared()
    assert [(each.names, each.delta_e.max()) for each in latest.table.answers] == [(("metamer_a",) * 2, 0)]
    bpy.data.objects["tcs09"].active_material = stage.node_material(Color=(0, 0, 0))
    compared()
    assert latest.table.answers[0].delta_e is None and "cannot be compared" in capfd.readouterr().out


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_one_trace_gives_what_a_render_under_each_light_does(scene, backend, spied, method):
    tristim.apply_preset(stage.add_still_life(), "metal_gold")
    stage.add_camera()
    stage.set_world((0.2, 0.2, 0.2))
    lamp, scene.render.engine = stage.add_light(), "TRISTIM"
    stage.configure(scene.tristim, samples=2, backend=backend.name, ambient="BOUNCED", method=method)
    lights = ["scene", "cie_a", "cie_f2", "cie_f11", "cie_led_b3", "candle", "mercury", "cie_d50"]
    compared(lights=",".join(lights), adapt=False)
    (comparison,), films = spied
    assert len(films) == 1
    for light, view in list(zip(lights, comparison.views, strict=True))[::3]:
        for target in (lamp, scene.world) if light != "scene" else ():
            tristim.apply_preset(target, light)
        if light != "scene":
            stage.set_world((1, 1, 1), 0.2)
        assert_allclose(view.picture[::-1], stage.render(2), rtol=1e-3, atol=1e-4)


def test_a_preset_replaces_a_lamps_colour_and_keeps_its_luminance(scene):
    sun = add_swatches("colorchecker_22")
    sun.data.tristim.source, sun.data.color = "COLOR", (1, 0.5, 0.2)
    rows = compared(lights="scene,cie_d65", adapt=False)
    own, replaced = (xyz(rows["colorchecker_22", label]) for label in ("Scene's", "D65"))
    assert own[2] < 0.5 * replaced[2]
    assert_allclose(
        replaced, predicted("cie_d65", "colorchecker_22") * np.dot((0.2126, 0.7152, 0.0722), (1, 0.5, 0.2)), rtol=2e-3
    )


def test_the_scenes_own_lights_are_adapted_to_as_a_preset_is(scene):
    add_swatches(*SAMPLES, light="cie_a")
    assert max(row["delta_e"] for row in compared(lights="scene,cie_a").values()) < 0.01


def test_colour_models_and_observers(scene, spied):
    add_swatches(*SAMPLES, light="cie_f11")
    compared(lights="", adapt=False, models={"SPECTRAL", "THREE_BAND", "RGB"}, observers={"CIE_1931_2", "CIE_2006"})
    (comparison,), films = spied
    assert len(films) == 4 and latest.table.labels[3] == "Three Bands, CIE 2006 2°, Scene's Lights"
    views = iter(comparison.views)
    for model in ("SPECTRAL", "THREE_BAND", "RGB"):
        for observer in ("CIE_1931_2", "CIE_2006"):
            expected = stage.render(color_model=model, observer=observer)
            assert_allclose(next(views).picture[::-1], expected, rtol=1e-3, atol=1e-4)


def test_glowing_materials_are_replaced_only_on_request(scene):
    bpy.data.objects.remove(add_swatches("tcs01"))
    tristim.apply_preset(bpy.data.materials["tcs01"], "cie_d65")
    with pytest.raises(RuntimeError, match="glowing materials"):
        compared(lights="cie_a")
    glow = xyz(compared(sources={"MATERIALS"}, adapt=False)["tcs01", "A"])
    assert_allclose(glow / glow[1], predicted("cie_a"), atol=1e-3)


def test_it_sees_what_a_render_does_and_changes_nothing(scene, tmp_path):
    add_swatches(*SAMPLES)
    bpy.data.objects["tcs09"].hide_render = bpy.data.objects["metamer_a"].hide_viewport = True
    before = stage.render()
    for _ in range(2):
        assert {name for name, _ in compared()} == set(SAMPLES[:2])
    assert list(bpy.data.scenes) == [scene] and bpy.data.lights[0].tristim.spectrum.name == "CIE D65"
    assert sorted(image.name for image in bpy.data.images) == ["Render Result", "Tristim Comparison"]
    bpy.data.images["Render Result"].save_render(str(tmp_path / "kept.exr"))
    assert_allclose(stage.read_image(tmp_path / "kept.exr"), before)
    shown = np.reshape(bpy.data.images["Tristim Comparison"].pixels[:], latest.sheet.shape)
    assert_allclose(shown[::-1], latest.sheet, atol=0.003)


def test_size_exposure_and_a_light_that_no_eye_adapts_to(scene, spied, capfd):
    add_swatches("tcs01", "tcs02")
    scene.render.resolution_percentage, scene.view_settings.exposure = 1000, -1
    rows = compared(lights="cie_d65,sodium_low_pressure", size=40)
    assert spied[0][0].views[0].picture.shape == (20, 40, 4) and "too far from white" in capfd.readouterr().out
    assert_allclose(xyz(rows["tcs01", "D65"]), predicted("cie_d65", "tcs01") / 2, atol=2e-4)


def test_the_list_of_lights(scene):
    scene.tristim.compare_lights = "cie_a, cie_f2"
    for light in ("scene", "cie_a", "candle"):
        bpy.ops.tristim.add_compared_light(light=light)
    bpy.ops.tristim.remove_compared_light(light="cie_f2")
    assert scene.tristim.compare_lights == "cie_a,scene,candle"


def test_saved_tables_keep_names_as_text(scene, tmp_path):
    add_swatches(*SAMPLES)
    bpy.data.materials["tcs09"].name = '=1+1, "é"'
    compared(lights="cie_d65,cie_f11")
    for name in ("table.csv", "table.json", "sheet.png"):
        bpy.ops.tristim.save_comparison(filepath=str(tmp_path / name))
    lines = list(csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines()))
    content = json.loads((tmp_path / "table.json").read_text())
    assert [float(line["delta_e"]) for line in lines] == [row["delta_e"] for row in content["materials"]]
    assert {line["material"] for line in lines} == {*SAMPLES[:2], '\'=1+1, "é"'} and len(content["pairs"]) == 1
    assert Image.open(tmp_path / "sheet.png").size == latest.sheet.shape[1::-1]


def test_the_command(scene, tmp_path, capsys):
    add_swatches(*SAMPLES)
    source, sheet, table = save(tmp_path / "shop.blend"), tmp_path / "out/sheet.png", tmp_path / "table.json"
    before = source.read_bytes()
    options = [
        "--light",
        "cie_d65,cie_f11",
        "--observer",
        "cie_1931_2,cie_1964_10",
        "--no-adapt",
        "-r",
        "60x20",
        "--table",
        table,
    ]
    assert main(list(map(str, ["compare", source, "-o", sheet, *options]))) == 0
    content = json.loads(table.read_text())
    assert content["variants"][1:3] == ["D65 Daylight, CIE 1964 10°", "F11 Fluorescent, CIE 1931 2°"]
    row = next(row for row in content["materials"][3::4] if row["material"] == "tcs09")
    expected = predicted("cie_f11", "tcs09", cmfs=colour.MSDS_CMFS["CIE 1964 10 Degree Standard Observer"])
    assert_allclose(xyz(row) / row["Y"], expected / expected[1], atol=2e-3)
    assert "metamer_a | metamer_b" in capsys.readouterr().out and sheet.is_file() and source.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--light", "cie_f111"], "Did you mean"),
        (["--light", "copper"], "material preset"),
        (["--model", "cmyk"], "choose from spectral"),
        (["--observer", "custom"], "has no curves"),
        (["--table", "table.xls"], ".csv or .json"),
        (["-o", "sheet.jpg"], "PNG"),
        (["--camera", "Side"], "no camera 'Side'"),
        (
            [
                "--light",
                "cie_a,cie_b,cie_c",
                "--model",
                "spectral,three_band,rgb",
                "--observer",
                "cie_1931_2,cie_1964_10,cie_2006",
            ],
            "27 pictures",
        ),
    ],
)
def test_the_command_refuses(scene, tmp_path, monkeypatch, capsys, options, cause):
    add_swatches("tcs01")
    monkeypatch.chdir(tmp_path)
    assert main(["compare", str(save(tmp_path / "shop.blend")), *options]) == 2
    assert cause in capsys.readouterr().err and [path.name for path in tmp_path.iterdir()] == ["shop.blend"]


def test_a_scene_without_a_camera_or_anything_in_view(scene):
    stage.add_light()
    with pytest.raises(RuntimeError, match="Choose Tristim"):
        compared()
    scene.render.engine = "TRISTIM"
    with pytest.raises(RuntimeError, match="no camera"):
        compared()
    stage.add_camera()
    assert compared(lights="scene,cie_a") == {}

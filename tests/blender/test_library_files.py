"""What users stored opens whole, and a .blend file needs nothing beside it.

The fixtures were written by format version 1 and must never be rewritten. A later version adds its own.
"""

import json
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
import tristim
from stage import add_camera, add_light, add_mesh, node_material, render, set_world
from tristim.blender.editing.conversion import snapshot
from tristim.library import user
from tristim.library.preset import Preset

FIXTURES = Path(__file__).parents[1] / "fixtures"


def assert_holds_the_fixture(material):
    """Settings that later versions add are not in it."""

    def restricted(actual, like):
        return {name: restricted(actual[name], like[name]) for name in like} if isinstance(like, dict) else actual

    expected = json.loads((FIXTURES / "preset_format_1.json").read_text())["settings"]
    actual = json.loads(Preset("material", "Stored", snapshot(material, pytest.fail)).to_json())["settings"]
    assert restricted(actual, expected) == expected


@pytest.mark.smoke
def test_a_reopened_file_renders_the_same_without_its_sources(scene, tmp_path, monkeypatch):
    sources = tmp_path / "sources"
    monkeypatch.setenv("TRISTIM_USER_DIR", str(sources))
    user.import_file(FIXTURES / "preset_format_1.json")
    nm = np.arange(380, 780, 0.25)
    np.savetxt(sources / "lamp.csv", np.column_stack([nm, 1 + 900 * (nm == 546.25)]), delimiter=",")
    add_camera()
    set_world((1, 1, 1), 0.2)
    tristim.apply_preset(scene.world, "blue_sky")
    tristim.apply_preset(add_mesh("plane", size=8), "tcs09")
    tristim.apply_preset(add_mesh("ico_sphere", location=(0, 0, 1)), "Every Setting")
    bpy.context.view_layer.objects.active = add_light()
    bpy.ops.tristim.import_spectrum(filepath=str(sources / "lamp.csv"))
    before = render()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    shutil.rmtree(sources)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert before[..., :3].max() > 0.1
    np.testing.assert_array_equal(render(), before)
    assert len(bpy.data.lights["Sun"].tristim.spectrum.load().values) == len(nm)


def test_settings_of_format_1_open_whole(scene):
    with bpy.data.libraries.load(str(FIXTURES / "settings_format_1.blend")) as (_, loaded):
        loaded.materials, loaded.lights, loaded.worlds = ["Every Setting"], ["Spot"], ["Sky"]
    [material], [light], [world] = loaded.materials, loaded.lights, loaded.worlds
    assert_holds_the_fixture(material)
    assert material.tristim.back_material.name == "Back"
    lamp = light.tristim
    assert (lamp.source, lamp.use_tint, lamp.spectrum.load().values.tolist()) == ("SPECTRUM", True, [1, 2, 4])
    assert (lamp.attenuation, lamp.attenuation_linear, lamp.ambient_factor) == ("POLYNOMIAL", 0.5, 0.25)
    assert (lamp.spot_falloff, lamp.spot_exponent) == ("EXPONENT", 3)
    assert (world.tristim.source, world.tristim.daylight_temperature) == ("DAYLIGHT", 9000)


@pytest.mark.parametrize(("version", "count"), [(1, 50), (2, 30), (3, 10)])
def test_scene_settings_of_each_format_open_whole(scene, version, count):
    """The JSON file lists what was set, none of it a default, by the path from `bpy.data`."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / f"settings_format_{version}.blend"), load_ui=False)
    expected = json.loads((FIXTURES / f"settings_format_{version}.json").read_text())
    assert len(expected) > count
    for path, value in expected.items():
        stored = bpy.data.path_resolve(path)
        assert (list(stored) if isinstance(value, list) else stored) == value, path


def test_a_luminaire_of_format_2_opens_whole(scene):
    with bpy.data.libraries.load(str(FIXTURES / "settings_format_2.blend")) as (_, loaded):
        loaded.lights = ["Panel"]
    luminaire = loaded.lights[0].tristim.luminaire.load()
    assert (luminaire.watts, luminaire.size, luminaire.candelas(0, 5)) == (40, (0.6, 0.6, 0), 1320)
    assert luminaire.lumens == pytest.approx(4799.44, abs=0.01)


def test_a_measurement_and_an_estimate_of_format_3_open_whole(scene):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "settings_format_3.blend"), load_ui=False)
    [report] = bpy.data.scenes["Scene"].tristim.measured_planes.load()
    figures = [report.summary()[name] for name in ("least_lux", "mean_lux", "greatest_lux", "cct")]
    assert figures == pytest.approx([233.96, 274.87, 318.71, 4000], abs=0.01)
    assert bpy.data.lights["Estimated"].tristim.has_estimate()


def test_a_preset_of_format_1_sets_every_setting(scene, tmp_path, monkeypatch):
    monkeypatch.setenv("TRISTIM_USER_DIR", str(tmp_path))
    preset = user.import_file(FIXTURES / "preset_format_1.json")
    tristim.apply_preset(material := node_material(), preset.id)
    assert_holds_the_fixture(material)

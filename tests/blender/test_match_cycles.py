"""One step to Cycles' lighting, and back. tests/blender/window/test_lighting.py clicks the buttons."""

import addon_utils
import bpy
import numpy as np
import pytest
import stage
import tristim
from commands import pixels, render_command, save
from tristim.blender.editing.lighting import MATCHED_SETTINGS
from tristim.blender.operators.quality import QUALITIES, quality_of
from tristim.cli import main

CHANGED = {"max_bounces": 7, "diffuse_bounces": 9, "glossy_bounces": 5, "transmission_bounces": 2}
CHANGED |= {"use_adaptive_sampling": False, "adaptive_threshold": 0.25}
CHANGED |= {"sample_clamp_direct": 20, "sample_clamp_indirect": 3}
CHANGED |= {"use_denoising": False, "use_preview_denoising": True}


def matched(scene):
    return {name: getattr(scene.tristim, name) for name in MATCHED_SETTINGS}


@pytest.fixture
def without_cycles():
    """Switches the add-on off when called."""
    yield lambda: addon_utils.disable("cycles", default_set=True)
    addon_utils.enable("cycles", default_set=True)


@pytest.fixture
def room(scene):
    """Closed, in a bright world, and without Tristim settings."""
    stage.add_mesh("cube", color=(0.7, 0.6, 0.5), size=6)
    stage.add_light("POINT", (0, 0, 1.5), energy=100)
    stage.add_camera((2, -2, 0))
    stage.set_world((1, 1, 1))
    stage.configure(scene.cycles, max_bounces=3, use_denoising=False)
    return scene


@pytest.mark.smoke
def test_takes_the_scenes_cycles_settings_and_leaves_the_samples(scene):
    stage.configure(scene.cycles, samples=77, seed=5, **CHANGED)
    stage.configure(scene.tristim, samples=3, seed=2)
    tristim.match_cycles(scene)
    expected = {"ambient": "BOUNCED", "diffuse_bounces": 7, "bounces": 5, "use_adaptive_sampling": False}
    expected |= {"total_bounces": 7, "reflection_bounces": 5, "clamp_direct": 20, "clamp_indirect": 3}
    expected |= {"noise_threshold": 0.25, "use_denoising": False, "use_viewport_denoising": True}
    assert matched(scene).items() >= expected.items()
    assert (scene.tristim.samples, scene.tristim.seed) == (3, 2)


@pytest.mark.smoke
@pytest.mark.parametrize("changes", [{}, CHANGED], ids=("defaults", "stored values"))
def test_gives_the_same_with_the_cycles_addon_off(scene, tmp_path, without_cycles, changes):
    scene = bpy.data.scenes.new("New")
    stage.configure(scene.cycles, **changes)
    path = save(tmp_path / "scene.blend")
    tristim.match_cycles(scene)
    expected = matched(scene)
    without_cycles()
    bpy.ops.wm.open_mainfile(filepath=str(path))
    scene = bpy.data.scenes["New"]
    assert not hasattr(scene, "cycles")
    tristim.match_cycles(scene)
    assert matched(scene) == expected


def test_values_beyond_our_limits_are_brought_within_them(scene):
    stage.configure(scene.cycles, max_bounces=1024, glossy_bounces=1024, adaptive_threshold=0)
    tristim.match_cycles(scene)
    assert (scene.tristim.bounces, scene.tristim.noise_threshold) == (128, pytest.approx(0.01))


def test_refuses_what_is_no_scene(scene):
    with pytest.raises(ValueError, match=r"of type World\. Give a Scene"):
        tristim.match_cycles(scene.world)


def test_a_room_is_lit_as_in_cycles_and_the_classic_button_goes_back(room):
    classic, defaults = stage.render(16), matched(room)
    bpy.ops.tristim.match_cycles()
    actual, expected = stage.render(64), stage.render_cycles()
    assert stage.difference(actual, expected, block=8) < 0.02 < stage.difference(classic, expected) / 10
    bpy.ops.tristim.use_classic_lighting()
    assert matched(room) == defaults
    np.testing.assert_array_equal(stage.render(16), classic)


def test_the_panels_quality_buttons_keep_bounced_light_and_scripts_do_not(room):
    tristim.match_cycles(room)
    for name, quality in QUALITIES.items():
        bpy.ops.tristim.set_quality(quality=name, keep_bounced_light=True)
        assert (quality_of(room), room.tristim.samples) == (name, quality.samples)
        assert (room.tristim.ambient, room.tristim.diffuse_bounces) == ("BOUNCED", 3)
    bpy.ops.tristim.set_quality(quality="DRAFT")
    assert room.tristim.ambient == "CONSTANT"
    bpy.ops.tristim.set_quality(quality="HIGH", keep_bounced_light=True)
    assert room.tristim.ambient == "OCCLUDED"


def test_a_headless_animation_names_the_flag_once(room, tmp_path, capfd):
    stage.configure(room.render, engine="TRISTIM", filepath=str(tmp_path / "#"))
    room.frame_end = 2
    bpy.ops.render.render(animation=True)
    assert "".join(capfd.readouterr()).count("--match-cycles") == 1
    bpy.ops.tristim.use_classic_lighting()
    bpy.ops.render.render()
    assert "--match-cycles" not in "".join(capfd.readouterr())


def test_the_render_command_matches_with_the_flag_and_names_it_without(room, tmp_path, capfd):
    room.frame_end = 2
    common = save(tmp_path / "room.blend"), "--samples", 4
    assert render_command(*common, "-a", "-o", tmp_path / "classic#.exr") == 0
    assert "".join(capfd.readouterr()).count("--match-cycles") == 1
    chosen = "--set", "cycles.max_bounces=1", "--set", "bounces=0"
    assert render_command(*common, "--match-cycles", *chosen, "-o", tmp_path / "matched.exr") == 0
    assert "--match-cycles" not in "".join(capfd.readouterr())
    assert stage.difference(pixels(tmp_path / "classic1.exr"), stage.render(4)) < 1e-4
    room.cycles.max_bounces = 1
    tristim.match_cycles(room)
    assert stage.difference(pixels(tmp_path / "matched.exr"), stage.render(4, bounces=0)) < 1e-4


def test_the_compare_command_matches_with_the_flag_and_names_it_without(room, tmp_path, capfd):
    command = ["compare", str(save(tmp_path / "room.blend")), "--light", "cie_a", "-o", str(tmp_path / "sheet.png")]
    for flags, ambient in (([], "CONSTANT"), (["--match-cycles"], "BOUNCED")):
        assert main([*command, "--samples", "1", *flags]) == 0
        assert bpy.context.scene.tristim.ambient == ambient
        assert "".join(capfd.readouterr()).count("--match-cycles") == (not flags)

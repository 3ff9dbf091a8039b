"""`tristim demo`."""

import bpy
import numpy as np
import pytest
import stage
from bpy_extras.object_utils import world_to_camera_view
from commands import names_in, pixels
from tristim.cli import main


@pytest.mark.smoke
def test_the_saved_scene_gives_the_picture_and_sodium_light_leaves_one_hue(scene, tmp_path, capsys):
    picture, blend = tmp_path / "demo.exr", tmp_path / "demo.blend"
    assert main(["demo", "-o", str(picture), "--blend", str(blend), "-r", "320x180", "--samples", "1"]) == 0
    assert "warning" not in capsys.readouterr().err
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    scene, actual = bpy.context.scene, pixels(picture)
    assert scene.render.engine == "TRISTIM"
    np.testing.assert_array_equal(actual[..., :3], stage.render()[..., :3])

    patches = sorted((obj for obj in scene.objects if obj.name.startswith("Patch")), key=lambda obj: obj.location.x)
    places = np.array([world_to_camera_view(scene, scene.camera, obj.location)[:2] for obj in patches]) * (320, 180)
    colors = actual[places[:, 1].astype(int), places[:, 0].astype(int), :3]
    daylight, *_, sodium = (colors[:, 1] / colors[:, 0]).reshape(4, 24)
    assert daylight.max() > 10 * daylight.min() and np.ptp(sodium) < 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--blend", "scene.txt"], "does not end in .blend"), (["--set", "samples=0"], "whole number from 1")],
)
def test_bad_options_write_nothing(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(tmp_path)
    assert main(["demo", *options]) == 2
    assert message in capsys.readouterr().err and not names_in(tmp_path)

"""What a batch decides before any Blender process starts."""

import subprocess
import sys
from pathlib import Path

import pytest
from commands import render_command
from hypothesis import given, settings
from hypothesis import strategies as st
from tristim import folders
from tristim.atomic import replacing, require_writable, write_atomically
from tristim.batch.naming import Pattern, file_labels, require_distinct
from tristim.batch.plan import parse_frames
from tristim.errors import TristimError

pytestmark = pytest.mark.smoke
NAMES = {"file": "shot", "scene": "Scene", "camera": "Front", "light": "user/lamp"}


@pytest.mark.parametrize(
    ("text", "frames"),
    [("7", [7]), ("3,1,3", [3, 1]), ("1..3", [1, 2, 3]), ("1-3", [1, 2, 3]), ("-2..-1, 0..9x4", [-2, -1, 0, 4, 8])],
)
def test_frame_lists(text, frames):
    assert parse_frames(text) == frames


@pytest.mark.parametrize("text", ["", "a", "5..1", "1..5x0", "1,,2", "1.5", "1..9999999999"])
def test_bad_frame_lists_are_refused(text):
    with pytest.raises(TristimError, match="frame"):
        parse_frames(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("out/", "out/shot_0012.tif"),
        ("out/{scene}/{camera}_###.PNG", "out/Scene/Front_012.PNG"),
        ("take#1/{light}.{frame}", "take#1/user_lamp.0012.tif"),
        ("{{file}} 100% $HOME.exr", "{file} 100% $HOME.exr"),
    ],
)
def test_output_patterns(text, expected):
    assert Pattern.parse(text, ["file", "frame"]).path(NAMES, 12, ".tif") == Path(expected).absolute()


def test_an_existing_folder_is_no_pattern(tmp_path):
    folder = tmp_path / "{camera} #2.png"
    folder.mkdir()
    assert Pattern.parse(str(folder), ["file"]).path(NAMES, 1, ".png") == folder / "shot.png"


@settings(derandomize=True, max_examples=100, database=None)
@given(st.text("./\\#{}a\n", min_size=1, max_size=6))
def test_a_name_from_a_file_cannot_leave_the_output_folder(name):
    path = Pattern.parse("/out/{camera}/x.png", []).path({"camera": name}, 1, ".png")
    assert path.resolve().parent.parent == Path("/out").resolve()


def test_files_of_one_name_get_different_labels():
    labels = file_labels([Path(name) for name in ("/p/a/x.blend", "/p/b/x.blend", "/p/y.obj", "/p/y.stl", "/p/z.ply")])
    assert list(labels.values()) == ["a_x", "b_x", "y_obj", "y_stl", "z"]


def test_outputs_may_not_meet_each_other_or_an_input():
    with pytest.raises(TristimError, match="both one and two"):
        require_distinct([(Path("a.png"), "one"), (Path("x/../A.png"), "two")], [])
    with pytest.raises(TristimError, match="both an input and the report"):
        require_distinct([(Path("a.blend"), "the report")], [Path("a.blend")])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-o", "{lamp}.png"], "unknown field {lamp}"),
        (["-o", "film.mp4"], "for a video"),
        (["-o", "a.png", "-F", "exr"], "contradicts"),
        (["-r", "big"], "1920x1080"),
        (["--jobs", "0"], "from 1 up"),
        (["--set", "samples"], "NAME=VALUE"),
        (["--tls-key", "key.pem"], "--scheduler"),
    ],
)
def test_bad_options_exit_with_2(options, message, capsys):
    assert render_command("shot.blend", *options) == 2
    assert message in capsys.readouterr().err


def test_help_and_the_numpy_commands_do_not_load_blender():
    script = (
        "import sys; from tristim.cli import main; main(['--help']); main(['presets']); print('bpy' in sys.modules)"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "render" in shown and "worker" not in shown and shown.endswith("False\n")


def test_a_write_that_fails_leaves_the_old_file_and_no_draft(tmp_path):
    path = tmp_path / "new" / "file.txt"
    write_atomically(path, "old ✓")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text(encoding="utf-8") == "old ✓" and list(path.parent.iterdir()) == [path]
    for unwritable in (path / "below", path.parent, tmp_path / ("long" * 80)):
        with pytest.raises(TristimError, match="Cannot write"):
            require_writable(unwritable)


def test_the_folders_follow_blender_and_the_cache_ignores_the_user_override(tmp_path, monkeypatch):
    for name in ("TRISTIM_USER_DIR", "TRISTIM_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("BLENDER_USER_RESOURCES", str(tmp_path))
    assert folders.user_folder() == tmp_path / "tristim"
    monkeypatch.setenv("TRISTIM_USER_DIR", str(tmp_path / "mine"))
    assert (folders.user_folder(), folders.cache_folder()) == (tmp_path / "mine", tmp_path / "tristim" / "cache")
    monkeypatch.setenv("TRISTIM_CACHE_DIR", str(tmp_path / "fast"))
    assert folders.cache_folder() == tmp_path / "fast"

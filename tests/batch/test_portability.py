"""What Windows does differently: code pages, wildcards, files in use, and names. Linux imitates what it lacks."""

import errno
import io
import json
import os
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import bpy
import pytest
from commands import names_in, pixels, read_report, render_command, save, save_shot
from tristim import atomic
from tristim.atomic import require_writable, write_atomically
from tristim.cli import main
from tristim.errors import TristimError
from tristim.library.catalog import built_in

pytestmark = pytest.mark.smoke


@pytest.fixture
def printed(monkeypatch):
    """A function that runs a command with its output in a legacy code page, and returns the exit code and the bytes."""

    def run(*words, encoding="cp1252"):
        stream = io.TextIOWrapper(io.BytesIO(), encoding)
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            patch.setattr(sys, "stderr", stream)
            code = main(list(map(str, words)))
        stream.flush()
        return code, stream.buffer.getvalue()

    return run


@contextmanager
def in_use(path):
    """Keeps the file from being replaced, until the yielded file is closed or the block ends."""
    replace = os.replace

    def replace_as_on_windows(source, target):
        if Path(target).absolute() == path.absolute() and not file.closed:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    with path.open("rb") as file, pytest.MonkeyPatch.context() as patch:
        if sys.platform != "win32":
            patch.setattr(os, "replace", replace_as_on_windows)
        yield file


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "utf-16"])
def test_any_code_page_shows_a_preset_and_json_is_utf_8(printed, encoding):
    expected = built_in().find("diamond").to_json()
    assert not expected.isascii()
    code, text = printed("presets", "diamond", encoding=encoding)
    assert code == 0 and "settings" in text.decode(encoding)
    assert printed("presets", "diamond", "--json", encoding=encoding) == (0, expected.encode())
    for words in (["presets"], ["spectrum", "cie_a"]):
        assert json.loads(printed(*words, "--json", encoding=encoding)[1].decode())


def test_a_batch_with_wildcards_polish_names_and_an_open_picture(scene, tmp_path, monkeypatch, printed):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(atomic, "_PAUSES", (0.01,))
    scene.tristim.backend = "NUMPY"
    Path("take [1]").mkdir()
    save_shot(tmp_path / "take [1]" / "a.blend", frames=2)
    save(tmp_path / "take [1]" / "b.blend")
    write_atomically(viewed := Path("Łódź/a_0001.png"), "old")
    with in_use(viewed):
        code, text = printed("render", "take [1]/*.blend", "no?.blend", "-a", "-o", "Łódź/", "--report", "report.json")
    assert code == 1 and b"\\u0141\xf3d\\u017a" in text and b"3 rendered, 2 failed" in text
    assert names_in("Łódź") == ["a_0001 (2).png", "a_0001.png", "a_0002.png", "b_0001.png", "b_0002.png"]
    assert viewed.read_text() == "old" and (pixels("Łódź/a_0001 (2).png") == pixels("Łódź/b_0001.png")).all()
    kept, *_, unmatched = read_report("report.json")["jobs"]
    assert "a_0001 (2).png" in kept["error"] and "no such file" in unmatched["error"]


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path):
    write_atomically(path := tmp_path / "frame.png", "old")
    with in_use(path) as file:
        threading.Timer(0.1, file.close).start()
        write_atomically(path, "new")
    assert path.read_text() == "new" and names_in(tmp_path) == ["frame.png"]


def test_a_file_that_stays_open_loses_no_content_but_that_of_a_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_PAUSES", ())
    write_atomically(path := tmp_path / "frame.png", "old")
    with in_use(path):
        for content, keep in (("second", True), ("third", True), ("cached", False)):
            with pytest.raises(TristimError, match="is kept as" if keep else "Cannot write"):
                write_atomically(path, content, keep)
    contents = {name: (tmp_path / name).read_text() for name in names_in(tmp_path)}
    assert contents == {"frame.png": "old", "frame (2).png": "second", "frame (3).png": "third"}


@pytest.mark.parametrize("name", ["what?.png", "a:b.png", "Aux.png", "nul.spectral.exr", "COM1 .png", "con/a.png"])
def test_names_that_windows_refuses_are_found_before_the_work(tmp_path, monkeypatch, name):
    monkeypatch.setattr(atomic, "_IS_WINDOWS", True)
    with pytest.raises(TristimError, match="Windows"):
        require_writable(Path(f"{tmp_path}/{name}"))
    for sound in ("shot_Aux.png", "auxiliary.png", "com10.png"):
        require_writable(tmp_path / sound)
    assert not names_in(tmp_path)


def test_the_check_tries_the_real_name(tmp_path):
    with pytest.raises(TristimError, match="Cannot write"):
        require_writable(tmp_path / "new" / f"{'long' * 80}.png")
    assert not names_in(tmp_path / "new")


def test_resume_names_the_pictures_that_are_older_than_a_file_of_the_scene(scene, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    image = bpy.data.images.new("Wood", 2, 2)
    image.filepath_raw, image.use_fake_user = str(tmp_path / "wood.png"), True
    image.save()
    shot, now = save_shot(tmp_path / "shot.blend"), (tmp_path / "wood.png").stat().st_mtime
    for frame, age in enumerate((300, 100, -100), 1):
        write_atomically(path := Path(f"renders/shot_000{frame}.png"), "picture")
        os.utime(path, (now - age, now - age))
    os.utime(shot, (now - 200, now - 200))
    assert render_command(shot, "-a", "--resume", "--report", "report.json") == 0
    warned = capsys.readouterr().err
    assert "wood.png has changed" in warned and [f"000{n}.png" in warned for n in (1, 2, 3)] == [True, True, False]
    report = read_report("report.json")
    assert report["skipped"] == 3 and [len(job["warnings"]) for job in report["jobs"]] == [1, 1, 0]

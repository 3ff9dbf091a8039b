"""`tristim render`, with real Blender processes."""

import os
import re

import bpy
import numpy as np
import pytest
import stage
import tristim
from commands import TRISTIM, names_in, pixels, read_report, render_command, save, save_shot, started
from tristim.blender.worker.overrides import set_file_format

FAULTS = """
import bpy, os, pathlib, signal, time

def note(name, frame):
    with open(name, "a") as file:
        file.write(str(frame))
    return pathlib.Path(name).read_text()

def fail(scene, *_):
    frame = scene.frame_current
    if note("started", frame) == "1" or frame == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    if frame == 3:
        time.sleep(600)
    if frame == 4:
        signal.raise_signal(signal.SIGINT)
    if frame == 5:
        while not os.path.exists(bpy.path.abspath("//renders/shot_0004.png")):
            time.sleep(0.05)
        time.sleep(0.5)
        os.utime(bpy.data.filepath)
    note("survived", frame)

bpy.app.handlers.render_pre.append(fail)
"""


@pytest.fixture
def shot(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save_shot(tmp_path / "shot.blend")


@pytest.mark.smoke
def test_a_sweep_gives_the_pixels_of_single_renders(scene, shot):
    # What the options choose must win over a marker and a keyframe.
    scene.timeline_markers.new("cut", frame=1).camera = bpy.data.objects["Front"]
    scene.keyframe_insert("tristim.samples", frame=1)
    before = save(shot).read_bytes()
    options = ["-f", "1,3", "--all-cameras", "--light", "cie_a,cie_f11", "-r", "40x30", "--samples", 3, "-F", "exr"]
    assert render_command(shot, *options, "--set", "render.filter_size=2", "--report", "report.json") == 0
    report = read_report("report.json")
    assert (report["rendered"], len(names_in("renders"))) == (8, 8) and shot.read_bytes() == before
    assert report["jobs"][-1]["output"].endswith(f"renders{os.sep}shot_Side_cie_f11_0003.exr")

    scene.timeline_markers.clear()
    scene.animation_data_clear()
    stage.configure(scene.render, resolution_x=40, resolution_y=30, filter_size=2)
    for job in report["jobs"]:
        scene.camera = bpy.data.objects[job["camera"]]
        tristim.apply_preset(bpy.data.lights[0], job["light"])
        scene.frame_set(job["frame"])
        np.testing.assert_array_equal(pixels(job["output"]), stage.render(3))
    assert len({pixels(job["output"]).tobytes() for job in report["jobs"]}) == 8


def test_regions_join_to_the_frame_that_one_render_saves(scene, shot):
    # A border off the pixel grid, dither and a view transform all act on the joined frame.
    border = {"border_min_x": 0.13, "border_max_x": 0.9, "border_min_y": 0.21, "border_max_y": 0.83}
    stage.configure(scene.render, use_border=True, resolution_percentage=77, dither_intensity=2, **border)
    bordered = save(shot.with_stem("bordered"))
    assert render_command(shot, bordered, "--regions", 5, "--jobs", 2) == 0
    assert names_in("renders") == ["bordered.png", "shot.png"]
    for name in ("bordered", "shot"):
        bpy.ops.wm.open_mainfile(filepath=str(shot.with_stem(name)))
        stage.configure(bpy.context.scene.render, engine="TRISTIM", filepath=str(shot.with_name("whole.png")))
        bpy.ops.render.render(write_still=True)
        assert pixels("whole.png").std() > 20
        np.testing.assert_array_equal(pixels(f"renders/{name}.png"), pixels("whole.png"))


def test_bad_files_fail_alone_and_scripts_do_not_run(scene, shot, tmp_path, capsys):
    script = bpy.data.texts.new("script.py")
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w')")
    script.use_module = True
    save(shot)
    for camera in list(bpy.data.cameras):
        bpy.data.cameras.remove(camera)
    save(tmp_path / "blind.blend")
    (tmp_path / "cut.blend").write_bytes(shot.read_bytes()[:2000])
    for name in ("junk.glb", "junk.obj", "notes.txt"):
        (tmp_path / name).write_text("not a model")
    files = ["cut.blend", "blind.blend", "junk.glb", "junk.obj", "notes.txt", "absent.blend", shot]
    assert render_command(*files, "--report", "report.json") == 1
    *failed, good = read_report("report.json")["jobs"]
    causes = ["cannot be opened", "no camera", "cannot be imported", "no faces", "kind of file", "no such file"]
    for job, cause in zip(failed, causes, strict=True):
        assert job["status"] == "failed" and cause in job["error"]
    assert names_in("renders") == ["shot.png"] and not (tmp_path / "ran").exists()
    assert any("--enable-scripts" in warning for warning in good["warnings"])
    assert "Traceback" not in capsys.readouterr().err


@pytest.mark.slow
def test_a_crash_gets_a_second_try_and_a_lasting_fault_fails_that_frame_alone(scene, shot, tmp_path):
    script = bpy.data.texts.new("script.py")
    script.write(FAULTS)
    script.use_module = True
    options = ["-f", "1..5", "--enable-scripts", "--timeout", 10, "--set", "backend=numpy"]
    assert render_command(save(shot), *options, "--report", "report.json") == 1
    retried, crashed, hung, interrupted, last = read_report("report.json")["jobs"]
    assert (tmp_path / "started").read_text() == "1122345" and (tmp_path / "survived").read_text() == "145"
    assert "crashed" in crashed["error"] and "--timeout" in hung["error"]
    assert names_in("renders") == ["shot_0001.png", "shot_0004.png", "shot_0005.png"]
    assert any("done again" in warning for warning in retried["warnings"])
    # The last frame saves its own file, as an artist might.
    assert ["during the batch" in str(job["warnings"]) for job in (interrupted, last)] == [False, True]
    assert (tmp_path / "renders" / "shot_0005.png").stat().st_mtime < shot.stat().st_mtime


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-a", "-o", "same.png"], "{frame}"),
        (["-o", "shot.blend/below.png"], "Cannot write"),
        pytest.param(["--light", "copper"], "light presets", marks=pytest.mark.slow),
        pytest.param(["--set", "sampels=3"], "Did you mean samples?", marks=pytest.mark.slow),
    ],
)
def test_mistakes_are_found_before_any_render(shot, tmp_path, capsys, options, message):
    assert render_command(shot, *options) == 2
    assert message in capsys.readouterr().err and names_in(tmp_path) == ["shot.blend"]


@pytest.mark.slow
def test_another_scene_set_to_video_gives_pictures_and_a_dry_run_lists_them(scene, shot, tmp_path, capsys):
    other = stage.configure(scene.copy(), name="Film/2", frame_step=2, use_fake_user=True)
    if hasattr(other.render.image_settings, "media_type"):
        other.render.image_settings.media_type = "VIDEO"
    other.render.image_settings.file_format = "FFMPEG"
    other.render.resolution_x = 32
    command = [save(shot), "--scene", "Film/2", "-a", "-o", "out/"]
    expected = [tmp_path / "out" / f"shot_Film_2_000{frame}.png" for frame in (1, 3)]
    capsys.readouterr()
    assert render_command(*command, "--dry-run") == 0
    assert capsys.readouterr().out.splitlines() == list(map(str, expected)) and not (tmp_path / "out").exists()
    assert render_command(*command) == 0
    first, last = map(pixels, expected)
    assert first.shape[:2] == (48, 32) and (first != last).any()


@pytest.mark.slow
def test_each_picture_gets_its_own_spectral_file(scene, shot, tmp_path, capsys):
    stage.configure(scene.tristim, use_spectral_exr=True, spectral_exr_path=str(tmp_path / "alone.exr"))
    assert render_command(save(shot), "-f", "1,3", "--regions", 2) == 0
    assert "renders whole" in capsys.readouterr().err and not (tmp_path / "alone.exr").exists()
    assert names_in("renders") == [f"shot_000{n}.{ending}" for n in (1, 3) for ending in ("png", "spectral.exr")]
    scene.frame_set(3)
    stage.render(2)
    first, last = (path.read_bytes() for path in sorted(tmp_path.glob("renders/*.exr")))
    assert first != last == (tmp_path / "alone.exr").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_regions_keep_the_layers_and_passes_of_a_multilayer_file(scene, shot, method):
    getattr(bpy.utils, "expose_bundled_modules", bool)()
    oiio = pytest.importorskip("OpenImageIO", reason="bpy 4.2 lacks it")
    stage.configure(scene.view_layers[0], use_pass_z=True, use_pass_normal=True).tristim.use_pass_diffuse = True
    scene.view_layers.new("Clay").material_override = stage.node_material(Color=(0.1, 0.2, 0.8))
    set_file_format(scene.render.image_settings, "OPEN_EXR_MULTILAYER")
    scene.tristim.method = method
    assert render_command(save(shot), "--regions", 3) == 0
    stage.configure(scene.render, engine="TRISTIM", filepath=str(shot.with_name("whole.exr")))
    bpy.ops.render.render(write_still=True)

    def channels(path):
        parts = [oiio.ImageBuf(path, part, 0) for part in range(oiio.ImageBuf(path).nsubimages)]
        return {
            name: part.get_pixels()[..., number]
            for part in parts
            for number, name in enumerate(part.spec().channelnames)
        }

    expected = channels("whole.exr")
    assert {"ViewLayer.Depth.Z", "Clay.Combined.R"} <= expected.keys()
    np.testing.assert_equal(channels("renders/shot.exr"), expected)


@pytest.mark.slow
def test_a_terminal_gets_a_bar_that_only_grows_and_the_engines_warnings(scene, shot):
    pty = pytest.importorskip("pty")
    bpy.data.objects["Plane"].data.materials[0] = stage.node_material("ShaderNodeBsdfToon")
    ours, theirs = pty.openpty()
    with (
        started(*TRISTIM, "render", save(shot), "-a", "-r", "400x300", stderr=theirs) as batch,
        os.fdopen(ours, "rb", 0) as screen,
    ):
        os.close(theirs)
        shown = b""
        while b"3 rendered" not in shown:
            shown += screen.read(4096)
        assert batch.wait(30) == 0
    percents = [int(each) for each in re.findall(rb"\[[#-]{20}\] +(\d+)%", shown)]
    assert len(set(percents)) >= 3 and percents == sorted(percents) and percents[-1] == 100
    assert shown.count(b"node 'Shader' is approximated") == 1

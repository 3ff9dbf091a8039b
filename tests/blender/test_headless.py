"""The Blender application's command line, as a render farm drives it."""

import re

import bpy
import numpy as np
import pytest
import stage
import tristim
from application import run_blender, save_in_application
from commands import names_in, pixels, read_report
from window import run_in_window

pytestmark = pytest.mark.slow

NAME_THREADS = """
import os, sys, threading
def announce(*_):
    sys.setprofile(None)
    os.write(1, f"<{threading.current_thread().name}>".encode())
threading.setprofile(announce)
"""


def five_frames(scene):
    stage.configure(scene.cycles, samples=1, use_denoising=False)
    stage.add_moving_cube(frames=5)


@pytest.fixture
def save_shot(addon, tmp_path):
    """Has the application save five frames of a moving cube, after any further steps. Returns the file's path."""
    return lambda *steps: save_in_application(tmp_path / "shot.blend", five_frames, *steps)


def test_frame_and_output_options_save_and_print_what_they_do_with_cycles(save_shot, tmp_path):
    shot = save_shot()
    options = ("-o", "//out/a_###", "-F", "JPEG", "-x", 1, "-s", 2, "-e", 5, "-j", 2, "-a")
    options += ("-o", "//out/b", "-F", "OPEN_EXR", "-f", "1,4..5")
    saved = {}
    for engine in ("CYCLES", "TRISTIM"):
        done = run_blender("-b", shot, "-E", engine, *options)
        assert done.returncode == 0, done.stdout
        # Farm managers follow a job by these lines.
        saved[engine] = re.findall(r"Saved: '(.+)'", done.stdout), set(re.findall(r"Fra: ?(\d+)", done.stdout))
        (tmp_path / "out").rename(tmp_path / engine)
    assert saved["TRISTIM"] == saved["CYCLES"]
    assert names_in(tmp_path / "TRISTIM") == ["a_002.jpg", "a_004.jpg", "b0001.exr", "b0004.exr", "b0005.exr"]
    for frame in (1, 5):
        bpy.context.scene.frame_set(frame)
        assert stage.difference(pixels(tmp_path / "TRISTIM" / f"b000{frame}.exr"), stage.render(2)) < 2e-3


def test_the_thread_option_sets_the_threads_and_leaves_the_pixels(save_shot, tmp_path):
    def enlarge(scene):
        stage.configure(scene.render, resolution_x=640, resolution_y=480)
        scene.tristim.samples = 16

    shot = save_shot(enlarge)
    for threads in (1, 3):
        options = ("-t", threads, "--python-expr", NAME_THREADS, "-o", f"//{threads}_#", "-f", 1)
        done = run_blender("-b", shot, "-E", "TRISTIM", *options)
        assert done.stdout.count("<Tristim worker") == threads
    np.testing.assert_array_equal(pixels(tmp_path / "1_1.png"), pixels(tmp_path / "3_1.png"))


def test_denoising_works_or_gives_one_notice(save_shot, tmp_path):
    """Blender's own builds have Open Image Denoise, and Debian's has not."""
    ask = "import _cycles, bpy; bpy.context.scene.tristim.use_denoising = True\n"
    ask += "print('has denoiser:', _cycles.with_openimagedenoise)"
    done = run_blender("-b", save_shot(), "-E", "TRISTIM", "--python-expr", ask, "-o", "//out/#", "-e", 2, "-a")
    assert done.returncode == 0 and names_in(tmp_path / "out") == ["1.png", "2.png"]
    assert done.stdout.count("has no Open Image Denoise") == ("has denoiser: False" in done.stdout)


def test_a_video_holds_every_frame(save_shot, tmp_path):
    def lossless_video(scene):
        scene.render.film_transparent = False
        # Without a bit rate, Blender 5 takes the settings for unset, and `-F FFMPEG` replaces them with H.264.
        stage.configure(scene.render.ffmpeg, format="MKV", codec="FFV1", video_bitrate=6000)

    shot = save_shot(lossless_video)
    scene = bpy.context.scene
    options = ("-o", "//film", "-F", "FFMPEG", "-a", "-o", "//#", "-F", "PNG", "-a")
    done = run_blender("-b", shot, "-E", "TRISTIM", *options)
    assert done.returncode == 0, done.stdout
    editor = scene.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    assert strips.new_movie("Film", str(tmp_path / "film0001-0005.mkv"), 1, 1).frame_duration == 5
    stage.configure(scene.render, use_sequencer=True, dither_intensity=0, filepath=str(tmp_path / "played#"))
    scene.view_settings.view_transform = "Standard"
    bpy.ops.render.render(animation=True)
    stills = np.array([pixels(tmp_path / f"{frame}.png")[..., :3] for frame in range(1, 6)], float)
    for number in range(5):
        errors = np.abs(stills - pixels(tmp_path / f"played{number + 1}.png")[..., :3]).mean(axis=(1, 2, 3))
        assert errors.argmin() == number and errors.min() < 1


@pytest.mark.parametrize("frames", [("-f", 1), ("-a",)])
def test_a_failing_render_says_why_writes_nothing_and_exits_non_zero(save_shot, tmp_path, frames):
    def require_numba(scene):
        scene.tristim.backend = "NUMBA"

    shot = save_shot(require_numba)
    done = run_blender("-b", shot, "-E", "TRISTIM", "-o", "//#", *frames, platform="universal")
    assert done.returncode == 1 and "Numba cannot be loaded (numba is not installed)" in done.stdout
    assert not list(tmp_path.glob("*.png"))


def test_the_application_runs_batches_as_a_command(save_shot, tmp_path):
    shot = save_shot()
    options = ("-f", "1,2", "-j", 2, "-F", "exr", "--report", "report.json")
    done = run_blender("--command", "tristim", "render", shot, "absent.blend", *options, cwd=tmp_path)
    assert done.returncode == 1, done.stdout
    assert [job["status"] for job in read_report(tmp_path / "report.json")["jobs"]] == ["rendered"] * 2 + ["failed"]
    assert stage.difference(pixels(tmp_path / "renders" / "shot_0001.exr"), stage.render(2)) < 1e-3


def change_one_thing_each_frame(scene):
    cube, light = bpy.data.objects["Cube"], bpy.data.lights[0]
    cube.animation_data_clear()
    light.animation_data_clear()
    tristim.apply_preset(cube, "plastic_red")
    tristim.apply_preset(light, "black_body")
    floor = bpy.data.objects["Plane"].active_material.node_tree.nodes["Shader"].inputs["Color"]
    changes = [
        (light, "energy", 900),
        (light.tristim, "temperature", 2000),
        (cube.active_material.tristim.diffuse, "coefficient", 0.3),
        (floor, "default_value", (0.1, 0.5, 0.2, 1)),
        (scene.camera.data, "lens", 30),
        (scene.tristim, "samples", 5),
        (scene.tristim, "color_model", "THREE_BAND"),
    ]
    for frame, (owner, name, value) in enumerate(changes, 1):
        owner.keyframe_insert(name, frame=frame)
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame + 1)
    scene.frame_end = len(changes) + 1
    stage.configure(scene.render, engine="TRISTIM", filepath="//window/#")
    stage.configure(scene.render.image_settings, file_format="OPEN_EXR", color_depth="32")


def test_animation_gives_the_same_pixels_headless_as_in_a_window_that_compiles(save_shot, tmp_path):
    """The window starts with no compiled code, and must stay alive meanwhile."""
    shot = save_shot(change_one_thing_each_frame)
    cold = {"TRISTIM_CACHE_DIR": str(tmp_path / "cache")}
    turns_while_compiling = run_in_window("animation", tmp_path, platform="linux-x64", size=(800, 600), env=cold)
    assert turns_while_compiling > 10
    assert run_blender("-b", shot, "-o", "//headless/#", "-a").returncode == 0
    frames = [pixels(tmp_path / "headless" / f"{frame}.exr") for frame in range(1, bpy.context.scene.frame_end + 1)]
    for number, picture in enumerate(frames):
        np.testing.assert_array_equal(pixels(tmp_path / "window" / f"{number + 1}.exr"), picture)
        assert stage.difference(picture, frames[number - 1], block=1) > 0.005

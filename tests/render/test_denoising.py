"""Denoising with the Open Image Denoise of the bpy module."""

from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
from commands import pixels, render_command, save, wait_until
from numpy.testing import assert_allclose, assert_array_equal
from pass_stage import enable, render_layers
from swatches import add_swatches
from tristim.blender.common.denoising import oidn_paths
from tristim.blender.export.shot import take_shot
from tristim.blender.final_render import frame_render
from tristim.blender.operators.results import latest
from tristim.blender.viewport.live import LiveRender
from tristim.color.colorimetry import xyz_to_lab
from tristim.color.difference import delta_e_2000
from tristim.color.model import ColorModel
from tristim.render.film import oidn
from tristim.scene.camera import Frame
from tristim.scene.settings import Pass


@pytest.fixture
def room(scene):
    """Noisy at a few samples."""
    stage.add_still_life()
    stage.add_mesh("cube", size=9, location=(0, 0, 4.4))
    stage.add_light("POINT", (1, -2, 4), energy=300, shadow_soft_size=1)
    stage.add_camera((3, -4, 3), lens=30)
    stage.configure(scene.tristim, ambient="BOUNCED", diffuse_bounces=2)
    stage.configure(scene.render, resolution_x=96, resolution_y=64, engine="TRISTIM")
    return scene


def error(picture, expected):
    return stage.difference(picture, expected, block=1)


@pytest.mark.smoke
def test_takes_out_most_of_the_noise_at_any_brightness(room):
    clean, noisy, denoised = stage.render(128), stage.render(2), stage.render(2, use_denoising=True)
    assert error(denoised, clean) < error(noisy, clean) / 3
    assert_array_equal(stage.render(2), denoised)
    bpy.data.lights[0].energy /= 4096
    assert error(stage.render(2) * 4096, denoised) < 2e-3


@pytest.mark.parametrize("light", ["cie_d65", "sodium_low_pressure", "peak"])
@pytest.mark.parametrize("is_noisy", [False, True])
def test_flat_patches_keep_their_colour_also_out_of_gamut(scene, light, is_noisy):
    names = [f"colorchecker_{number}" for number in (13, 14, 15, 16, 18, 19, 22, 24)]
    add_swatches(*names, light=light)
    stage.configure(scene.render, resolution_x=48 * len(names), resolution_y=48)
    bpy.data.lights[0].angle = 2.5 * is_noisy
    means = [
        stage.render(4, use_denoising=use, sample_pattern="RANDOM")[6:-6, :, :3]
        .reshape(36, len(names), 48, 3)[:, :, 6:-6]
        .mean(axis=(0, 2))
        for use in (False, True)
    ]
    assert means[0].min() < -0.01
    assert delta_e_2000(*(xyz_to_lab(each @ ColorModel().rgb_to_xyz.T) for each in means)).max() < 0.5


def test_negative_light_is_denoised_like_positive_light(room):
    positive = stage.render(2, use_denoising=True)
    bpy.data.lights[0].energy *= -1
    assert error(-stage.render(2), positive) < 0.01


def test_holes_stay_empty_and_a_textured_world_stays_sharp(scene):
    stage.add_mesh("uv_sphere")
    stage.add_camera()
    stage.set_world((1, 1, 1))
    tree = scene.world.node_tree
    noise = tree.nodes.new("ShaderNodeTexNoise")
    noise.inputs["Scale"].default_value = 40
    tree.links.new(noise.outputs["Color"], tree.nodes["Background"].inputs["Color"])
    raw, denoised = stage.render(4), stage.render(4, use_denoising=True)
    assert_array_equal(denoised[..., 3], raw[..., 3])
    assert not denoised[raw[..., 3] == 0].any()
    scene.render.film_transparent = False
    denoised, raw = stage.render(4)[:, :12], stage.render(4, use_denoising=False)[:, :12]
    assert error(denoised, raw) < error(np.broadcast_to(raw.mean((0, 1)), raw.shape), raw) / 3


def test_bands_and_regions_show_no_seams(room, monkeypatch):
    stage.configure(room.render, resolution_x=176, resolution_y=320)
    whole = stage.render(2, use_denoising=True)
    monkeypatch.setattr(frame_render, "_MAX_FILM_PIXELS", 20_000)
    assert_allclose(stage.render(2), whole, rtol=0.003, atol=3e-4)
    border = {"border_min_x": 0.5, "border_max_x": 0.75, "border_min_y": 0.375, "border_max_y": 0.5}
    stage.configure(room.render, use_border=True, use_crop_to_border=True, **border)
    assert_allclose(stage.render(2), whole[120:160, 88:132], rtol=0.003, atol=3e-4)


def test_the_command_denoises_its_regions_as_one_picture(room, tmp_path):
    options = "--samples", 2, "--denoise", "--regions", 2, "-o", tmp_path / "room.exr"
    assert render_command(save(tmp_path / "room.blend"), *options) == 0
    assert error(pixels(tmp_path / "room.exr"), stage.render(2, use_denoising=True)) < 1e-4


def test_no_measured_number_is_denoised(room, tmp_path, monkeypatch):
    monkeypatch.setattr(frame_render, "_MAX_FILM_PIXELS", 40_000)
    enable(Pass.XYZ, Pass.DIFFUSE)
    stage.configure(room.tristim, use_spectral_exr=True, spectral_exr_path=str(tmp_path / "spectra.exr"))
    stage.configure(room.tristim, compare_lights="cie_a", compare_size=64)
    found = []
    for use in (False, True):
        picture = render_layers(samples=2, use_denoising=use)
        bpy.ops.tristim.probe(x=0.5, y=0.5)
        bpy.ops.tristim.compare()
        bpy.ops.tristim.save_comparison(filepath=str(tmp_path / "sheet.png"))
        files = [path.read_bytes() for path in sorted(tmp_path.iterdir())]
        found.append((picture(), picture(Pass.XYZ), picture(Pass.DIFFUSE), latest.probe.radiance.values, *files))
    (raw, *before), (denoised, *after) = found
    assert error(denoised, raw) > 0.02
    for first, second in zip(before, after, strict=True):
        assert np.array_equal(first, second)


def test_the_rasterizers_data_views_are_left_alone(room):
    raw = stage.render(2, method="RASTER", raster_view="NORMAL")
    assert_array_equal(stage.render(2, use_denoising=True), raw)


def test_without_the_library_a_render_goes_on_with_one_notice(room, monkeypatch, capfd, tmp_path):
    raw = stage.render(2)
    monkeypatch.setattr(frame_render, "oidn_paths", lambda: [str(tmp_path / "missing.so")])
    monkeypatch.setattr(frame_render, "_MAX_FILM_PIXELS", 2000)
    assert_array_equal(stage.render(2, use_denoising=True), raw)
    assert "".join(capfd.readouterr()).count("has no Open Image Denoise") == 1


def test_escape_stops_the_denoiser(room, monkeypatch):
    """The engine's own poll for Esc answers yes once the library is at work."""
    started, outputs, original = [], [], oidn.Device.filter

    def watched(*arguments):
        started.append(True)
        outputs.append(original(*arguments))
        return outputs[-1]

    def press_escape(_self):
        if started:
            raise frame_render.Cancelled

    monkeypatch.setattr(oidn.Device, "filter", watched)
    monkeypatch.setattr(frame_render._FrameRender, "_raise_if_cancelled", press_escape)
    stage.configure(room.render, resolution_x=1280, resolution_y=720)
    stage.configure(room.tristim, samples=1, ambient="CONSTANT", use_denoising=True)
    bpy.ops.render.render()
    wait_until(lambda: outputs)
    assert (outputs[0] == 0).mean() > 0.2, "the library finished the picture"


@pytest.mark.parametrize("has_library", [True, False])
def test_the_viewport_ends_denoised_or_says_why_not(room, has_library):
    room.tristim.samples = 5
    shot, live = take_shot(room, "ViewLayer", pytest.fail), LiveRender("AUTO", 2, oidn_paths() * has_library)
    try:
        # The first request is replaced while it is being served.
        live.show(shot.scene, replace(shot.settings, denoising=True), Frame.whole(640, 480))
        assert live.wait_for_picture(120).samples == 0
        live.show(shot.scene, replace(shot.settings, denoising=True), shot.frame)
        picture, notice = live.wait_until_refined(120), live.notice
    finally:
        live.close()
    clean, noisy = stage.render(128), stage.render(5)
    assert picture.samples == 5
    if has_library:
        assert error(picture.pixels, clean) < error(noisy, clean) / 2 and notice is None
    else:
        assert error(picture.pixels, noisy) < 1e-5 and "has no Open Image Denoise" in notice


@pytest.mark.parametrize(
    ("platform", "place"),
    [
        ("linux", "lib/libOpenImageDenoise.so.2"),
        ("darwin", "lib/libOpenImageDenoise.dylib"),
        ("win32", "blender.shared/OpenImageDenoise.dll"),
    ],
)
def test_blenders_own_library_is_tried_first(platform, place):
    assert Path(oidn.library_paths(Path("blender"), platform)[0]) == Path("blender", place)

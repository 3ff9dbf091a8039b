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
from tristim.render.denoiser import with_guides
from tristim.render.film import oidn
from tristim.render.film.film import Film
from tristim.render.renderer import Renderer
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


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def paint(owner, texture, scale):
    """Gives an object or the world a texture as its colour."""
    is_world = isinstance(owner, bpy.types.World)
    tree = (owner if is_world else owner.data.materials[0]).node_tree
    node = tree.nodes.new(texture)
    node.inputs["Scale"].default_value = scale
    tree.links.new(node.outputs["Color"], tree.nodes["Background" if is_world else "Shader"].inputs["Color"])


def guides_of(scene, **settings):
    """The albedo and the normal that guide the denoiser."""
    stage.configure(scene.tristim, samples=4, **settings)
    scene.render.engine = "TRISTIM"
    shot, renderer = take_shot(scene, "ViewLayer", pytest.fail), Renderer(scene.tristim.backend, 1)
    film = Film(shot.frame, with_guides(shot.settings))
    renderer.start(shot.scene, with_guides(shot.settings), film, [range(4)]).wait()
    renderer.close()
    return film.guides().pictures()


@pytest.fixture(params=["few samples", "many samples"])
def either_quality(request, monkeypatch):
    """The quality of a long render is given to a short one."""
    if request.param == "many samples":
        monkeypatch.setattr(frame_render, "final_quality", lambda _: oidn.Quality.HIGH)


@pytest.mark.parametrize(
    ("settings", "runs"),
    [
        ({"samples": 127}, [("color", "BALANCED")]),
        ({"samples": 128, "ambient": "CONSTANT"}, [("color", "BALANCED")]),
        ({"samples": 128, "method": "RASTER"}, [("color", "BALANCED")]),
        ({"samples": 128}, [("albedo", "BALANCED"), ("normal", "BALANCED"), ("color", "HIGH")]),
    ],
)
def test_only_a_long_render_pays_for_the_large_network(room, monkeypatch, settings, runs):
    found, original = [], oidn.Device.filter

    def watched(device, images, quality, *arguments):
        found.append(("color" if "color" in images else next(iter(images)), quality.name))
        return original(device, images, quality, *arguments)

    monkeypatch.setattr(oidn.Device, "filter", watched)
    stage.configure(room.render, resolution_x=48, resolution_y=32)
    room.camera.data.dof.use_dof = True
    stage.render(use_denoising=True, **settings)
    assert found == runs


@pytest.mark.smoke
@pytest.mark.usefixtures("either_quality")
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


@pytest.mark.parametrize("backend", stage.BACKENDS)
@pytest.mark.parametrize(
    ("shader", "roughness", "albedo", "normal"),
    [
        ("ShaderNodeBsdfAnisotropic", 0, (0.1, 0.3, 0.35), -1),
        ("ShaderNodeBsdfAnisotropic", 0.3, (0.5, 0.5, 0.5), 1),
        ("ShaderNodeBsdfRefraction", 0, (0.4, 0.2, 0.1), 1),
    ],
)
def test_guides_follow_sharp_lobes_to_the_first_rough_surface(scene, backend, shader, roughness, albedo, normal):
    """The camera looks down at a grey pane, between a blue ceiling and an orange floor."""
    stage.add_mesh("plane", size=40, material=stage.node_material(shader, Color=(0.5,) * 3, Roughness=roughness))
    stage.add_mesh("plane", (0.2, 0.6, 0.7), size=40, location=(0, 0, 6))
    stage.add_mesh("plane", (0.8, 0.4, 0.2), size=40, location=(0, 0, -1))
    stage.add_top_camera()
    found = guides_of(scene, backend=backend)
    assert abs(found[0] - albedo).max() < 0.01
    assert abs(found[1] - (0, 0, normal)).max() < 0.01


@pytest.mark.parametrize("method", ["RAYTRACE", "RASTER"])
def test_guides_show_the_world_in_a_mirror(scene, method):
    mirror = stage.node_material("ShaderNodeBsdfAnisotropic", Color=(0.5,) * 3, Roughness=0)
    stage.add_mesh("plane", size=40, material=mirror)
    stage.add_top_camera()
    stage.set_world((0.2, 0.6, 0.8))
    assert abs(guides_of(scene, method=method)[0] - (0.1, 0.3, 0.4)).max() < 0.01


@pytest.mark.parametrize("cause", ["lens", "motion", "fine texture"])
@pytest.mark.usefixtures("either_quality")
def test_noise_in_the_guides_does_not_stay_in_the_picture(scene, cause):
    paint(wall := stage.add_mesh("plane", size=4), "ShaderNodeTexChecker", 1000 if cause == "fine texture" else 24)
    lens = stage.add_camera((0, 0, 2), None).data.dof
    stage.configure(lens, use_dof=cause == "lens", focus_distance=1, aperture_fstop=0.15)
    stage.add_light()
    scene.render.use_motion_blur = cause == "motion"
    for frame in (0, 2):
        wall.location.x = (frame - 1) / 2
        wall.keyframe_insert("location", frame=frame)
    scene.frame_set(1)
    clean, noisy, denoised = stage.render(256), stage.render(8), stage.render(8, use_denoising=True)
    assert error(denoised, clean) < error(noisy, clean) / 2


@pytest.mark.parametrize("is_transparent", [True, False])
def test_a_catchers_shadow_is_denoised_and_keeps_its_depth(scene, is_transparent):
    stage.add_mesh("plane", size=30).is_shadow_catcher = True
    stage.add_mesh("plane", size=1.5, location=(-2, 0, 1.5)).visible_camera = False
    stage.add_light("AREA", (-2, 0, 4), (-2, 0, 0), size=2, energy=2000)
    stage.add_top_camera(12)
    stage.set_world((0.2, 0.4, 0.6))
    scene.render.film_transparent, shown = is_transparent, 3 if is_transparent else 2
    clean, noisy, denoised = (
        stage.render(samples, use_denoising=use)[..., shown] for samples, use in ((256, False), (4, False), (4, True))
    )
    assert rms(denoised - clean) < rms(noisy - clean) / 2
    assert denoised.mean() == pytest.approx(clean.mean(), rel=0.05)
    assert_allclose(denoised[:, -8:], clean[:, -8:], atol=0.003)


def test_a_bright_object_is_denoised_before_a_dim_world(scene):
    stage.add_mesh("monkey", smooth=True, size=3)
    stage.add_light("AREA", size=6, energy=1000)
    stage.add_camera()
    stage.set_world((1, 1, 1), 0.02)
    paint(scene.world, "ShaderNodeTexNoise", 20)
    stage.configure(scene.tristim, ambient="BOUNCED", diffuse_bounces=0)
    clean = stage.render(128)
    is_inside, scene.render.film_transparent = clean[..., 3] == 1, False
    noisy, denoised = (rms((stage.render(4, use_denoising=use) - clean)[is_inside]) for use in (False, True))
    assert denoised < 0.75 * noisy


@pytest.mark.parametrize("strength", [1e2, 1e5])
def test_a_bright_bulb_has_no_colour_at_its_rim_but_its_own(scene, strength):
    stage.add_mesh("plane", size=30)
    glow = stage.node_material("ShaderNodeEmission", Color=(1, 0.5, 0.2), Strength=strength)
    stage.add_mesh("cube", material=glow, size=0.3, location=(0, 0, 1)).visible_diffuse = False
    stage.add_light(energy=0.1)
    stage.add_camera()
    red, green, blue, _ = stage.render(8, use_denoising=True).T
    assert blue.min() >= 0 and (red >= 0.99 * green).all() and (green >= 0.99 * blue).all()


def test_a_grey_room_stays_grey(room):
    for material in bpy.data.materials:
        material.node_tree.nodes["Shader"].inputs["Color"].default_value = 0.7, 0.7, 0.7, 1
    color = stage.render(2, use_denoising=True)[..., :3]
    assert (np.ptp(color, axis=2) <= 0.002 * color.max(axis=2)).all()


def test_negative_light_is_denoised_like_positive_light(room):
    positive = stage.render(2, use_denoising=True)
    bpy.data.lights[0].energy *= -1
    assert error(-stage.render(2), positive) < 0.01


def test_holes_stay_empty_and_a_textured_world_stays_sharp(scene):
    stage.add_mesh("uv_sphere")
    stage.add_camera()
    stage.set_world((1, 1, 1))
    paint(scene.world, "ShaderNodeTexNoise", 40)
    raw, denoised = stage.render(4), stage.render(4, use_denoising=True)
    assert_array_equal(denoised[..., 3], raw[..., 3])
    assert not denoised[raw[..., 3] == 0].any()
    scene.render.film_transparent = False
    denoised, raw = stage.render(4)[:, :12], stage.render(4, use_denoising=False)[:, :12]
    assert error(denoised, raw) < error(np.broadcast_to(raw.mean((0, 1)), raw.shape), raw) / 3


@pytest.mark.parametrize("noisy_guides", [None, "everywhere", "in a part"])
@pytest.mark.usefixtures("either_quality")
def test_bands_and_regions_show_no_seams(room, monkeypatch, noisy_guides):
    stage.configure(room.camera.data.dof, use_dof=noisy_guides == "everywhere", focus_distance=2, aperture_fstop=0.5)
    if noisy_guides == "in a part":
        paint(bpy.data.objects["Sphere"], "ShaderNodeTexChecker", 150)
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

    def watched(device, images, *arguments):
        # A small part of a guide can be done before the next poll.
        if "color" not in images:
            return original(device, images, *arguments)
        started.append(True)
        outputs.append(original(device, images, *arguments))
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

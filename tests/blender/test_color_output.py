"""Observers, the viewing steps, the XYZ pass and the spectral OpenEXR, through real renders."""

import bpy
import numpy as np
import pytest
import stage
import tristim
from colour_science import CMFS, GRID, colour, delta_e, from_colour, sampled, use_openimageio
from commands import save
from numpy.testing import assert_allclose
from swatches import add_swatches, centres, predicted, seen_xyz, spectrum
from tristim.blender.final_render import frame_render
from tristim.color.files import write_csv
from tristim.color.spaces import D65_XYZ, rgb_to_xyz

SAMPLES = ("tcs09", "tcs11", "tcs12", "tcs13")
OBSERVERS = {
    "CIE_1931_2": "CIE 1931 2 Degree Standard Observer",
    "CIE_1964_10": "CIE 1964 10 Degree Standard Observer",
    "CIE_2006": "CIE 2015 2 Degree Standard Observer",
}


def rgb(**settings):
    return centres(stage.render(**settings))[:, :3]


@pytest.mark.parametrize("observer", OBSERVERS)
def test_the_xyz_pass_is_the_observers_and_is_not_tone_mapped(scene, tmp_path, monkeypatch, observer):
    openimageio = use_openimageio(monkeypatch)
    add_swatches(*SAMPLES)
    bpy.context.view_layer.tristim.use_pass_xyz = True
    stage.configure(scene.tristim, observer=observer, tone_mapping="REINHARD")
    output = scene.render.image_settings
    if hasattr(output, "media_type"):
        stage.configure(output, media_type="MULTI_LAYER_IMAGE", use_exr_interleave=True)
    stage.configure(output, file_format="OPEN_EXR_MULTILAYER", color_depth="32")
    scene.render.filepath = str(tmp_path / "passes.exr")
    bpy.ops.render.render(write_still=True)
    image = openimageio.ImageBuf(scene.render.filepath)
    channels = [image.spec().channelindex(f"ViewLayer.XYZ.{name}") for name in "XYZ"]
    expected = [predicted("cie_d65", name, cmfs=colour.MSDS_CMFS[OBSERVERS[observer]]) for name in SAMPLES]
    assert_allclose(centres(image.get_pixels())[:, channels], expected, atol=2e-5)


@pytest.mark.parametrize("kind", ["CAMERA", "DISPLAY", "XYZ"])
def test_a_users_own_curves_are_kept_in_the_file(scene, tmp_path, kind):
    source = {
        "CAMERA": colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"],
        "DISPLAY": colour.MSDS_DISPLAY_PRIMARIES["Typical CRT Brainard 1997"],
        "XYZ": colour.MSDS_CMFS[OBSERVERS["CIE_1964_10"]],
    }[kind]
    write_csv(tmp_path / "curves.csv", [from_colour(curve) for curve in source.to_sds()])
    add_swatches(*SAMPLES)
    bpy.ops.tristim.import_observer(filepath=str(tmp_path / "curves.csv"), kind=kind)
    (tmp_path / "curves.csv").unlink()
    bpy.ops.wm.open_mainfile(filepath=str(save(tmp_path / "kept.blend")))
    curves, matching = source[GRID], CMFS[GRID]
    if kind == "DISPLAY":
        curves = np.linalg.solve(matching.T @ curves, matching.T).T
    weights = curves * sampled(spectrum("cie_d65"))[:, None]
    responses = np.array([sampled(spectrum(name)) for name in SAMPLES]) @ weights
    if kind == "XYZ":
        assert_allclose(seen_xyz(), responses / weights[:, 1].sum(), atol=3e-4)
    else:
        assert_allclose(rgb(), responses / weights.sum(axis=0), atol=2e-3)


def test_an_observer_needs_three_curves(scene, tmp_path):
    add_swatches("tcs01")
    write_csv(tmp_path / "one.csv", [spectrum("cie_a")])
    with pytest.raises(RuntimeError, match="has 1 curves"):
        bpy.ops.tristim.import_observer(filepath=str(tmp_path / "one.csv"))
    assert scene.tristim.observer == "CIE_1931_2"
    with pytest.raises(RuntimeError, match="has no curves"):
        stage.render(observer="CUSTOM")


def test_white_balance(scene, capfd):
    sun = add_swatches(*SAMPLES, light="cie_a")
    plain = seen_xyz()
    assert_allclose(seen_xyz(white_balance="LIGHT"), plain)
    assert "not white balanced" in capfd.readouterr().out
    bpy.context.view_layer.objects.active = sun
    bpy.ops.tristim.white_balance()
    expected = colour.chromatic_adaptation(plain, predicted("cie_a"), D65_XYZ, transform="Bradford")
    assert delta_e(seen_xyz(), expected, D65_XYZ).max() < 0.03
    tristim.apply_preset(scene.world, "cie_a")
    sun.hide_render = True
    stage.set_world((1, 1, 1))
    assert delta_e(seen_xyz(white_balance="WORLD"), expected, D65_XYZ).max() < 0.03
    if bpy.app.version >= (4, 3):
        scene.view_settings.use_white_balance = True
        stage.render()
        assert "on both in Tristim and in Color Management" in capfd.readouterr().out


@pytest.mark.parametrize(("kind", "name"), [("PROTAN", "Prot"), ("DEUTAN", "Deuter"), ("TRITAN", "Trit")])
def test_colour_vision(scene, kind, name):
    add_swatches(*SAMPLES)
    expected = rgb() @ colour.CVD_MATRICES_MACHADO2010[f"{name}anomaly"][0.6].T
    assert_allclose(rgb(color_vision=kind, color_vision_severity=0.6), expected, atol=1e-5)


def test_only_colours_out_of_gamut_are_hatched(scene):
    add_swatches("colorchecker_18", "colorchecker_02")
    plain, hatched = stage.render(), stage.render(gamut_overlay="REC709")
    assert plain[4, 4, 0] < 0, "a float result keeps what is out of gamut"
    assert {0, 1} < set(hatched[2:6, 2:6, 0].ravel()) and (hatched[:, 10:] == plain[:, 10:]).all()
    assert (stage.render(gamut_overlay="REC2020") == plain).all()


def test_tone_mapping_and_its_warning(scene, capfd):
    add_swatches("tcs01", "tcs13").data.energy *= 8
    light = rgb()
    assert scene.tristim.tone_mapping == "NONE" and light.max() > 4
    assert_allclose(rgb(tone_mapping="EXPOSURE", tone_exposure=-2), 1 - np.exp(-light / 4), rtol=1e-5)
    assert_allclose(rgb(tone_mapping="REINHARD"), light / (4 + light), rtol=1e-5)
    assert_allclose(rgb(tone_mapping="SIGMOID", tone_contrast=2), 1 / (1 + 0.18 * 0.82 / (light / 4) ** 2), rtol=1e-5)
    assert "maps tones again" not in capfd.readouterr().out
    scene.view_settings.view_transform = "AgX"
    rgb()
    assert "AgX maps tones again" in capfd.readouterr().out
    bpy.ops.tristim.use_standard_view()
    assert scene.view_settings.view_transform == "Standard"


def test_tone_mapping_leaves_an_edge_its_colour(scene):
    add_swatches("tcs13")
    scene.camera.data.ortho_scale = 1.6
    picture = stage.render(16, tone_mapping="REINHARD").reshape(-1, 4)
    covered = picture[picture[:, 3] > 0]
    assert covered[:, 3].min() < 0.6 and np.ptp(covered[:, :3] / covered[:, 3:], axis=0).max() < 1e-4


@pytest.mark.filterwarnings("ignore:Aligning")
def test_colour_science_integrates_the_spectral_exr_to_the_picture(scene, tmp_path, monkeypatch, backend):
    openimageio = use_openimageio(monkeypatch)
    monkeypatch.setattr(frame_render, "_MAX_FILM_PIXELS", 12_000)
    tristim.apply_preset(stage.add_still_life(), "glass_dense_flint")
    tristim.apply_preset(stage.add_light(), "cie_f11")
    stage.add_camera()
    stage.set_world((0.1, 0.2, 0.4))
    plain = stage.render(2, ambient="BOUNCED", backend=backend.name)
    scene.frame_set(7)
    picture = stage.render(2, use_spectral_exr=True, spectral_exr_path=str(tmp_path / "s_###.exr"))
    assert_allclose(picture, plain, rtol=1e-4, atol=1e-5)
    assert [path.name for path in tmp_path.iterdir()] == ["s_007.exr"]
    _, spectra = colour.read_spectral_image_Fichet2021(tmp_path / "s_007.exr")["S0"]
    shape = colour.SpectralShape(380, 780, 5)
    # colour-science divides the integral by 100.
    xyz = colour.msds_to_XYZ(spectra, CMFS, colour.sd_ones(shape), k=100, method="Integration", shape=shape)
    assert delta_e(xyz[::-1], picture[..., :3] @ rgb_to_xyz().T, D65_XYZ).max() < 0.1
    assert_allclose(openimageio.ImageBuf(str(tmp_path / "s_007.exr")).get_pixels()[::-1, :, :4], picture, atol=1e-4)


def test_where_spectra_go_and_when_they_cannot(scene, tmp_path, capfd):
    add_swatches("tcs01")
    with pytest.raises(RuntimeError, match="Save that"):
        stage.render(use_spectral_exr=True)
    stage.render(color_model="RGB")
    assert "No spectral OpenEXR" in capfd.readouterr().out
    stage.configure(scene.tristim, color_model="SPECTRAL", spectral_exr_path="//spectra/shot")
    scene.view_layers.new("Back/ground")
    scene.frame_end, scene.render.filepath = 2, "//frames/"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.render.render(animation=True)
    expected = {f"shot000{frame}_{layer}.exr" for frame in (1, 2) for layer in ("ViewLayer", "Back_ground")}
    assert {path.name for path in (tmp_path / "spectra").iterdir()} == expected
    stage.configure(scene.render, use_border=True, border_min_y=0.5)
    bpy.ops.render.render()
    assert (tmp_path / "spectra" / "shot_from_0_4_ViewLayer.exr").is_file()

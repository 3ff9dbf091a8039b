"""What Blender's colour management makes of a render, against colour-science."""

import bpy
import numpy as np
import pytest
import stage
from colour_science import colour, delta_e, use_openimageio
from numpy.testing import assert_allclose
from swatches import add_swatches, centres, predicted, seen_xyz
from tristim.color.spaces import BLENDER_WORKING_SPACES, D65_XYZ

SAMPLES = ("tcs09", "tcs11", "tcs12", "tcs13", "colorchecker_18", "colorchecker_24")
"""The cyan is outside sRGB."""
XYZ = np.array([predicted("cie_d65", name) for name in SAMPLES])
since_5 = pytest.mark.skipif(bpy.app.version < (5, 0), reason="new in Blender 5")


@pytest.fixture
def saved(scene, tmp_path, monkeypatch):
    """Renders to a file, and gives its code values from 0 to 1."""
    openimageio = use_openimageio(monkeypatch)
    scene.render.dither_intensity = 0

    def save(file_format="PNG", depth="16"):
        stage.configure(scene.render.image_settings, file_format=file_format, color_mode="RGB", color_depth=depth)
        scene.render.filepath = str(tmp_path / f"picture{scene.render.file_extension}")
        bpy.ops.render.render(write_still=True)
        return openimageio.ImageInput.open(scene.render.filepath).read_image("float")

    return save


def linear(space):
    return colour.XYZ_to_RGB(XYZ, space).clip(0)


@pytest.mark.parametrize(("file_format", "depth"), [("PNG", "8"), ("PNG", "16"), ("TIFF", "16")])
def test_srgb_at_each_bit_depth(saved, file_format, depth):
    add_swatches(*SAMPLES)
    codes, step = centres(saved(file_format, depth)), 1 / (2 ** int(depth) - 1)
    assert_allclose(codes, colour.cctf_encoding(centres(stage.render())[:, :3].clip(0), "sRGB"), atol=step / 2 + 2e-5)
    assert_allclose(colour.cctf_decoding(codes, "sRGB"), linear("sRGB"), atol=step * 1.2 + 3e-4)


@pytest.mark.parametrize(("depth", "error"), [("16", 2**-11), ("32", 0)])
def test_openexr_stays_linear_and_keeps_negative_values(saved, depth, error):
    add_swatches(*SAMPLES)
    values = centres(saved("OPEN_EXR", depth))
    assert_allclose(values, centres(stage.render())[:, :3], rtol=error)
    assert values.min() < -0.01


@pytest.mark.parametrize(
    ("display", "space", "decode"),
    [
        ("Rec.1886", "ITU-R BT.709", lambda code: code**2.4),
        ("Display P3", "Display P3", lambda code: colour.cctf_decoding(code, "sRGB")),
        ("Rec.2020", "ITU-R BT.2020", lambda code: code**2.4),
        # A luminance of 1 is saved as 203 cd/m², the reference white of ITU-R BT.2408.
        pytest.param("Rec.2100-PQ", "ITU-R BT.2020", lambda code: colour.eotf(code, "ST 2084") / 203, marks=since_5),
    ],
)
def test_displays(scene, saved, display, space, decode):
    add_swatches(*SAMPLES)
    scene.display_settings.display_device, scene.view_settings.view_transform = display, "Standard"
    assert_allclose(decode(centres(saved())), linear(space), atol=5e-4)


def test_exposure_and_gamma(scene, saved):
    add_swatches(*SAMPLES)
    stage.configure(scene.view_settings, view_transform="Raw", exposure=-1, gamma=2.2)
    assert_allclose(centres(saved()) ** 2.2, linear("sRGB") / 2, atol=3e-4)


def test_dithering_keeps_the_mean_between_two_codes(scene, saved):
    add_swatches("tcs01")
    bpy.data.objects["tcs01"].active_material = stage.node_material(
        Color=[colour.cctf_decoding(100.4 / 255, "sRGB")] * 3
    )
    scene.render.resolution_percentage, scene.camera.data.ortho_scale = 800, 0.5
    assert set(np.rint(saved(depth="8") * 255).ravel()) == {100}
    scene.render.dither_intensity = 1
    codes = saved(depth="8") * 255
    assert codes.mean() == pytest.approx(100.4, abs=0.05) and 0.4 < codes.std() < 1


@since_5
@pytest.mark.parametrize("name", ["Linear Rec.2020", "ACEScg"])
def test_a_wider_working_space_gives_the_same_xyz_and_the_same_file(scene, saved, name):
    add_swatches(*SAMPLES, "copper", light="cie_f11")
    bpy.data.objects["copper"].active_material = stage.node_material(Color=(0.6, 0.3, 0.1))
    before, codes = seen_xyz(), centres(saved())
    bpy.ops.wm.set_working_color_space(working_space=name, convert_colors=True)
    assert delta_e(seen_xyz(BLENDER_WORKING_SPACES[name]), before, D65_XYZ).max() < 0.01
    assert_allclose(centres(saved()), codes, atol=1e-3)

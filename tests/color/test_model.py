import bpy
import numpy as np
import pytest
from colour_science import CMFS, chart, colour, delta_e, illuminant, summed_xyz
from numpy.testing import assert_allclose
from tristim.color import bands, data, observers, spaces
from tristim.color.colorimetry import CIE_RGB_TO_XYZ
from tristim.color.illuminants import d65, peak
from tristim.color.model import ColorModel
from tristim.color.spectrum import Spectrum, grid, resample_light, resample_reflectance
from tristim.errors import TristimError
from tristim.library.catalog import built_in

KINDS = [{"kind": "SPECTRAL"}, {"kind": "THREE_BAND"}, {"kind": "THREE_BAND", "band_matrix": "EBU"}, {"kind": "RGB"}]
WORKING_SPACES = list(spaces.BLENDER_WORKING_SPACES.values())
PRINTED = 0.0006
"""How closely the printed tables follow from CIE data."""


def pixel(model, light, reflectance):
    return model.to_rgb @ (model.emission(light) * model.reflectance(reflectance))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("step", [5, 2, 1])
@pytest.mark.parametrize("space", WORKING_SPACES)
def test_white_stays_white_and_an_rgb_surface_keeps_its_rgb(kind, step, space):
    model = ColorModel(step=step, space=space, **kind)
    assert_allclose(model.rgb_basis.sum(axis=0), 1, atol=1e-12)
    assert_allclose(model.to_rgb @ (model.white * model.rgb_basis).T, np.eye(3), atol=1e-12)
    assert_allclose(model.emission(d65()), model.white)
    assert model.to_xyz[1] @ model.emission(illuminant("FL11")) == pytest.approx(1, abs=1e-4)
    assert model.wavelengths.shape == model.white.shape == ({5: 81, 2: 201, 1: 401}[step] if kind == KINDS[0] else 3,)


def test_the_rec709_basis_is_a_possible_reflectance():
    assert 0 < ColorModel().rgb_basis.min() < ColorModel().rgb_basis.max() < 1


@pytest.mark.parametrize("name", ["D65", "A", "FL2", "FL11"])
@pytest.mark.parametrize("space", WORKING_SPACES)
def test_a_chart_has_the_same_xyz_in_every_working_space(name, space):
    model, light = ColorModel(space=space), illuminant(name)
    actual = np.array([spaces.rgb_to_xyz(space) @ pixel(model, light, patch) for patch in chart()])
    assert delta_e(actual, [summed_xyz(light, patch) for patch in chart()], summed_xyz(light)).max() < 0.03


def test_the_rgb_model_is_exact_under_white_light_only():
    patch, rgb, spectral = chart()[12], ColorModel("RGB"), ColorModel()
    assert_allclose(pixel(rgb, d65(), patch), pixel(spectral, d65(), patch))
    assert_allclose(pixel(rgb, illuminant("A"), patch), rgb.emission(illuminant("A")) * pixel(spectral, d65(), patch))
    assert abs(pixel(rgb, illuminant("A"), patch) - pixel(spectral, illuminant("A"), patch)).max() > 0.005


@pytest.mark.parametrize(
    ("space", "name"),
    [
        ("REC709", "ITU-R BT.709"),
        ("REC2020", "ITU-R BT.2020"),
        ("ACESCG", "ACEScg"),
        ("DISPLAY_P3", "Display P3"),
        ("ADOBE_RGB", "Adobe RGB (1998)"),
    ],
)
def test_space_matrices(space, name):
    reference = colour.RGB_COLOURSPACES[name].copy()
    reference.use_derived_transformation_matrices(True)
    expected = colour.RGB_to_XYZ(np.eye(3), reference, spaces.D65_XY, "Bradford").T
    assert_allclose(spaces.rgb_to_xyz(space), expected, atol=1e-9)


@pytest.mark.parametrize(("name", "space"), spaces.BLENDER_WORKING_SPACES.items())
def test_working_spaces_are_those_of_blenders_configuration(name, space):
    getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    ocio = pytest.importorskip("PyOpenColorIO")
    config = ocio.Config.CreateFromFile(bpy.utils.system_resource("DATAFILES", path="colormanagement") + "/config.ocio")
    convert = config.getProcessor(name, "Linear CIE-XYZ D65").getDefaultCPUProcessor()
    expected = [convert.applyRGB(row) for row in np.eye(3).tolist()]
    # Blender 4 rounds D65 otherwise than the RGB standards, and has no working space to choose.
    assert_allclose(spaces.rgb_to_xyz(space).T, expected, atol=1e-6 if bpy.app.version >= (5,) else 3e-4)


def test_the_printed_xyz_band_matrix():
    printed = [[0.1666, 0.4250, 0.4084], [0.0607, 0.7506, 0.1888], [0.9518, 0.0481, 0.0001]]
    assert_allclose(bands.band_matrix(observers.observer()), printed, atol=PRINTED)


def test_the_printed_ebu_matrix_is_applied_with_one_gain_a_row():
    printed = np.array([[-0.0225, 0.1941, 0.8284], [-0.0084, 1.0515, -0.0431], [1.1183, -0.1012, -0.0170]])
    matrix = ColorModel("THREE_BAND", band_matrix="EBU").to_rgb
    assert_allclose(matrix / matrix.sum(axis=1, keepdims=True), printed, atol=2e-4)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("D65", [1.0000, 0.9747, 0.7880]),
        ("A", [0.2050, 0.5631, 1.0000]),
        ("C", [1.0000, 0.9130, 0.7829]),
        ("F2", [0.6008, 1.0000, 0.4746]),
        ("F11", [0.7060, 1.0000, 0.8008]),
    ],
)
def test_the_printed_lights(name, printed):
    (light,) = built_in().find(f"cie_{name.lower()}").spectra()
    means = ColorModel("THREE_BAND").emission(light)
    assert_allclose(means / means.max(), printed, atol=PRINTED)


def test_the_printed_test_colours():
    printed = """
        0.2298 0.2741 0.4497  0.1337 0.2861 0.3359  0.0887 0.3190 0.2425  0.1898 0.3257 0.1583  0.3641 0.3295 0.1848
        0.5174 0.3040 0.2537  0.4945 0.2718 0.4183  0.4136 0.2726 0.6160  0.0412 0.0471 0.6516  0.1014 0.5792 0.7184
        0.1430 0.2357 0.0914  0.2128 0.0653 0.0259  0.3688 0.5475 0.7465  0.0474 0.1224 0.0946
        0.0375 0.0361 0.0350  0.1965 0.1993 0.1881  0.7041 0.7619 0.7584"""
    expected, model = np.array(printed.split(), float).reshape(17, 3), ColorModel("THREE_BAND")
    presets = [next(built_in().find(f"tcs{number:02}").spectra()) for number in range(1, 18)]
    assert_allclose([model.reflectance(one) for one in presets], expected, atol=PRINTED)
    assert_allclose([model.reflectance(one) for one in data.curves("test_colours")], expected[:14], atol=PRINTED)


def test_the_printed_cie_rgb_matrix_has_its_three_primaries():
    primaries = colour.XYZ_to_xy(CMFS[np.array([700, 546.1, 435.8])])
    assert_allclose(colour.XYZ_to_xy(CIE_RGB_TO_XYZ.T), primaries, atol=2e-4)
    assert_allclose(CIE_RGB_TO_XYZ.sum(axis=1), 1 / 0.17697)


def test_three_bands_see_light_where_spectra_do_not_overlap():
    gap = (grid() >= 550) & (grid() < 600)
    light, surface = Spectrum("", grid(), 1.0 - gap), Spectrum("", grid(), 0.8 * gap)
    three_band = ColorModel("THREE_BAND")
    assert_allclose(bands.band_means(resample_light(light)), [1, 0.5, 1])
    assert_allclose(bands.band_means(resample_reflectance(surface)), [0, 0.4, 0])
    emission = three_band.emission(light)
    assert_allclose(emission / emission.max() * three_band.reflectance(surface), [0, 0.2, 0])
    assert not pixel(ColorModel(), light, surface).any()


@pytest.mark.parametrize(("id", "name"), [("CIE_1931_2", "1931 2"), ("CIE_1964_10", "1964 10"), ("CIE_2006", "2015 2")])
def test_cie_observers(id, name):
    model, cmfs = ColorModel(observer=observers.observer(id)), colour.MSDS_CMFS[f"CIE {name} Degree Standard Observer"]
    assert_allclose(model.rgb_basis, ColorModel().rgb_basis)
    for patch in chart():
        actual = model.to_xyz @ (model.white * model.reflectance(patch))
        assert_allclose(actual, summed_xyz(d65(), patch, cmfs=cmfs), atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_camera_is_balanced_to_white_light(kind):
    sensitivities = [peak(600, 60), peak(530, 70), peak(455, 50)]
    model = ColorModel(observer=observers.camera_observer("camera", sensitivities), **kind)
    assert_allclose(model.to_rgb @ model.white, 1)
    if model.kind != "THREE_BAND":
        weights = np.array([resample_light(one, 1)[::5] for one in sensitivities]) * resample_light(d65())
        assert_allclose(pixel(model, d65(), chart()[6]), weights @ chart()[6].values / weights.sum(axis=1))


def test_a_display_mixes_its_primaries_into_a_metamer():
    primaries = [peak(620, 30), peak(535, 40), peak(455, 20)]
    spectrum, standard = resample_light(illuminant("FL2"), 1), observers.observer().curves
    amounts = observers.display_observer("display", primaries).curves @ spectrum
    assert_allclose(standard @ (amounts @ [one.values for one in primaries]), standard @ spectrum)


def test_models_with_equal_settings_and_curves_are_one_key():
    curves = [peak(600, 60), peak(530, 70), peak(455, 50)]
    first, second = (ColorModel(observer=observers.xyz_observer(name, curves)) for name in "ab")
    assert len({first, second, ColorModel(), ColorModel(), ColorModel(step=1)}) == 3


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ColorModel("CMYK"), "colour model"),
        (lambda: ColorModel(step=3), "5, 2 or 1"),
        (lambda: ColorModel(space="P3"), "colour space"),
        (lambda: observers.observer("CIE"), "observer"),
        (lambda: observers.camera_observer("mine", [d65()]), "three"),
        (lambda: observers.display_observer("mine", [d65()] * 3), "cannot mix"),
        (lambda: ColorModel().emission(Spectrum("dark", grid(), 0 * grid())), "dark.*no energy"),
        (lambda: ColorModel("THREE_BAND").emission(peak(740, 2)), "400 to 700"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(TristimError, match=cause):
        call()

from dataclasses import asdict

import numpy as np
import pytest
from colour_science import CMFS, chart, colour, delta_e, illuminant, library, sampled, summed_xyz, use_openimageio
from numpy.testing import assert_allclose
from tristim.color import colorimetry, metamers, spaces, viewing
from tristim.color.difference import delta_e_2000, rgb_to_lab
from tristim.color.encoding import srgb_decode, srgb_encode
from tristim.color.exr import spectral_radiance, write_spectral_exr
from tristim.color.illuminants import black_body, d65, peak
from tristim.color.light_quality import measure_light
from tristim.color.mixing import mixed, mixed_spectrum
from tristim.color.model import ColorModel
from tristim.color.quantities import quantities
from tristim.color.spectrum import Spectrum, grid, is_finer_than
from tristim.errors import TristimError

pytestmark = pytest.mark.filterwarnings("ignore::colour.utilities.ColourRuntimeWarning")


def own_wavelengths(spectrum):
    return np.arange(380, 780.01, 0.05) if is_finer_than(spectrum, 5) else grid()


@pytest.fixture(scope="module")
def library_xyz():
    lights = [colorimetry.light_xyz(light) * 0.3 for light in library("LIGHT")]
    return np.array([*lights, *map(colorimetry.surface_xyz, library("REFLECTANCE"))])


def test_xyz_of_the_library():
    assert len(library("LIGHT")) >= 60 and len(library("REFLECTANCE")) >= 80
    for light in library("LIGHT"):
        expected = colour.XYZ_to_xy(summed_xyz(light, wavelengths=own_wavelengths(light)))
        assert_allclose(colorimetry.xyz_to_xy(colorimetry.light_xyz(light)), expected, atol=1e-4, err_msg=light.name)
    light = illuminant("FL11")
    for one in library("REFLECTANCE"):
        expected = summed_xyz(light, one, own_wavelengths(one))
        assert_allclose(colorimetry.surface_xyz(one, light), expected, atol=1e-4, err_msg=one.name)


def test_temperature_and_duv_of_the_library():
    figures = [measure_light(light) for light in library("LIGHT")]
    cmfs = CMFS.copy().trim(colour.SpectralShape(380, 780, 1))
    uv = colour.xy_to_UCS_uv([(one.x, one.y) for one in figures])
    expected = colour.temperature.uv_to_CCT_Ohno2013(uv, cmfs, start=900, end=120000)
    for one, (kelvin, duv) in zip(figures, expected, strict=True):
        if 1000 <= kelvin <= 100000 and abs(duv) <= 0.05:
            assert (one.cct, one.duv) == (pytest.approx(kelvin, rel=1e-4), pytest.approx(duv, abs=1e-5)), one.name
        else:
            assert one.cct is one.duv is one.cri_ra is None, one.name


def test_colour_rendering_of_the_library():
    """colour-science sums by 1 nm and finds the temperature by Robertson's table, so the two differ a little."""
    compared = 0
    for light in library("LIGHT"):
        figures = measure_light(light)
        # At 5000 K the reference light changes, so a kelvin more or less makes a jump.
        if figures.cct and 1667 < figures.cct < 25000 and abs(figures.cct - 5000) > 5:
            nm = grid(1) if is_finer_than(light, 5) else grid()
            values = colorimetry.measuring_model(light).emission(light)
            expected = colour.colour_rendering_index(colour.SpectralDistribution(values, nm), additional_data=True)
            assert figures.cri_ra == pytest.approx(expected.Q_a, abs=0.2), light.name
            assert_allclose(figures.cri_r, [expected.Q_as[i].Q_a for i in range(1, 15)], atol=0.6, err_msg=light.name)
            compared += 1
    assert compared >= 60


@pytest.mark.parametrize("kelvin", [1000, 2856, 4999])
def test_a_black_body_measures_as_itself(kelvin):
    figures = measure_light(black_body(kelvin))
    assert (figures.cct, figures.duv, figures.cri_ra) == pytest.approx((kelvin, 0, 100), abs=0.01)


def test_quantities_of_the_library(library_xyz):
    xyz, white = library_xyz, np.array(spaces.D65_XY)
    results = [asdict(quantities(one, space="REC2020")) for one in xyz]
    linear = colour.XYZ_to_RGB(xyz, "ITU-R BT.709")
    encoded = colour.cctf_encoding(linear.clip(0, 1), "sRGB")
    expected = {
        "xyy": colour.XYZ_to_xyY(xyz),
        "lab": colour.XYZ_to_Lab(xyz, white),
        "luv": colour.XYZ_to_Luv(xyz, white),
        "lms": xyz @ colour.adaptation.CAT_VON_KRIES.T,
        "linear_rgb": colour.XYZ_to_RGB(xyz, "ITU-R BT.2020"),
        "encoded_rgb": encoded,
        "hsv": colour.RGB_to_HSV(encoded.round(12)),
        "hls": colour.RGB_to_HSL(encoded.round(12))[:, [0, 2, 1]],
        "cmy": colour.RGB_to_CMY(encoded),
        "cmyk": colour.CMY_to_CMYK(colour.RGB_to_CMY(encoded)),
        "luminance": xyz[:, 1],
    }
    for name, values in expected.items():
        assert_allclose([result[name] for result in results], values, atol=1e-7, err_msg=name)
    assert_allclose([result["luma"] for result in results], encoded @ [0.2126, 0.7152, 0.0722], atol=1e-4)
    to_cie_rgb = colour.RGB_COLOURSPACES["CIE RGB"].matrix_XYZ_to_RGB * 0.17697
    assert_allclose([result["cie_rgb"] for result in results], xyz @ to_cie_rgb.T, rtol=1e-3, atol=1e-3)


def test_dominant_wavelength_and_purity_of_the_library(library_xyz):
    xy, white = colour.XYZ_to_xy(library_xyz), np.array(spaces.D65_XY)
    xy = xy[np.hypot(*(xy - white).T) > 1e-3]
    cmfs = CMFS.copy().trim(colour.SpectralShape(380, 700, 1))
    actual = np.array([colorimetry.dominant_wavelength(one) for one in xy])
    assert (actual[:, 0] < 0).any()
    # colour-science gives the nearest whole nanometre.
    assert_allclose(actual[:, 0], [colour.dominant_wavelength(one, white, cmfs)[0] for one in xy], atol=0.51)
    assert_allclose(actual[:, 1], [colour.excitation_purity(one, white, cmfs) for one in xy], atol=1e-6)


def test_black_and_white_have_no_hue():
    black, white = quantities([0, 0, 0]), quantities(spaces.D65_XYZ)
    assert (black.hex, black.cmyk, black.dominant_wavelength) == ("#000000", (0, 0, 0, 1), None)
    assert black.xyy == pytest.approx((0.3127, 0.329, 0))
    assert (white.hex, white.hsv, white.purity) == ("#FFFFFF", (0, 0, 1), 0)
    assert dict(white.rows())["Lab"] == "100.00  0.00  0.00"


def test_delta_e_on_arrays(library_xyz):
    lab = np.vstack([colour.XYZ_to_Lab(library_xyz[::3]), [[50, 0, 0], [0, 0, 0]]])
    assert_allclose(delta_e_2000(lab[:, None], lab), colour.delta_E(*np.broadcast_arrays(lab[:, None], lab)), atol=1e-9)
    first, second = np.random.default_rng(0).random((2, 4, 5, 3))
    expected = delta_e(*(colour.RGB_to_XYZ(rgb, "ITU-R BT.2020") for rgb in (first, second)), spaces.D65_XYZ)
    assert_allclose(delta_e_2000(rgb_to_lab(first, "REC2020"), rgb_to_lab(second, "REC2020")), expected, atol=1e-9)


def test_metamerism_index_takes_out_the_mismatch_in_daylight():
    first, second, lamp = chart()[0], chart()[1], illuminant("FL11")
    corrected = summed_xyz(lamp, second) * summed_xyz(d65(), first) / summed_xyz(d65(), second)
    expected = delta_e(summed_xyz(lamp, first), corrected, summed_xyz(lamp))
    assert metamers.metamerism_index(first, second, lamp) == pytest.approx(expected)
    assert metamers.metamerism_index(first, mixed_spectrum(first, "SHADE", 0.5), lamp) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(("same", "apart"), [("D65", "FL11"), ("A", "D65"), ("FL11", None)])
def test_a_metamer_matches_under_its_light_and_parts_under_another(same, apart):
    light, other = illuminant(same), apart and illuminant(apart)
    for patch in chart():
        metamer = metamers.make_metamer(patch, light, other)
        assert 0 <= metamer.values.min() <= metamer.values.max() <= 1
        assert_allclose(summed_xyz(light, metamer), summed_xyz(light, patch), atol=1e-12)
        assert metamers.surface_difference(patch, metamer, other or illuminant("A")) > 1
    assert_allclose(metamers.make_metamer(patch, light, strength=0).values, sampled(patch))


@pytest.mark.parametrize(("mixture", "expected"), [("TINT", 0.7), ("SHADE", 0.45), ("TONE", 0.495)])
def test_tints_shades_and_tones_agree_for_colours_and_spectra(mixture, expected):
    assert mixed(np.array([0.6]), mixture, 0.25) == pytest.approx(expected)
    model, patch = ColorModel("RGB"), chart()[14]
    assert_allclose(
        model.reflectance(mixed_spectrum(patch, mixture, 0.3)), mixed(model.reflectance(patch), mixture, 0.3)
    )


@pytest.mark.parametrize("name", ["Bradford", "CAT02", "CAT16", "Von Kries"])
def test_adaptation(name):
    white, method = colorimetry.light_xyz(illuminant("A")), name.upper().replace(" ", "_")
    expected = colour.adaptation.matrix_chromatic_adaptation_VonKries(white, spaces.D65_XYZ, name)
    assert_allclose(spaces.adaptation(white, method=method), expected, atol=1e-12)
    assert_allclose(viewing.white_balance(3 * white, "ACESCG", method) @ spaces.xyz_to_rgb("ACESCG") @ white, 1)


@pytest.mark.filterwarnings("ignore::colour.utilities.ColourUsageWarning")
@pytest.mark.parametrize("name", ["Protanomaly", "Deuteranomaly", "Tritanomaly"])
def test_colour_vision_deficiency(name):
    kind, table = {"P": "PROTAN", "D": "DEUTAN", "T": "TRITAN"}[name[0]], colour.CVD_MATRICES_MACHADO2010[name]
    for severity in (0, 0.3, 1):
        assert_allclose(
            viewing.deficiency_matrix(kind, severity), colour.matrix_cvd_Machado2009(name, severity), atol=1e-9
        )
    assert_allclose(viewing.deficiency_matrix(kind, 0.65), (table[0.6] + table[0.7]) / 2)
    wide = spaces.rgb_to_rgb("REC709", "REC2020")
    assert_allclose(viewing.deficiency_matrix(kind, 1, "REC2020") @ wide, wide @ table[1.0], atol=1e-12)


def test_out_of_gamut():
    colours = np.array([[0, 1, 0], [5, 5, 5], [0, 0, 0], spaces.rgb_to_rgb("REC709", "REC2020") @ [0, 9, 0]])
    assert viewing.out_of_gamut(colours, "REC2020").tolist() == [True, False, False, False]
    assert not viewing.out_of_gamut(colours, "REC2020", gamut="REC2020").any()


def test_tone_curves():
    assert viewing.tone_map(np.array([0.5]), "EXPOSURE", stops=1) == pytest.approx(1 - np.exp(-1))
    assert viewing.tone_map(np.array([3.0]), "REINHARD") == pytest.approx(0.75)
    assert_allclose(viewing.tone_map(np.array([0.18, 0.36]), "SIGMOID", contrast=2), [0.18, 0.72 / 1.54])
    for curve in viewing.TONE_CURVES:
        mapped = viewing.tone_map(np.array([-1, 0, 0.01, 1, 10, np.inf], np.float32), curve)
        assert mapped.dtype == np.float32 and (np.diff(mapped[1:]) > 0).all()
        assert mapped[[0, 1, -1]].tolist() == [0, 0, 1]


def test_srgb_encoding():
    linear = np.linspace(0, 1, 1001)
    assert_allclose(srgb_encode(linear), colour.cctf_encoding(linear, "sRGB"))
    assert_allclose(srgb_decode(srgb_encode(linear)), linear)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: metamers.make_metamer(Spectrum("white", grid(), np.ones(81))), "no metamer"),
        (lambda: metamers.make_metamer(d65()), "more than it receives"),
        (lambda: metamers.make_metamer(chart()[0], strength=2), "strength"),
        (lambda: mixed(np.ones(3), "TINT", -1), "amount"),
        (lambda: viewing.deficiency_matrix("PROTAN", 2), "severity"),
        (lambda: viewing.tone_map(np.ones(3), "SIGMOID", contrast=0), "contrast"),
        (lambda: viewing.white_balance(colorimetry.light_xyz(peak(650, 1))), "too far from white"),
        (lambda: write_spectral_exr("unused.exr", np.ones((1, 1, 3)), ColorModel("RGB")), "SPECTRAL"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(TristimError, match=cause):
        call()


def chart_picture(model):
    """37 rows, so that the last block of the file is a short one."""
    patches = np.array([model.reflectance(patch) for patch in chart()]) * model.emission(illuminant("FL11"))
    return (np.linspace(0.1, 1, 37)[:, None, None] * patches).astype(np.float32)


@pytest.mark.parametrize("step", [5, 1])
def test_colour_science_reads_and_integrates_a_spectral_exr(tmp_path, monkeypatch, step):
    use_openimageio(monkeypatch)
    model = ColorModel(step=step)
    channels = chart_picture(model)
    write_spectral_exr(tmp_path / "chart.exr", channels, model)
    components, specification = colour.read_spectral_image_Fichet2021(tmp_path / "chart.exr", additional_data=True)
    wavelengths, spectra = components["S0"]
    assert specification.is_emissive and wavelengths.tolist() == grid(step).tolist()
    assert {one.name: one.value for one in specification.attributes}["spectralLayoutVersion"] == "1.0"
    shape = colour.SpectralShape(380, 780, step)
    # colour-science divides the integral by 100.
    xyz = colour.msds_to_XYZ(spectra, CMFS, colour.sd_ones(shape), k=100, method="Integration", shape=shape)
    assert delta_e(xyz, channels @ model.to_rgb.T @ spaces.rgb_to_xyz().T, spaces.D65_XYZ).max() < 0.03


@pytest.mark.parametrize("size", [(37, 24), (1, 1)])
def test_a_spectral_exr_holds_the_picture_too(tmp_path, monkeypatch, size):
    """One pixel of noise does not compress, and is stored as it is."""
    model, channels = ColorModel(space="ACESCG"), np.random.default_rng(0).random((*size, 81), np.float32)
    write_spectral_exr(tmp_path / "noise.exr", channels, model, alpha=np.full(size, 0.5))
    image = use_openimageio(monkeypatch).ImageBuf(str(tmp_path / "noise.exr"))
    assert image.spec().channelnames[:5] == ("R", "G", "B", "A", "S0.380,000000nm")
    assert_allclose(image.spec()["chromaticities"][:6], spaces.primaries("ACESCG").ravel(), atol=1e-6)
    assert_allclose(image.get_pixels()[..., :3], channels @ model.to_rgb.T, atol=1e-6)
    assert_allclose(image.get_pixels()[..., 4:], spectral_radiance(channels, model), rtol=1e-6)
    assert (image.get_pixels()[..., 3] == 0.5).all()

"""TM-30, melanopic DER, S/P ratio and Munsell notation, against colour-science, meters and published values."""

import json
from pathlib import Path

import numpy as np
import pytest
import tristim
from colour_science import colour, illuminant, library
from numpy.testing import assert_allclose
from PIL import Image
from tristim.cli import main
from tristim.color.colorimetry import measuring_model
from tristim.color.illuminants import black_body, peak
from tristim.color.light_quality import measure_light
from tristim.color.munsell import ILLUMINANT_C_XY, Munsell, munsell
from tristim.color.spaces import D65_XYZ, rgb_to_xyz, xy_to_xyz
from tristim.figures.color_vectors import color_vector_graphic

pytestmark = pytest.mark.filterwarnings("ignore::colour.utilities.ColourRuntimeWarning")
METER_FILES = Path(colour.__file__).parent / "io" / "tests" / "resources"
WHITE_C = xy_to_xyz(ILLUMINANT_C_XY)


def test_tm30_of_the_library():
    compared = 0
    for light in library("LIGHT"):
        figures, model = measure_light(light), measuring_model(light)
        if figures.cct and figures.cct < 25000:
            distribution = colour.SpectralDistribution(model.emission(light), model.wavelengths)
            expected = colour.colour_fidelity_index(distribution, additional_data=True, method="ANSI/IES TM-30-18")
            assert (figures.tm30_rf, figures.tm30_rg) == pytest.approx((expected.R_f, expected.R_g), abs=0.02)
            shifts = (expected.averages_test - expected.averages_reference) / expected.average_norms[:, None]
            vectors = np.array(figures.tm30_vectors)
            assert_allclose(vectors[:, 2:] - vectors[:, :2], shifts, atol=0.001, err_msg=light.name)
            compared += 1
    assert compared >= 60


def test_a_sekonic_file_gives_the_meters_own_vectors():
    path = METER_FILES / "RANDOM_001_02._3262K.csv"
    rows = [line.split(",")[1:5] for line in path.read_text("utf-8").splitlines() if line.startswith("bin")]
    assert_allclose(measure_light(tristim.read_spectra(path)[0]).tm30_vectors, np.array(rows, float), atol=0.005)


@pytest.mark.parametrize(
    ("name", "der", "sp"), [("D65", 1.0, 2.46), ("A", 0.496, 1.41), ("E", 0.906, 2.26), ("LED-B3", 0.632, None)]
)
def test_published_melanopic_and_scotopic_ratios(name, der, sp):
    figures = measure_light(illuminant(name))
    assert figures.melanopic_der == pytest.approx(der, abs=0.001)
    assert sp is None or figures.sp_ratio == pytest.approx(sp, abs=0.01)


def test_a_line_has_ratios_and_no_colour_rendering():
    """At 490 nm the melanopic curve is 1, V is 0.20802 and V′ is 0.904. D65 has 1.3262 melanopic mW/lm."""
    figures = measure_light(peak(490, 0.1))
    assert figures.melanopic_der == pytest.approx(1000 / (683 * 0.20802) / 1.3262, rel=0.002)
    assert figures.sp_ratio == pytest.approx(1700 * 0.904 / (683 * 0.20802), rel=0.002)
    assert figures.tm30_rf is figures.tm30_rg is figures.tm30_vectors is None


def test_an_empty_hue_bin_leaves_only_fidelity():
    figures = measure_light(black_body(1000))
    assert figures.tm30_text() == "Rf 100" and figures.tm30_vectors is None


def test_the_graphic_draws_its_outline_through_the_vectors():
    figures = measure_light(illuminant("FL2"))
    picture, ends = color_vector_graphic(figures, 600), np.array(figures.tm30_vectors)[:, 2:]
    x, y = (300 + [200, -200] * (ends + np.roll(ends, 1, axis=0)) / 2).astype(int).T
    # Arrows cover a few of the sides.
    assert np.isclose(picture[y, x, :3], (0.9, 0.1, 0.12), atol=0.02).all(axis=1).sum() >= 12


def test_the_spectrum_command(tmp_path, capsys):
    path, keys = tmp_path / "vectors.png", ("tm30_rf", "tm30_rg", "melanopic_der", "sp_ratio")
    assert main(["spectrum", "cie_f2", "--json", "--tm30", str(path)]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    assert_allclose([report[key] for key in keys], [70.12, 86.42, 0.569, 1.571], rtol=1e-3)
    assert Image.open(path).width > 560
    assert main(["spectrum", "cie_f2"]) == 0
    assert "TM-30 Rf 70.1  Rg 86.4  melanopic DER 0.569  S/P 1.57" in capsys.readouterr().out
    assert main(["spectrum", "tcs01", "--json"]) == 0
    (report,) = json.loads(capsys.readouterr().out)
    assert [report[key] for key in keys] == [None] * 4
    for source, name, remedy in (("tcs01", "none.png", "close to white"), ("cie_f2", "none.jpg", ".png")):
        assert main(["spectrum", source, "--tm30", str(tmp_path / name)]) == 2
        assert remedy in capsys.readouterr().err and not (tmp_path / name).exists()


def notation_xyz(notation):
    return colour.xyY_to_XYZ(colour.munsell_colour_to_xyY(notation))


def test_real_colours_of_the_renotation_get_their_own_notation():
    """The xy are those of the full table, since the table of real colours differs from it in two entries."""
    table = dict(colour.MUNSELL_COLOURS["Munsell Colours All"])
    for (hue, value, chroma), _ in colour.MUNSELL_COLOURS["Munsell Colours Real"][::7]:
        x, y, _ = table[hue, value, chroma]
        xyz = colour.xyY_to_XYZ([x, y, colour.colorimetry.luminance_ASTMD1535(value) / 100])
        assert str(munsell(xyz, WHITE_C)).replace(".0", "") == f"{hue} {value:g}/{chroma:g}"


def test_munsell_between_the_entries():
    for hue, value, chroma in np.random.default_rng(0).uniform((0, 3, 1), (100, 9, 8), (150, 3)).round(1):
        found = munsell(notation_xyz(str(Munsell(hue, value, chroma))), WHITE_C)
        assert abs((found.hue - hue + 50) % 100 - 50) < 0.2
        assert (found.value, found.chroma) == (pytest.approx(value, abs=0.01), pytest.approx(chroma, abs=0.3))


def test_munsell_at_its_limits():
    assert [str(munsell(share * D65_XYZ, D65_XYZ)) for share in (0, 0.1927, 1.005)] == ["N 0.0", "N 5.0", "N 10.0"]
    assert [str(Munsell(hue, 5, 4)).split()[0] for hue in (0.01, 9.99, 10.1)] == ["10.0RP", "10.0R", "0.1YR"]
    assert munsell(2 * D65_XYZ, D65_XYZ) is munsell(0.8 * xy_to_xyz((0.17, 0.01)), WHITE_C) is None
    assert all(munsell(rgb_to_xyz() @ (np.array(steps) / 3) ** 2.2, D65_XYZ) for steps in np.ndindex(4, 4, 4))

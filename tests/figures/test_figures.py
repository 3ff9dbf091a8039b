import io

import numpy as np
import pytest
from colour_science import chart, illuminant
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from tristim.color.illuminants import peak
from tristim.color.spectrum import Spectrum, grid
from tristim.figures import style
from tristim.figures.canvas import Canvas
from tristim.figures.chromaticity import chromaticity_diagram
from tristim.figures.contact_sheet import contact_sheet
from tristim.figures.difference_map import difference_map
from tristim.figures.pictures import from_linear, resized
from tristim.figures.png import png_bytes
from tristim.figures.spectrum_plot import spectrum_plot
from tristim.figures.text import shortened, text_coverage, text_width


def has_colour(picture, colour):
    return (np.abs(picture[..., :3] - colour).max(axis=-1) < 0.02).any()


@pytest.mark.parametrize("channels", [3, 4])
def test_png_reads_back_exactly(channels):
    pixels = np.random.default_rng(0).integers(0, 256, (7, 5, channels), np.uint8)
    for given in (pixels, pixels / 255):
        assert_array_equal(Image.open(io.BytesIO(png_bytes(given))), pixels)


def test_linear_pixels_are_unpremultiplied_encoded_and_clipped():
    assert_allclose(from_linear(np.array([[[0.107, 9, -1, 0.5]]])), [[[0.5, 1, 0, 0.5]]], atol=1e-3)


def test_resizing_averages_areas():
    assert_allclose(resized(np.array([[0.0, 3, 6]]), 2, 2), [[1, 5], [1, 5]])


def test_lines_and_discs_cover_their_area_and_are_cut_at_the_edges():
    canvas = Canvas(60, 60, (0, 0, 0, 0))
    canvas.line([(10, 10), (40, 50)], (1, 0, 0), 2)
    assert canvas.picture()[..., 3].sum() == pytest.approx(2 * 50 + np.pi, rel=0.02)
    canvas = Canvas(60, 60, (0, 0, 0, 0))
    canvas.disc((0, 60), 10, (1, 0, 0))
    canvas.disc((-50, 500), 10, (1, 0, 0))
    canvas.text(-500, -500, "outside", 12)
    assert canvas.picture()[..., 3].sum() == pytest.approx(25 * np.pi, rel=0.02)


def test_text_has_distinct_glyphs_and_is_cut_to_fit():
    assert len({text_coverage(character, 16).tobytes() for character in "aäΔЖ°光"}) == 6
    cut = shortened("A fluorescent lamp with three bands", 12, 100)
    assert cut.startswith("A fluor") and cut.endswith("…") and text_width(cut, 12) <= 100


@pytest.mark.parametrize(("centre", "channel"), [(460, 2), (530, 1), (640, 0)])
def test_a_peak_is_drawn_at_its_wavelength_in_its_colour(centre, channel):
    row = spectrum_plot(peak(centre, 40), 96, 96)[48, :, :3]
    filled = np.flatnonzero(row.max(axis=1) > 0.4)
    assert filled.mean() + 0.5 == pytest.approx(4 + 88 * (centre - 380) / 400, abs=1)
    assert row[round(filled.mean())].argmax() == channel


@pytest.mark.parametrize("size", [(8, 8), (32, 32), (128, 128), (256, 100), (400, 60), (400, 240)])
def test_plots_fit_any_size_and_darkness(size):
    for spectrum in (illuminant("FL11"), Spectrum("dark", grid(), 0 * grid())):
        picture = spectrum_plot(spectrum, *size, title="Title")
        assert picture.shape == (*size[::-1], 4) and np.isfinite(picture).all()


def test_several_spectra_get_a_colour_each():
    picture = spectrum_plot(chart()[:3], 400, 240, reflectance=True)
    assert [has_colour(picture, colour) for colour in style.SERIES[:4]] == [True, True, True, False]


@pytest.mark.parametrize(("xy", "channel"), [((0.55, 0.33), 0), ((0.3, 0.5), 1), ((0.19, 0.12), 2)])
def test_a_mark_lands_on_its_own_colour(xy, channel):
    plain, marked = (chromaticity_diagram(points, 160, gamuts=()) for points in ({}, {"": xy}))
    row, column = np.argwhere((plain != marked).any(axis=-1)).mean(axis=0) + 0.5
    assert (column, row) == pytest.approx((5 + (xy[0] + 0.06) / 0.9 * 150, 155 - xy[1] / 0.9 * 150), abs=0.6)
    assert plain[int(row), int(column), :3].argmax() == channel


def test_a_contact_sheet_holds_each_picture_unchanged_in_reading_order():
    pictures = [np.full((20, 30, 3), colour) for colour in np.eye(3)]
    sheet = contact_sheet(pictures, ["red", "green\nsecond line", "blue"], columns=2, title="Title")
    red, green, blue = (np.argwhere((sheet[..., :3] == colour).all(axis=-1)) for colour in np.eye(3))
    assert len(red) == len(green) == len(blue) == 600
    assert red[0, 0] == green[0, 0] < blue[0, 0] and red[0, 1] == blue[0, 1] < green[0, 1]
    assert sheet[red[-1, 0] + 1 : blue[0, 0], red[0, 1] : red[-1, 1], :3].max() > 0.6


def test_a_difference_map_brightens_with_the_difference():
    picture = difference_map(np.tile(np.linspace(0, 10, 200), (100, 1)))
    assert picture.shape == (100, 200, 4) and (np.diff(picture[0, :, :3] @ [0.2, 0.7, 0.1]) > 0).all()


def test_a_small_plot_of_several_spectra_names_them():
    def plotted(*names):
        return spectrum_plot([Spectrum(name, np.array([380.0, 780.0]), np.full(2, 0.3)) for name in names], 256, 256)

    assert (plotted("Jar", "Lid") != plotted("Jar", "Cap"))[:40].any()

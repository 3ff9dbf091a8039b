import json

import numpy as np
import pytest
from colour_science import chart, colour, delta_e, illuminant, sampled, summed_xyz
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from tristim.color import data, illuminants
from tristim.color.model import ColorModel
from tristim.color.spectrum import Spectrum, checked_spectrum, grid, resample_light, resample_reflectance
from tristim.errors import TristimError


def test_base_data_states_its_version_source_and_licence():
    files = list((data.PRESETS_DIR / "spectra").glob("*.json"))
    assert files
    for content in (json.loads(path.read_text()) for path in files):
        assert content["format_version"] == 1 and content["source"] and content["licence"]


def test_users_arrays_are_sorted_and_lose_repeats_and_noise():
    spectrum = checked_spectrum("mine", [700, 400, 500, 500], [-0.01, 1, 2, 2])
    assert (spectrum.wavelengths.tolist(), spectrum.values.tolist()) == ([400, 500, 700], [1, 2, 0])


@pytest.mark.parametrize(
    ("wavelengths", "values", "cause"),
    [
        ([400, 500], [1], "2 wavelengths and 1 values"),
        ([400], [1], "two or more"),
        ([], [], "two or more"),
        ([400, 400, 500], [1, 2, 1], "two different values at 400"),
        ([0.4, 0.7], [1, 1], "nanometres"),
        ([400, 500], [1, np.nan], "item 2 of the values"),
        ([400, np.inf], [1, 1], "item 2 of the wavelengths"),
        ([400, 500], [1, -0.5], "negative"),
        ([400, 500], [[1, 1]], "flat list"),
        ([400, 500], ["a", "b"], "list of numbers"),
        (None, None, "flat list"),
    ],
)
def test_bad_arrays_are_refused_with_the_cause(wavelengths, values, cause):
    with pytest.raises(TristimError, match=f"mine.*{cause}"):
        checked_spectrum("mine", wavelengths, values)


def test_data_on_the_grid_is_used_as_it_is():
    f11 = illuminant("FL11")
    assert_array_equal(resample_light(f11), f11.values)
    assert_array_equal(resample_reflectance(f11), f11.values)


def test_coarse_data_is_interpolated_and_ends_hold_or_go_dark():
    ramp = Spectrum("", np.array([400.0, 700.0]), np.array([0.2, 0.8]))
    picks = np.searchsorted(grid(), [380, 400, 550, 700, 780])
    assert_allclose(resample_reflectance(ramp)[picks], [0.2, 0.2, 0.5, 0.8, 0.8])
    assert_allclose(resample_light(ramp)[picks], [0, 0.2, 0.5, 0.8, 0])


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(410, 750), st.floats(0.01, 2), st.sampled_from([5, 2, 1]))
def test_a_narrow_line_keeps_its_energy_and_its_place(centre, width, step):
    nm = centre + np.array([-width, 0, width]) * 0.49
    binned = resample_light(Spectrum("", nm, np.array([0.0, 1, 0])), step)
    assert binned.min() >= 0
    assert binned.sum() * step == pytest.approx(0.49 * width)
    assert np.average(grid(step), weights=binned) == pytest.approx(centre)


def test_binning_keeps_a_flat_spectrum_flat_and_a_sharp_filter_within_its_range():
    assert_allclose(resample_light(Spectrum("", grid(1), np.ones(401))), 1)
    edge = resample_reflectance(Spectrum("", grid(1), (grid(1) > 552) * 1.0))
    assert (edge.min(), edge.max()) == (0, 1)


def test_fine_reflectances_keep_their_colour_on_the_coarse_grid():
    model, white = ColorModel(), illuminants.d65()
    for patch in chart():
        fine = Spectrum("", grid(1), sampled(patch, grid(1)))
        actual = model.to_xyz @ (model.white * model.reflectance(fine))
        assert delta_e(actual, summed_xyz(white, fine, grid(1)), summed_xyz(white)) < 0.04


@pytest.mark.parametrize("kelvin", [1000, 2856, 6500, 20000])
def test_black_body(kelvin):
    expected = colour.colorimetry.planck_law(grid(1) * 1e-9, kelvin)
    assert_allclose(illuminants.black_body(kelvin).values, expected / expected.max(), rtol=1e-9)


@pytest.mark.parametrize("kelvin", [4000, 5003, 6504, 7504, 25000])
def test_daylight(kelvin):
    expected = colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(kelvin))
    assert_allclose(illuminants.daylight(kelvin).values, expected[grid()], atol=1e-9)


@pytest.mark.parametrize("width", [0.1, 4, 40])
def test_a_peak_is_half_as_high_at_its_width(width):
    assert_allclose(sampled(illuminants.peak(532, width), 532 + width * np.array([-0.5, 0, 0.5])), [0.5, 1, 0.5])


@pytest.mark.parametrize(
    ("formula", "arguments"), [("black_body", [0]), ("daylight", [3000]), ("peak", [900, 5]), ("peak", [500, np.nan])]
)
def test_formulas_refuse_what_they_do_not_cover(formula, arguments):
    with pytest.raises(TristimError, match="Choose from"):
        getattr(illuminants, formula)(*arguments)

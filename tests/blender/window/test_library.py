"""The library and the first tutorial, by real clicks. The scripts also check as they go."""

import label_widths
import numpy as np
import pytest
from PIL import Image
from window import run_in_window

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    return folder, run_in_window("library", folder, platform="universal")


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    return run_in_window("tutorial", tmp_path_factory.mktemp("tutorial"), platform="universal")


def test_the_applied_preset_is_highlighted_beside_its_thumbnail(library):
    folder, result = library
    screen, y = np.asarray(Image.open(folder / "applied.png").convert("RGB"), int), result["applied row"]
    red, _, blue = screen[:, -200:-50].transpose(2, 0, 1)
    is_blue = (blue > red + 60).mean(axis=1) > 0.7
    assert is_blue[y - 12] and not is_blue[y + 30] and not is_blue[y - 54]


def test_a_preset_from_the_panel_keeps_the_worlds_brightness(library):
    before, after = library[1]["sky"]
    assert after == pytest.approx(before, rel=1e-3)


def test_an_imported_lamp_is_saved_under_its_own_name_as_measured(library):
    assert library[1]["saved"] == ["Desk Lamp", "measured", "desk.csv", [5.5, 40, 90]]


def test_labels_are_measured_at_the_windows_own_width(library):
    assert library[1]["width"] >= label_widths.REGION_WIDTHS["WINDOW"] - 2


def test_the_first_tutorial_turns_the_cube_red_and_then_lights_it_with_sodium(tutorial):
    grey, red, under_sodium = np.array(tutorial["colors"])
    assert np.ptp(grey) < 0.01 * grey[0] and red[1] / red[0] < 0.05 and under_sodium[1] / under_sodium[0] > 0.1


def test_the_viewport_is_denoised_or_says_once_why_not(tutorial):
    notices = tutorial["status"].count("Open Image Denoise")
    assert notices <= 1 and (tutorial["denoising changed"] > 0) == (notices == 0), tutorial

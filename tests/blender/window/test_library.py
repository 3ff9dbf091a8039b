"""The material, light and world panels in a real Blender window."""

import numpy as np
import pytest
from PIL import Image
from window import run_in_window

pytestmark = pytest.mark.slow


def run(steps, folder, size):
    return run_in_window("library", folder, steps=steps, platform="universal", size=size)


def test_each_tab_shows_thumbnails_and_a_plot(tmp_path):
    run("tabs", tmp_path, (1700, 1700))
    for name in ("material", "light", "world"):
        picture = np.asarray(Image.open(tmp_path / f"{name}.png").convert("RGB"), int)[:, 40:]
        red, green, blue = picture.transpose(2, 0, 1)
        rows = np.flatnonzero((red > 2 * np.maximum(green, blue) + 40).sum(axis=1) > 5)
        runs = 1 + (np.diff(rows) > 10).sum()
        assert runs >= 2, f"the {name} tab has red in thumbnails and in the plot"


def test_every_panel_draws_in_every_state(tmp_path):
    assert "TRISTIM_PT_material_glass" in run("every_state", tmp_path, (1200, 800))


def test_a_click_applies_undo_undoes_and_a_dropped_file_is_imported(tmp_path):
    assert run("click_undo_and_drop", tmp_path, (1200, 800)) == pytest.approx([0.055, 0.4, 0.1])

"""From the default cube to a Phong picture, by real clicks. The script also checks as it goes."""

import pytest
from window import run_in_window


@pytest.mark.slow
def test_three_clicks_show_a_highlight_and_its_settings(tmp_path):
    result = run_in_window("phong", tmp_path, platform="universal", size=(1920, 1080))
    # The material is red and the world is dark, so only a highlight can be this bright in every channel.
    assert min(result["highlight"]) > 0.3 and result["highlight"][0] > 0.9 * result["reddest"]
    assert result["ticked specular"] == 1
    assert result["settings"] == ["RASTER", "CONSTANT"]

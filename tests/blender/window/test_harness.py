import numpy as np
import pytest
import tristim
from PIL import Image
from window import run_in_window

pytestmark = pytest.mark.slow


def test_keys_clicks_and_screenshots_reach_the_window(tmp_path):
    result = run_in_window("harness", tmp_path, steps="keys_and_clicks", platform="universal", size=(800, 600))
    picture = Image.open(tmp_path / "viewport.png")
    assert result == {"version": tristim.__version__, "size": list(picture.size)}
    red, _, blue = np.asarray(picture.convert("RGB"), int).transpose(2, 0, 1)
    assert (red - blue > 150).sum() > 100, "the selected cube has an orange outline"


def test_a_traceback_that_blender_swallows_fails_the_test(tmp_path):
    with pytest.raises(pytest.fail.Exception, match="drawn badly"):
        run_in_window("harness", tmp_path, steps="error_while_drawing", platform="universal", size=(800, 600))

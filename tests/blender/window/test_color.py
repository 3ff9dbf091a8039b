"""The operators and panels on colour, in a real Blender window."""

import numpy as np
import pytest
from colour_science import colour
from numpy.testing import assert_allclose
from PIL import Image
from swatches import predicted
from tristim.color.spaces import D65_XYZ
from tristim.figures import style
from window import run_in_window


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    result = run_in_window("color", tmp_path, platform="universal")
    assert "do not match within ΔE 1:" in result["verdict"] and result["verdict"].endswith("F11 Fluorescent")
    assert_allclose(np.take(result["delta_e"], [0, 2, 3]), [0, 10.2, 3.0], atol=0.05)
    assert result["cancelled"] and "' match within ΔE 25:" in result["tolerant verdict"]
    jar, lid = result["in_view"]
    adapted = colour.chromatic_adaptation(
        predicted("cie_f11", "tcs01"), predicted("cie_f11"), D65_XYZ, transform="Bradford"
    )
    assert colour.delta_E(jar, colour.XYZ_to_Lab(adapted)) < 0.1 and colour.delta_E(jar, lid) > 5
    assert_allclose(*result["in_render"], rtol=0.02)
    # The card over the view shows the colour that was measured, and leaves the view free.
    code = dict(line.split("\t") for line in result["copied"].splitlines())["Hex"]
    screen = np.asarray(Image.open(tmp_path / "probe_view_3d.png").convert("RGB"), int)
    assert (abs(screen - list(bytes.fromhex(code[1:7]))).max(axis=2) <= 1).sum() > 5000
    card = np.argwhere((abs(screen[:, :-300] - 255 * np.array(style.BACKGROUND)).max(axis=2) < 1)[100:-10, 10:])
    assert (np.ptp(card, axis=0) < (200, 300)).all()


@pytest.mark.slow
def test_a_render_that_starts_during_a_draw_leaves_data_writable(tmp_path):
    assert run_in_window("color", tmp_path, steps="render_during_a_draw", platform="universal", size=(800, 600))

"""The tutorial of lighting design, by real clicks and keys."""

import pytest
from window import run_in_window


@pytest.mark.slow
def test_the_office_tutorial_reaches_500_lux(tmp_path):
    found = run_in_window("office", tmp_path, timeout=400)
    assert found["second"]["mean_lux"] == pytest.approx(500, rel=0.01) and found["second"]["uniformity"] > 0.6
    assert found["first"]["mean_lux"] == pytest.approx(563, rel=0.01) and 1 < found["exposure"] < 3
    assert found["second"]["cct"] == pytest.approx(4000, abs=60) and found["basis"] == "estimated spectrum"
    assert found["has legend"] == {"Illuminance": True, "Off": False}


@pytest.mark.slow
def test_a_dropped_file_becomes_a_lamp(tmp_path):
    lumens = run_in_window("office", tmp_path, steps="drop_a_file", platform="universal", size=(640, 480))
    assert lumens == pytest.approx(4800, abs=1)

"""Cycles' lighting and classic Phong, by real clicks. The script also checks as it goes."""

import numpy as np
import pytest
from PIL import Image
from window import run_in_window

pytestmark = pytest.mark.slow


def test_picking_the_engine_matches_cycles_once_in_a_step_that_can_be_undone(tmp_path):
    reports = run_in_window("lighting", tmp_path, size=(800, 560))
    assert reports.count("Match Cycles: bounced light is on. Undo for classic Phong") == 1
    bars = np.array([np.asarray(Image.open(path).convert("RGB"))[-22:] for path in tmp_path.glob("matched*")], int)
    assert (bars[..., 2] > bars[..., 0] + 30).sum() > 200, "the status bar shows no blue banner"

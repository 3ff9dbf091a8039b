"""The lesson of docs/classroom.md, by real clicks and keys."""

import pytest
from window import run_in_window

pytestmark = pytest.mark.slow


def test_the_lesson_gives_six_pictures_and_an_exact_die(tmp_path):
    found = run_in_window("classroom", tmp_path, timeout=500)
    assert found == {"shininess": 50, "different pictures": 6, "is exact": True, "colors": ["red", "yellow", "blue"]}

"""Operators that open a window or override the context, each run twice with its window closed in between."""

import bpy
import pytest
from window import run_in_window

pytestmark = pytest.mark.slow


def run(steps, folder):
    result = run_in_window("windows", folder, steps=steps, platform="universal", size=(800, 600))
    # Blender prints this when an operator's area is not in the window that the context has ended up on.
    assert "internal error" not in (folder / "blender.log").read_text()
    return result


def test_compare_fits_its_sheet_into_a_new_window_and_leaves_the_context_as_it_was(tmp_path):
    result = run("compare", tmp_path)
    assert result["kept_context"] == [True, True]
    zooms, filled = zip(*result["sheets"], strict=True)
    assert zooms == pytest.approx([1] * 6), "at any other zoom, the letters break"
    assert filled == pytest.approx([1] * 6, abs=0.03)


def test_windows_may_close_under_the_probe_a_comparison_and_every_file_browser(addon, tmp_path):
    result = run("others", tmp_path)
    options = {name: getattr(bpy.ops.tristim, name).get_rna_type().properties for name in dir(bpy.ops.tristim)}
    assert result["was_cancelled"]
    assert sorted(result["opened"]) == sorted(2 * [name for name in options if "filepath" in options[name]])

"""A script that uses the bpy module ends by itself, and with the exit code 0."""

import sys

import pytest
from environments import run_checked


@pytest.mark.smoke
@pytest.mark.parametrize("ending", ["pass", "tristim.unregister()"])
def test_a_script_that_registers_ends_cleanly(ending):
    script = f"import bpy, tristim; tristim.register(); print(bpy.context.scene.tristim.method); {ending}"
    printed = run_checked(sys.executable, "-c", script)
    assert "RAYTRACE" in printed
    assert "Not freed memory" not in printed or sys.platform != "linux"

"""Runs the `tristim` command on saved scenes."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import bpy
import numpy as np
import stage
from PIL import Image
from tristim.cli import main

TRISTIM = (sys.executable, "-m", "tristim")


def save_shot(path, frames=3):
    """Fill the scene with `stage.add_moving_cube`, and save it, set to another engine."""
    stage.add_moving_cube(frames)
    return save(path)


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


def render_command(*arguments):
    """`tristim render` in this process. Returns the exit code."""
    return main(["render", *map(str, arguments)])


def read_report(path):
    return json.loads(Path(path).read_text())


def pixels(path):
    return stage.read_image(path) if Path(path).suffix == ".exr" else np.asarray(Image.open(path))


def names_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, timeout=120):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout} s"
        time.sleep(0.02)
    return value

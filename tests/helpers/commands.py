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
    """Fill the scene with a cube that moves under a light that brightens, and save it, set to another engine."""
    scene = bpy.context.scene
    stage.add_mesh("plane", size=8)
    cube = stage.add_mesh("cube", color=(0.8, 0.2, 0.1), size=1.5)
    light = stage.add_light("POINT", shadow_soft_size=0.5)
    stage.add_camera((-5, -4, 3)).name = "Side"
    stage.add_camera().name = "Front"
    for frame, x, energy in ((1, -1, 400), (frames, 1, 1200)):
        cube.location, light.data.energy = (x, 0, 0.75), energy
        cube.keyframe_insert("location", frame=frame)
        light.data.keyframe_insert("energy", frame=frame)
    scene.frame_end, scene.tristim.samples = frames, 2
    scene.frame_set(1)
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

"""The Blender side of `tristim compare`."""

from pathlib import Path
from typing import Any

import bpy

from ...batch.messages import Setup
from ...errors import Warn
from ..export.comparison import ComparisonJob, Outcome
from .output import require_addon
from .scene_setup import open_scene


def compare_file(setup: Setup, frame: int | None, warn: Warn) -> Outcome:
    require_addon()
    scene: Any = open_scene(setup, warn)
    if frame is not None:
        scene.frame_set(frame)
    layer = next((layer for layer in scene.view_layers if layer.use), scene.view_layers[0])
    job = ComparisonJob(scene, layer.name, Path(setup.source).stem, warn)
    if bpy.app.autoexec_fail:
        warn("Python in the file was not run. If you trust it, add --enable-scripts.")
    return job.run()

"""The Blender side of `tristim lux`."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...batch.messages import Setup
from ...errors import Warn
from ...library.spectra import preset_light
from ...measure.work_planes import PlaneReport
from ..export.lux_job import WorkPlaneJob, measured_layer
from ..properties.base import MATCH_CYCLES_HINT
from ..properties.color import OWN_LIGHTS
from .output import require_addon
from .scene_setup import light_preset, open_scene


def measure_file(setup: Setup, frame: int | None, lights: Sequence[str], warn: Warn) -> list[PlaneReport]:
    """`lights` are the ids or names of presets, or OWN_LIGHTS."""
    require_addon()
    spectra = [None if name == OWN_LIGHTS else preset_light(light_preset(name)) for name in lights or [OWN_LIGHTS]]
    # A measurement has all bounces whatever the settings.
    scene: Any = open_scene(setup, lambda message: None if message == MATCH_CYCLES_HINT else warn(message))
    if frame is not None:
        scene.frame_set(frame)
    job = WorkPlaneJob(scene, measured_layer(scene), warn, spectra)
    if bpy.app.autoexec_fail:
        warn("Python in the file was not run. If you trust it, add --enable-scripts.")
    return job.run()

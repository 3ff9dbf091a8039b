"""The status line of a final render."""

import time

import bpy
import stage
from tristim.blender.final_render import progress
from tristim.render.renderer import Job


def test_a_log_gets_each_stage_and_per_cent_once_and_a_window_gets_all(monkeypatch):
    steps = [(False, 0), (True, 0), (False, 0), (True, 0), (False, 0.1), (False, 0.101), (True, 0.2), (False, 0.2)]

    def lines(is_logged):
        status = progress.Status(10, is_logged)
        for is_compiling, share in steps:
            monkeypatch.setattr(progress, "is_compiling", lambda answer=is_compiling: answer)
            if line := status.news(share):
                yield line.split(",")[0]

    assert len(list(lines(False))) == len(steps)
    assert list(lines(True)) == ["Preparing the scene", "Compiling for this processor", "Sample 1/10"]
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0)
    assert list(lines(True))[2:] == ["Sample 1/10", "Sample 2/10"]


def test_a_headless_render_that_takes_a_while_repeats_no_status(scene, monkeypatch):
    stage.add_moving_cube()
    wait, end, seen = Job.wait, time.monotonic() + 1, []
    monkeypatch.setattr(Job, "wait", lambda job, seconds: wait(job, seconds) and time.monotonic() > end)
    bpy.app.handlers.render_stats.append(note := lambda text, *_: seen.append(text.rpartition("|")[2]))
    try:
        stage.render(backend="NUMPY")
    finally:
        bpy.app.handlers.render_stats.remove(note)
    assert sum("Sample" in text for text in seen) == 1

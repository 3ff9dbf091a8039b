"""The benchmark's scenes still build, and show something. Nothing here is timed."""

import importlib
from pathlib import Path

import pytest
from stage import render

BENCHMARK = Path(__file__).resolve().parents[2] / "tools" / "benchmark"


@pytest.mark.slow
def test_the_benchmarks_scenes_render(scene, monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARK)
    tables, jobs = importlib.import_module("benchmark.__main__"), importlib.import_module("jobs")
    # The million triangles of the dense scene take long to make.
    for name in {*tables.SCENES, *tables.ROOMS} - {"dense"}:
        jobs.build(name, (32, 18))
        assert render(1, backend="NUMPY")[..., :3].mean() > 0.01, name

"""Batches that lose a process: a real Dask cluster on the loopback address, and kill and resume."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack

import bpy
import numpy as np
import pytest
from commands import TRISTIM, names_in, pixels, read_report, render_command, save_shot, started, wait_until

psutil = pytest.importorskip("psutil", reason="it comes with Dask, which is an optional extra")
distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")

pytestmark = pytest.mark.slow
FRAMES = 6
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
SETTINGS = ("--samples", 8, "-r", "160x120", "-F", "exr", "--enable-scripts")


@pytest.fixture
def shot(scene, tmp_path, monkeypatch):
    """Each render pauses, so that on any machine a kill lands in the middle of the work."""
    monkeypatch.chdir(tmp_path)
    script = bpy.data.texts.new("pause.py")
    script.write("import bpy, time; bpy.app.handlers.render_pre.append(lambda *_: time.sleep(0.3))")
    script.use_module = True
    return save_shot(tmp_path / "shot.blend", FRAMES)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


def start_cluster(stack, folder, workers, *options):
    """Each worker is given by its own environment variables. Returns the address and the processes, scheduler first."""
    shared = ("--scheduler-file", folder / "scheduler.json", "--host", "127.0.0.1", "--no-dashboard", *options)
    shared += ("--dashboard-address", "127.0.0.1:0")
    dask = (sys.executable, "-m", "dask")
    scheduler = stack.enter_context(started(*dask, "scheduler", "--port", 0, *shared, **QUIET))
    wait_until(lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}"))
    worker = (*dask, "worker", "--nthreads", 1, "--no-nanny", "--local-directory", folder / "dask", *shared)
    processes = [stack.enter_context(started(*worker, env=os.environ | own, **QUIET)) for own in workers]
    return json.loads((folder / "scheduler.json").read_text())["address"], [scheduler, *processes]


def blenders_of(process):
    return psutil.Process(process.pid).children()


def have_ended(processes):
    return all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in processes)


def assert_same_pictures(folder, expected):
    assert names_in(folder) == names_in(expected)
    for name in names_in(expected):
        assert pixels(f"{expected}/{name}")[..., :3].max() > 0.1
        np.testing.assert_array_equal(pixels(f"{folder}/{name}"), pixels(f"{expected}/{name}"))


def test_a_cluster_with_a_broken_worker_a_killed_blender_and_a_lost_worker_gives_local_pixels(shot, tmp_path, stack):
    no_blender = {"TRISTIM_BLENDER": str(tmp_path / "absent")}
    address, (_, doomed, survivor, _) = start_cluster(stack, tmp_path, [{}, {}, no_blender])
    assert render_command(shot, "-a", *SETTINGS, "-o", "local/") == 0
    client = stack.enter_context(distributed.Client(address))
    client.wait_for_workers(3)
    addresses = {pid: worker for worker, pid in client.run(os.getpid).items()}
    doomed_address, survivor_address = addresses.pop(doomed.pid), addresses.pop(survivor.pid)
    (broken_address,) = addresses.values()
    options = ("--scheduler", address, "--regions", 3, "-o", "farm/", "--report", "report.json")
    with started(*TRISTIM, "render", shot, "-a", *SETTINGS, *options, stderr=subprocess.PIPE) as batch:
        # A worker starts Blender only for a task, and so is in the middle of one.
        (killed,) = wait_until(lambda: blenders_of(doomed))
        killed.kill()
        orphans = wait_until(lambda: set(blenders_of(doomed)) - {killed})
        doomed.kill()
        _, warnings = batch.communicate(timeout=300)
    assert batch.returncode == 0 and re.search(f"{broken_address} on .* gets no more work", warnings), warnings
    assert_same_pictures("farm", "local")
    workers = {worker["address"]: worker for worker in read_report("report.json")["workers"]}
    assert workers[broken_address]["dropped"] and len(workers[broken_address]["errors"]) == 2
    assert "killed" in str(workers[doomed_address]["errors"]) and "left" in str(workers[doomed_address]["errors"])
    assert workers[survivor_address]["rendered"] == 3 * FRAMES
    wait_until(lambda: have_ended(orphans) and not blenders_of(survivor))


def test_a_cluster_behind_tls_renders_frames_and_its_end_ends_the_batch(shot, tmp_path, stack, monkeypatch):
    files = ("-keyout", "key.pem", "-out", "cert.pem")
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=farm", *files], check=True
    )
    tls = ("--tls-ca-file", "cert.pem", "--tls-cert", "cert.pem", "--tls-key", "key.pem")
    address, (scheduler, worker) = start_cluster(stack, tmp_path, [{}], *tls)
    assert address.startswith("tls://127.0.0.1")
    # Dask would try to reach the scheduler for half a minute.
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")
    refused = subprocess.run(
        [*TRISTIM, "render", shot, "--scheduler", address], capture_output=True, text=True, timeout=120
    )
    assert refused.returncode == 2 and "Cannot connect" in refused.stderr and "Traceback" not in refused.stderr
    assert render_command(shot, "-f", "1,2", "--scheduler", address, *tls) == 0
    assert names_in("renders") == ["shot_0001.png", "shot_0002.png"]
    with started(*TRISTIM, "render", shot, "-a", "--scheduler", address, *tls, stderr=subprocess.PIPE) as batch:
        wait_until(lambda: blenders_of(worker))
        scheduler.terminate()
        assert batch.wait(120) == 1 and "connection to the cluster was lost" in batch.stderr.read()


def test_a_cluster_that_scales_with_its_load_grows_from_nothing(shot, tmp_path, stack):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path / "dask"}
    cluster = stack.enter_context(
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **options)
    )
    cluster.adapt(maximum=2, interval="100ms", target_duration="1s", wait_count=1000)
    assert (
        render_command(shot, "-a", *SETTINGS, "--scheduler", cluster.scheduler_address, "--report", "report.json") == 0
    )
    rendered = [worker["rendered"] for worker in read_report("report.json")["workers"]]
    assert len(rendered) == 2 and min(rendered) > 0 and sum(rendered) == FRAMES
    wait_until(lambda: not cluster.scheduler.tasks)


def test_after_an_interrupt_and_a_kill_resume_renders_only_the_rest(shot, tmp_path):
    assert render_command(shot, "-a", *SETTINGS, "-o", "whole/") == 0
    arguments = (shot, "-a", *SETTINGS, "-o", "out/", "--resume", "--report", "report.json")
    for stop, code in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        with started(*TRISTIM, "render", *arguments, stdout=subprocess.PIPE) as batch:
            assert ".exr" in batch.stdout.readline()
            orphans = blenders_of(batch)
            batch.send_signal(stop)
            assert batch.wait(30) == code
        wait_until(lambda orphans=orphans: have_ended(orphans), timeout=30)
    assert read_report("report.json")["pending"] > 0
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "out").glob("shot_*")}
    assert 2 <= len(kept) < FRAMES
    assert render_command(*arguments) == 0
    report = read_report("report.json")
    assert (report["skipped"], report["rendered"]) == (len(kept), FRAMES - len(kept))
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert_same_pictures("out", "whole")


def test_resume_keeps_the_finished_regions_of_a_frame(shot, tmp_path):
    arguments = (shot, *SETTINGS, "--regions", 12, "-o", "out/")
    with started(*TRISTIM, "render", *arguments) as batch:
        first, *_ = wait_until(lambda: list(tmp_path.glob("out/.shot.exr.regions/*-0.exr")))
        second = wait_until(lambda: next(tmp_path.glob("out/.shot.exr.regions/*-1.exr"), None))
        batch.kill()
    # A band that was rendered again would not show this swap.
    second.write_bytes(first.read_bytes())
    assert render_command(*arguments, "--resume") == 0
    picture = pixels("out/shot.exr")
    np.testing.assert_array_equal(picture[10:20], picture[:10])
    assert (picture[20:30] != picture[:10]).any() and names_in("out") == ["shot.exr"]

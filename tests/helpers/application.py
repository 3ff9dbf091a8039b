"""The real Blender application, and Tristim's zips installed in it."""

import inspect
import os
import re
import shutil
import subprocess
import tempfile
import textwrap
from functools import cache
from pathlib import Path

import build_zips
import pytest
import stage
from machine import DEBIAN_HOME
from tristim.folders import cache_folder

_SAVE_SCENE = """
import sys
sys.path.append({helpers!r})
import bpy, stage
from bl_ext.user_default import tristim
scene = stage.empty_scene()
{steps}
bpy.ops.wm.save_as_mainfile(filepath={path!r})
"""

_scratch = cache(lambda: tempfile.TemporaryDirectory(prefix="tristim-tests-"))


def unavailable(reason):
    """Skip the test; in CI, where everything was set up, fail it."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@cache
def blender():
    """The path of Blender 4.2 or later: the one on PATH, or that of tools/windowed_blender.py."""
    for candidate in ("blender", DEBIAN_HOME / "blender"):
        if path := shutil.which(candidate):
            banner = subprocess.run([path, "--version"], capture_output=True, text=True).stdout
            version = re.search(r"Blender (\d+)\.(\d+)", banner)
            if version and tuple(map(int, version.groups())) >= (4, 2):
                return path
    return unavailable("no Blender application of 4.2 or later: put one on PATH, or run tools/windowed_blender.py")


@cache
def best_platform():
    """The zip that suits the application: "linux-x64" if it has wheels for its Python, and else "universal"."""
    script = "import platform, sys; print('Runs on', sys.platform, platform.machine(), *sys.version_info[:2])"
    command = [blender(), "-b", "--factory-startup", "--python-expr", script]
    environment = clean_environment(tempfile.mkdtemp(dir=_scratch().name))
    printed = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120).stdout
    found = re.search(r"Runs on linux x86_64 (\d+) (\d+)", printed)
    return "linux-x64" if found and ".".join(found.groups()) in build_zips.PYTHONS["linux-x64"] else "universal"


@cache
def extension_zip(platform):
    return build_zips.build(platform, Path(_scratch().name))


def clean_environment(user_folder):
    """For a Blender that knows nothing of this Python, and keeps its settings in `user_folder`."""
    # A process that has imported bpy hands its children the path of that version's colour management.
    inherited = {
        name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "BLENDER_", "OCIO"))
    }
    return inherited | {
        "BLENDER_USER_RESOURCES": str(user_folder),
        "TRISTIM_USER_DIR": str(Path(user_folder, "tristim")),
        "TRISTIM_CACHE_DIR": str(cache_folder()),
    }


def installed(platform=None):
    """The environment variables of a user who has installed and enabled this zip, by default the best one."""
    if platform not in (None, "universal", best_platform()):
        unavailable(f"the {platform} zip has no Numba for the system or the Python of {blender()}")
    return _installed(platform or best_platform())


@cache
def _installed(platform):
    environment = clean_environment(tempfile.mkdtemp(dir=_scratch().name))
    command = [blender(), "--command", "extension", "install-file", "-r", "user_default", "-e", extension_zip(platform)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0 and "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    return environment


def run_blender(*arguments, platform=None, cwd=None):
    """Run the application, with the zip installed, to its end. Both output streams are in `stdout`."""
    command = [blender(), *map(str, arguments)]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, env=installed(platform), cwd=cwd, timeout=600, **streams)


def save_in_application(path, *steps):
    """Build a scene both here and in the application, which saves it as `path`. Returns the path.

    A Blender cannot be relied on to open a file of a newer one, and the bpy module may be the newer of the two.
    Each step is a function of the scene. Its source is sent over, so it may use no globals but bpy, stage and tristim.
    """
    calls = "".join(f"{textwrap.dedent(inspect.getsource(step))}{step.__name__}(scene)\n" for step in steps)
    script = _SAVE_SCENE.format(helpers=str(Path(__file__).parent), steps=calls, path=str(path))
    done = run_blender("-b", "--python-exit-code", 1, "--python-expr", script, platform="universal")
    assert done.returncode == 0, done.stdout
    scene = stage.empty_scene()
    for step in steps:
        step(scene)
    return path

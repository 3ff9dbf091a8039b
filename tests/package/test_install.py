"""The zips and the pip package, installed as a user installs them."""

import shutil
import subprocess
import sys
import tomllib
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import bpy
import build_zips
import downloads
import numpy as np
import pytest
import stage
import tristim
from application import clean_environment, extension_zip, run_blender, save_in_application
from commands import pixels, save
from environments import bound_by_permissions, new_python, run_checked
from machine import CHECKOUT
from tristim.folders import cache_folder

pytestmark = pytest.mark.slow
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="it installs the Linux zip")

INSTALL = """
import bpy, sys
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
"""
RENDER = """
import bpy, sys
bpy.ops.preferences.addon_enable(module="bl_ext.user_default.tristim")
assert not {"numba", "llvmlite"} & sys.modules.keys(), "enabling must be quick"
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
bpy.context.scene.render.filepath = sys.argv[2]
bpy.app.handlers.render_stats.append(lambda status, *_: print(status))
bpy.ops.render.render(write_still=True)
bpy.app.handlers.render_stats.clear()  # or bpy 4.2 crashes at exit
print("Numba is", sys.modules.get("numba"))
"""


def cube_under_a_preset(scene):
    stage.add_moving_cube()
    tristim.apply_preset(bpy.data.lights[0], "cie_f11")
    scene.render.engine = "TRISTIM"
    stage.configure(scene.render.image_settings, file_format="OPEN_EXR", color_mode="RGBA", color_depth="32")


@pytest.fixture
def shot(scene, tmp_path):
    """A saved scene that uses a preset, and its picture as this process renders it."""
    cube_under_a_preset(scene)
    return save(tmp_path / "shot.blend"), stage.render(2)


class ModuleUser:
    """Has the bpy module without Numba, and installs zips into a clean user folder."""

    def __init__(self, folder):
        self.python, self.folder = new_python(folder / "python", without=("numba", "llvmlite")), folder / "user"
        self.folder.mkdir()
        self.environment = clean_environment(self.folder)
        del self.environment["TRISTIM_CACHE_DIR"]

    @property
    def site(self):
        return next(self.folder.glob("extensions/.local/lib/*/site-packages"))

    def install(self, archive):
        run_checked(self.python, "-c", INSTALL, archive, env=self.environment)

    def render(self, blend, output, prefix=()):
        """Returns what was printed."""
        return run_checked(*prefix, self.python, "-c", RENDER, blend, output, env=self.environment, cwd=blend.parent)


def assert_shows(path, expected):
    assert stage.difference(pixels(path), expected) < 1e-3
    path.unlink()


@pytest.mark.parametrize("platform", build_zips.PLATFORMS)
def test_blenders_validator_accepts_each_zip(platform):
    validator = Path(bpy.utils.resource_path("LOCAL"), "scripts/addons_core/bl_pkg/cli/blender_ext.py")
    assert "Success" in run_checked(sys.executable, validator, "validate", extension_zip(platform))
    with zipfile.ZipFile(extension_zip(platform)) as archive:
        manifest = tomllib.loads(archive.read("blender_manifest.toml").decode())
        wheels = [name for name in archive.namelist() if name.endswith(".whl")]
    assert manifest["version"] == tristim.__version__
    assert manifest.get("wheels", []) == [f"./{name}" for name in wheels]
    # Names are PACKAGE-VERSION[-BUILD]-PYTHON-ABI-PLATFORM, and Blender 4.2.0 takes each package's last.
    kinds = [(words[0], words[-3]) for words in (Path(name).name.split("-") for name in sorted(wheels))]
    pythons = [f"cp{version.replace('.', '')}" for version in build_zips.PYTHONS.get(platform, ())]
    assert kinds == [(package, python) for package in ("llvmlite", "numba") for python in reversed(pythons)]
    assert manifest["blender_version_min"] == ("5.1.0" if pythons == ["cp313"] else "4.2.0")


@needs_linux
@pytest.mark.parametrize(("platform", "backend"), [("linux-x64", "Numba"), ("universal", "numpy")])
def test_the_application_renders_with_an_installed_zip(addon, tmp_path, platform, backend):
    path = save_in_application(tmp_path / "shot.blend", cube_under_a_preset)
    done = run_blender("-b", path, "-o", tmp_path / "#", "-s", 1, "-e", 2, "-a", platform=platform)
    assert done.returncode == 0 and f"Tristim on {backend}" in done.stdout, done.stdout
    assert done.stdout.count("numba is not installed") == (platform == "universal")
    assert_shows(tmp_path / "1.exr", stage.render(2))


@needs_linux
@pytest.mark.smoke
def test_the_module_renders_with_the_numba_that_the_zip_has_for_its_python(shot, tmp_path):
    (blend, expected), user = shot, ModuleUser(tmp_path)
    user.environment["TRISTIM_CACHE_DIR"] = str(cache_folder())
    user.install(extension_zip("linux-x64"))
    printed = user.render(blend, tmp_path / "out.exr")
    assert f"Numba is <module 'numba' from '{user.site}" in printed and "Tristim on Numba" in printed
    assert_shows(tmp_path / "out.exr", expected)


def test_the_module_renders_with_the_universal_zip(shot, tmp_path):
    (blend, expected), user = shot, ModuleUser(tmp_path)
    user.install(extension_zip("universal"))
    assert "numba is not installed" in user.render(blend, tmp_path / "out.exr")
    assert_shows(tmp_path / "out.exr", expected)


@needs_linux
def test_the_compile_cache_survives_a_read_only_install_rival_processes_and_an_upgrade(scene, tmp_path):
    cube_under_a_preset(scene)
    # The rasterizer has less to compile, and both kinds of code: kernels and formulas.
    expected, blend = stage.render(2, method="RASTER"), save(tmp_path / "shot.blend")
    user, outputs = ModuleUser(tmp_path), [tmp_path / "a.exr", tmp_path / "b.exr"]
    user.install(extension_zip("linux-x64"))
    subprocess.run(["chmod", "-R", "a-w", user.folder / "extensions"], check=True)
    try:
        with ThreadPoolExecutor() as rivals:
            logs = list(rivals.map(lambda output: user.render(blend, output, bound_by_permissions()), outputs))
    finally:
        subprocess.run(["chmod", "-R", "u+w", user.folder / "extensions"], check=True)
    for output, log in zip(outputs, logs, strict=True):
        assert f"Numba is <module 'numba' from '{user.site}" in log and "Rendering with numpy" not in log
        assert_shows(output, expected)
    assert any("Compiling" in log for log in logs)

    cache = user.folder / "tristim" / "cache"
    damaged, *others = sorted(cache.iterdir(), key=lambda path: path.stat().st_size)
    dates = {path: path.stat().st_mtime_ns for path in others}
    assert len(others) > 5 and {path.suffix for path in others} == {".kernel"}
    damaged.write_bytes(damaged.read_bytes()[:100])
    user.install(repacked(tmp_path / "newer.zip", version="99.0.0"))
    user.render(blend, outputs[0])
    assert_shows(outputs[0], expected)
    assert damaged.stat().st_size > 100
    assert {path: path.stat().st_mtime_ns for path in cache.iterdir() if path != damaged} == dates


@needs_linux
def test_a_broken_foreign_or_missing_wheel_gives_numpy_and_says_why(shot, tmp_path):
    (blend, expected), user = shot, ModuleUser(tmp_path)
    user.install(extension_zip("linux-x64"))
    library = user.site / "llvmlite" / "binding" / "libllvmlite.so"

    def assert_falls_back(why):
        printed = user.render(blend, tmp_path / "out.exr")
        assert_shows(tmp_path / "out.exr", expected)
        assert printed.count("Rendering with numpy") == 1 and why in printed and "uninstall" in printed, printed

    with library.open("r+b") as file:
        file.truncate(1 << 20)
    assert_falls_back("libllvmlite.so is missing or incomplete")

    # As when a user folder is copied from another machine.
    shutil.rmtree(user.site / "llvmlite")
    unpack_without_libraries(downloads.fetch("windows-x64-3.11")[0], user.site)
    assert_falls_back("llvmlite was made for another platform: cp311-cp311-win_amd64")

    # As Blender 4.2.0 does when it is left to choose.
    other = "3.13" if sys.version_info[:2] == (3, 11) else "3.11"
    unpack_without_libraries(downloads.fetch(f"linux-x64-{other}")[0], user.site)
    assert_falls_back("llvmlite was made for another Python")

    shutil.rmtree(user.site / "llvmlite")
    assert_falls_back("llvmlite is not installed")


def unpack_without_libraries(wheel, folder):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder, [name for name in archive.namelist() if not name.endswith((".so", ".dll"))])


def repacked(path, version):
    with zipfile.ZipFile(extension_zip("linux-x64")) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name in ("blender_manifest.toml", "__init__.py"):
                content = content.replace(f'"{tristim.__version__}"'.encode(), f'"{version}"'.encode())
            target.writestr(name, content)
    return path


def test_the_demo_runs_from_a_wheel_built_from_a_git_url(tmp_path):
    source, home = tmp_path / "source", tmp_path / "home"
    shutil.copytree(CHECKOUT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "*.egg-info"))
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for words in (("init",), ("add", "."), (*author, "commit", "-m", "All")):
        run_checked("git", *words, cwd=source)
    home.mkdir()
    python, place = new_python(tmp_path / "python"), {"env": clean_environment(home), "cwd": home}
    run_checked(python, "-m", "pip", "wheel", "--no-deps", f"git+{source.as_uri()}", **place)
    (wheel,) = home.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name.removeprefix("tristim/") for name in archive.namelist() if name.startswith("tristim/")}
    assert packed == {name for name, _ in build_zips.sources()} - {"LICENSE"}
    run_checked(python, "-m", "pip", "install", "--no-index", "--no-compile", wheel, **place)
    shutil.rmtree(source)
    run_checked(python.with_name("tristim"), "demo", "-r", "160x90", "--samples", 1, **place)
    picture = pixels(home / "demo.png")
    assert picture.shape == (90, 160, 3) and np.std(picture) > 30

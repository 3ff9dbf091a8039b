"""Try Tristim on other platforms, from Debian 12 on x86-64. It is a step of releasing.

  windows    under Wine: installs the Windows zip into bpy and renders with it, then runs the smoke tests
  arm64      under qemu: renders with code that is compiled for Apple's M1
  no-avx     renders with code that is compiled for an x86 processor without AVX

Each picture must be the one that this machine renders. All that is set up stays in the user's cache.
"""

import argparse
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1]))

import numpy as np
import qemu
import wine
from build_zips import build, sources
from machine import CHECKOUT, locked
from workspace import HOME, SOURCE, WORK, environment

METHODS = ("RAYTRACE", "RASTER")
LARGEST_DIFFERENCE = 1e-3
"""As a share of the picture's light. Rounding differs between platforms, which sends a few paths another way."""
SCENE = SOURCE / "tools" / "platforms" / "scene.py"


def copy_checkout() -> None:
    """The copy also holds the package `tristim`, so that it can be imported with no install."""
    for folder in (SOURCE, WORK):
        shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(CHECKOUT, SOURCE, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "*.egg-info"))
    for name, path in sources():
        (SOURCE / "tristim" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, SOURCE / "tristim" / name)
    WORK.mkdir()


def host_python(*arguments: str | Path, **variables: str) -> bool:
    variables = environment("host") | {"PYTHONPATH": str(SOURCE)} | variables
    return subprocess.run([sys.executable, *arguments], env=variables, cwd=WORK).returncode == 0


def shows_the_same(name: str) -> bool:
    differences = {}
    for method in METHODS:
        actual, expected = (np.load(WORK / f"{each}-{method}.npy")[..., :3] for each in (name, "host"))
        differences[method] = np.abs(actual - expected).sum() / np.abs(expected).sum()
        print(f"{method} differs from this machine's picture by {differences[method]:.1e}")
    return all(difference < LARGEST_DIFFERENCE for difference in differences.values())


def renders_the_same(python: Callable[..., bool], name: str, *arguments: str) -> bool:
    return python(SCENE, "install" if arguments else "render", name, *arguments) and shows_the_same(name)


def windows_zip() -> bool:
    return renders_the_same(wine.bare_python, "windows", build("windows-x64", WORK).name)


def windows_tests(options: list[str]) -> bool:
    # Other files may import packages that are not set up here.
    files = [path for path in sorted(SOURCE.glob("tests/**/test_*.py")) if "mark.smoke" in path.read_text("utf-8")]
    names = [path.relative_to(SOURCE) for path in files]
    return wine.python("-m", "pytest", "-q", "--tb=short", "-m", "smoke", *options, *names, cwd=SOURCE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("platforms", nargs="*", metavar="PLATFORM", help="only these (default: all)")
    parser.add_argument("-k", metavar="EXPRESSION", help="only the smoke tests that match, as in pytest")
    arguments = parser.parse_args()
    without_avx = partial(host_python, NUMBA_CPU_NAME="nehalem", NUMBA_CPU_FEATURES="")
    steps = {
        "windows: the zip": windows_zip,
        "windows: the smoke tests": partial(windows_tests, ["-k", arguments.k] if arguments.k else []),
        "no-avx: a render": partial(renders_the_same, without_avx, "no-avx"),
        "arm64: a render": partial(renders_the_same, qemu.python, "arm64"),
    }
    known = {name.partition(":")[0] for name in steps}
    if unknown := set(arguments.platforms) - known:
        parser.error(f"there is no platform {unknown.pop()}")
    sys.stdout.reconfigure(line_buffering=True)
    results = []
    with locked(HOME / "lock"):
        copy_checkout()
        if not host_python(SCENE, "export", "host"):
            sys.exit("The scene does not render on this machine.")
        for name, step in steps.items():
            if name.partition(":")[0] in (arguments.platforms or known):
                print(f"=== {name}")
                start = time.monotonic()
                results.append(f"{'ok' if step() else 'FAILED':6}  {time.monotonic() - start:4.0f} s  {name}")
    print(*results, sep="\n")
    return int(any(result.startswith("FAILED") for result in results))


if __name__ == "__main__":
    sys.exit(main())

"""The folders in which the other platforms are set up."""

import os
import shutil
import zipfile
from collections.abc import Callable
from pathlib import Path

from machine import SHARED_CACHE

HOME = SHARED_CACHE / "platforms"
SOURCE = HOME / "source"
"""A copy of the checkout, made for each run."""
WORK = HOME / "work"
"""The scene and the pictures of the last run."""


def environment(platform: str) -> dict[str, str]:
    """This process's variables without those that are meant for this machine, and with a compile cache of its own."""
    own = ("PYTHON", "OPENBLAS_", "NUMBA_", "BLENDER_", "TRISTIM_")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(own)}
    return kept | {"TRISTIM_CACHE_DIR": str(HOME / "compiled" / platform)}


def prepared(name: str, inputs: object, fill: Callable[[Path], None]) -> Path:
    """A folder that `fill` has filled. It is made anew if the inputs have changed, or the last try was cut short."""
    folder, stamp = HOME / name, HOME / f"{name}.stamp"
    if not (folder.exists() and stamp.exists() and stamp.read_text() == repr(inputs)):
        print(f"Setting up {folder}", flush=True)
        stamp.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        fill(folder)
        stamp.write_text(repr(inputs))
    return folder


def unzipped(name: str, archives: list[Path]) -> Path:
    def fill(folder: Path) -> None:
        for path in archives:
            with zipfile.ZipFile(path) as archive:
                archive.extractall(folder)

    return prepared(name, archives, fill)

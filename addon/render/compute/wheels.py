"""Checks Numba's wheels without importing them, since loading a truncated library would crash Blender."""

import csv
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

_PLATFORM_TAGS = {"linux": "linux", "win32": "-win", "darwin": "macosx"}
_LIBRARY_SUFFIXES = (".so", ".dylib", ".dll", ".pyd")
_BUNDLED = Path(__file__).parents[2] / "wheels"
# Blender does not unpack a wheel again while its folder is there, even for an upgrade.
_REINSTALL = "uninstall Tristim, restart Blender, and install this platform's zip afresh"


class Fault(NamedTuple):
    cause: str
    remedy: str


def wheel_fault() -> Fault | None:
    """What is wrong with the installed Numba or llvmlite, or None if nothing is found."""
    for package in ("numba", "llvmlite"):
        found = find_spec(package)
        if not (found and found.origin):
            remedy = _REINSTALL if _BUNDLED.is_dir() else "install the Tristim zip made for this platform"
            return Fault(f"{package} is not installed", remedy)
        site = Path(found.origin).parent.parent
        # Only the copies that Blender unpacks are sure to be unmodified. Distributions strip and patch theirs.
        for metadata in site.glob(f"{package}-*.dist-info") if "extensions" in site.parts else ():
            if cause := _foreign(package, metadata) or _damaged(metadata):
                return Fault(cause, _REINSTALL)
    return None


def _foreign(package: str, metadata: Path) -> str | None:
    lines = (metadata / "WHEEL").read_text(encoding="utf-8").splitlines()
    tags = [line.removeprefix("Tag: ") for line in lines if line.startswith("Tag: ")]
    if not any(_PLATFORM_TAGS.get(sys.platform, "") in tag for tag in tags):
        return f"{package} was made for another platform: {', '.join(tags)}"
    if not any(f"-cp{sys.version_info.major}{sys.version_info.minor}-" in tag or "-cp" not in tag for tag in tags):
        return f"{package} was made for another Python: {tags[0]}"
    return None


def _damaged(metadata: Path) -> str | None:
    for name, _, size in csv.reader((metadata / "RECORD").read_text(encoding="utf-8").splitlines()):
        path = metadata.parent / name
        if name.endswith(_LIBRARY_SUFFIXES) and not (path.is_file() and path.stat().st_size >= int(size or 0)):
            return f"{name} is missing or incomplete"
    return None

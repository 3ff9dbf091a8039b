"""Checks Numba's wheels without importing them, since loading a truncated library would crash Blender."""

import csv
import sys
from importlib.util import find_spec
from pathlib import Path

_PLATFORM_TAGS = {"linux": "linux", "win32": "-win", "darwin": "macosx"}
_LIBRARY_SUFFIXES = (".so", ".dylib", ".dll", ".pyd")


def wheel_fault() -> str | None:
    """What is wrong with the installed Numba or llvmlite, or None if nothing is found."""
    for package in ("numba", "llvmlite"):
        found = find_spec(package)
        if not (found and found.origin):
            return f"{package} is not installed"
        site = Path(found.origin).parent.parent
        # Only the copies that Blender unpacks are sure to be unmodified. Distributions strip and patch theirs.
        for metadata in site.glob(f"{package}-*.dist-info") if "extensions" in site.parts else ():
            if fault := _foreign(package, metadata) or _damaged(metadata):
                return fault
    return None


def _foreign(package: str, metadata: Path) -> str | None:
    lines = (metadata / "WHEEL").read_text(encoding="utf-8").splitlines()
    tags = [line.removeprefix("Tag: ") for line in lines if line.startswith("Tag: ")]
    if any(_PLATFORM_TAGS.get(sys.platform, "") in tag for tag in tags):
        return None
    return f"{package} was made for another platform: {', '.join(tags)}"


def _damaged(metadata: Path) -> str | None:
    for name, _, size in csv.reader((metadata / "RECORD").read_text(encoding="utf-8").splitlines()):
        path = metadata.parent / name
        if name.endswith(_LIBRARY_SUFFIXES) and not (path.is_file() and path.stat().st_size >= int(size or 0)):
            return f"{name} is missing or incomplete"
    return None

"""Build the extension zips: one for each platform, with Numba, and a universal one that renders on numpy alone."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path

from machine import CHECKOUT, SHARED_CACHE, locked, run

# This Numba takes numpy 1.22 to 2.5, which covers every supported Blender, so no numpy is bundled.
WHEELS = ("numba==0.68.1", "llvmlite==0.50.0")
PYTHONS = ("3.11", "3.13")
PIP_PLATFORMS = {
    "linux-x64": ("manylinux2014_x86_64", "manylinux_2_27_x86_64", "manylinux_2_28_x86_64"),
    "windows-x64": ("win_amd64",),
    "macos-arm64": ("macosx_12_0_arm64",),
}
UNIVERSAL = "universal"
PLATFORMS = (UNIVERSAL, *PIP_PLATFORMS)
# A fixed date makes the same sources give the same bytes.
EPOCH = (2000, 1, 1, 0, 0, 0)


def fetch_wheels(platform: str) -> list[Path]:
    """The platform's wheels for each of Blender's Pythons, downloaded once into the shared cache."""
    wheels = []
    for python in PYTHONS:
        folder = SHARED_CACHE / "wheels" / "-".join((*WHEELS, platform, python)).replace("==", "-")
        with locked(folder.parent / "lock"):
            if not folder.exists():
                _download_wheels(platform, python, folder)
        wheels += sorted(folder.glob("*.whl"))
    return wheels


def _download_wheels(platform: str, python: str, folder: Path) -> None:
    """The folder appears only once it is complete."""
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        draft = Path(scratch, "wheels")
        tags = [f"--platform={tag}" for tag in PIP_PLATFORMS[platform]]
        download = (sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:")
        run(*download, f"--python-version={python}", *tags, "--dest", draft, *WHEELS, quiet=True)
        draft.rename(folder)


def sources() -> Iterator[tuple[str, Path]]:
    """Each file of the add-on, with its name in the zip."""
    yield "LICENSE", CHECKOUT / "LICENSE"
    for folder, prefix in (("addon", ""), ("presets", "presets/")):
        for path in sorted((CHECKOUT / folder).rglob("*")):
            relative = path.relative_to(CHECKOUT / folder)
            if path.is_file() and not any(part.startswith(".") or part == "__pycache__" for part in relative.parts):
                yield prefix + relative.as_posix(), path


def build(platform: str, folder: Path) -> Path:
    """Write the zip for one of PLATFORMS into the folder, and return its path."""
    manifest = (CHECKOUT / "blender_manifest.toml").read_text()
    target = folder / f"tristim-{tomllib.loads(manifest)['version']}-{platform}.zip"
    files = dict(sources())
    if platform != UNIVERSAL:
        wheels = {f"wheels/{wheel.name}": wheel for wheel in fetch_wheels(platform)}
        files |= wheels
        listed = json.dumps([f"./{name}" for name in wheels], indent=2)
        manifest = f'platforms = ["{platform}"]\nwheels = {listed}\n{manifest}'
    folder.mkdir(parents=True, exist_ok=True)
    draft = target.with_suffix(".part")
    with zipfile.ZipFile(draft, "w") as archive:
        add_file(archive, "blender_manifest.toml", manifest.encode())
        for name, path in files.items():
            add_file(archive, name, path.read_bytes())
    return draft.replace(target)


def add_file(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    entry = zipfile.ZipInfo(name, EPOCH)
    entry.external_attr = 0o644 << 16
    archive.writestr(entry, content, zipfile.ZIP_STORED if name.endswith(".whl") else zipfile.ZIP_DEFLATED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", action="append", choices=PLATFORMS, help="only this zip; may be repeated")
    parser.add_argument("--output", type=Path, default=CHECKOUT / "dist", help="folder for the zips (default: dist)")
    arguments = parser.parse_args()
    for platform in arguments.platform or PLATFORMS:
        path = build(platform, arguments.output)
        print(f"{path}  {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()

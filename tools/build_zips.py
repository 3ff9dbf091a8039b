"""Build the extension zips: one for each platform, with Numba, and a universal one that renders on numpy alone."""

from __future__ import annotations

import argparse
import json
import tomllib
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from downloads import fetch
from machine import CHECKOUT
from manual_pages import manual_files

OLDEST_BLENDER = {"3.11": "4.2.0", "3.13": "5.1.0"}
"""The first supported Blender that has each Python."""
PYTHONS = {
    "linux-x64": ("3.11", "3.13"),
    "windows-x64": ("3.11", "3.13"),
    # Numba has no wheel for 3.11 there.
    "windows-arm64": ("3.13",),
    "macos-arm64": ("3.11", "3.13"),
    # Blender 4.5 is the last for Intel Macs.
    "macos-x64": ("3.11",),
}
UNIVERSAL = "universal"
PLATFORMS = (UNIVERSAL, *PYTHONS)
WHEEL_LICENSES = ["SPDX:BSD-2-Clause", "SPDX:Apache-2.0 WITH LLVM-exception"]
# A fixed date makes the same sources give the same bytes.
EPOCH = (2000, 1, 1, 0, 0, 0)


def fetch_wheels(platform: str) -> dict[str, Path]:
    """The platform's wheels for each of Blender's Pythons, by their names in the zip.

    Blender 4.2.0 ignores a wheel's Python tag, and of a package's wheels unpacks the one whose name sorts last. So the
    wheels for newer Pythons get the build tag 0, which puts them first and changes nothing else.
    """
    oldest, *newer = PYTHONS[platform]
    wheels = {wheel.name: wheel for wheel in fetch(f"{platform}-{oldest}")}
    for python in newer:
        wheels |= {wheel.name.replace("-cp", "-0-cp", 1): wheel for wheel in fetch(f"{platform}-{python}")}
    return {f"wheels/{name}": wheel for name, wheel in wheels.items()}


def platform_manifest(manifest: str, platform: str, wheels: Iterable[str]) -> str:
    fields = {
        "platforms": [platform],
        "wheels": [f"./{name}" for name in wheels],
        "blender_version_min": OLDEST_BLENDER[PYTHONS[platform][0]],
        "license": tomllib.loads(manifest)["license"] + WHEEL_LICENSES,
    }
    kept = [line for line in manifest.splitlines() if line.partition(" = ")[0] not in fields]
    return "\n".join([*(f"{name} = {json.dumps(value, indent=2)}" for name, value in fields.items()), *kept, ""])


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
    manifest = (CHECKOUT / "blender_manifest.toml").read_text(encoding="utf-8")
    target = folder / f"tristim-{tomllib.loads(manifest)['version']}-{platform}.zip"
    files = dict(sources())
    if platform != UNIVERSAL:
        wheels = fetch_wheels(platform)
        files |= wheels
        manifest = platform_manifest(manifest, platform, wheels)
    folder.mkdir(parents=True, exist_ok=True)
    draft = target.with_suffix(".part")
    with zipfile.ZipFile(draft, "w") as archive:
        add_file(archive, "blender_manifest.toml", manifest.encode())
        for name, path in files.items():
            add_file(archive, name, path.read_bytes())
        for name, content in manual_files():
            add_file(archive, name, content)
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

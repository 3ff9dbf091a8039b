"""Debian's Python for ARM64 under qemu-user. This tests the ARM code and not macOS, and there is no bpy for it."""

import subprocess
from pathlib import Path

from downloads import fetch
from machine import install_packages, run
from workspace import SOURCE, WORK, environment, prepared, unzipped


def python(*arguments: str | Path) -> bool:
    """Run it, and return whether it succeeded."""
    install_packages(["qemu-user"])
    packages = fetch("qemu-system")

    def unpack(folder: Path) -> None:
        for package in packages:
            run("dpkg", "--extract", package, folder)

    system, site = prepared("arm64-system", packages, unpack), unzipped("arm64-packages", fetch("qemu-packages"))
    variables = environment("arm64") | {
        "PYTHONHOME": str(system / "usr"),
        "PYTHONPATH": f"{site}:{SOURCE}",
        "NUMBA_CPU_NAME": "apple-m1",
        "NUMBA_CPU_FEATURES": "",
    }
    # Pointer authentication, which Debian's code uses in every call, is very slow with its standard cipher.
    command = ["qemu-aarch64", "-cpu", "max,pauth-impdef=on", "-L", system, system / "usr/bin/python3.11", *arguments]
    return subprocess.run(command, env=variables, cwd=WORK).returncode == 0

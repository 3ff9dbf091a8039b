"""Set up a real Blender application, with windows, for the tests. Needs root on Debian or Ubuntu.

Debian 12 packages only Blender 3.4, so this unpacks Debian 13, with its Blender, into a folder of the user's cache.
It prints the path of a `blender` launcher, which the tests find by themselves. Deleting the folder undoes it.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

from machine import DEBIAN_HOME, install_packages, is_root, locked, run, update_package_lists

ROOT = DEBIAN_HOME / "root"
HOST_PACKAGES = ("xvfb", "xdotool")
ROOT_PACKAGES = ("blender", "python3-numpy", "python3-venv", "libgl1-mesa-dri", "libglx-mesa0", "libegl1")

# The mounts live in a private namespace, so they end with the program, and deleting the root never reaches the host.
ENTER = """#!/bin/sh
# Runs a program of the Debian 13 root on the host's files.
[ "$(id -u)" = 0 ] || as_root=--map-root-user
exec unshare $as_root --mount sh -ec '
    root=$1; shift
    for folder in /* /var/tmp /etc/ssl; do
        case $folder in /bin | /boot | /etc | /lib* | /lost+found | /run | /sbin | /usr | /var) continue ;; esac
        [ -d "$folder" ] || continue
        mkdir -p "$root$folder"
        mount --rbind "$folder" "$root$folder"
    done
    exec chroot "$root" env --chdir="$PWD" PATH=/usr/bin:/usr/sbin "$@"
' sh "$(dirname "$(readlink -f "$0")")/root" "$@"
"""
BLENDER = """#!/bin/sh
exec "$(dirname "$(readlink -f "$0")")/enter" blender "$@"
"""


def debian_mirror() -> list[str]:
    """The mirror that apt uses; none on another distribution, where debootstrap has its own default."""
    update_package_lists()
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian"]
    return subprocess.run(query, capture_output=True, text=True).stdout.split()[:1]


def write_script(path: Path, text: str) -> None:
    path.write_text(text)
    path.chmod(0o755)


def unpack_debian() -> None:
    if not is_root():
        sys.exit("Unpacking Debian 13 needs root. Without it, put Blender 4.2 or later on PATH instead.")
    print(f"Unpacking Debian 13 with Blender into {ROOT}", file=sys.stderr, flush=True)
    install_packages(["debootstrap"])
    shutil.rmtree(ROOT, ignore_errors=True)
    run("unshare", "--mount", "debootstrap", "--variant=minbase", "trixie", ROOT, *debian_mirror(), quiet=True)
    for name in ("etc/resolv.conf", "etc/hosts", "etc/pip.conf"):
        if Path("/", name).exists():
            shutil.copyfile(Path("/", name), ROOT / name)
    apt = ("chroot", ROOT, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get")
    run(*apt, "install", "-y", "--no-install-recommends", *ROOT_PACKAGES, quiet=True)
    run(*apt, "clean")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with locked(DEBIAN_HOME / "lock"):
        install_packages(HOST_PACKAGES)
        # The launcher is written last, so a set-up that was cut short starts over.
        if not os.access(DEBIAN_HOME / "blender", os.X_OK):
            unpack_debian()
            write_script(DEBIAN_HOME / "enter", ENTER)
            write_script(DEBIAN_HOME / "blender", BLENDER)
    run(DEBIAN_HOME / "blender", "--version", quiet=True)
    print(DEBIAN_HOME / "blender")


if __name__ == "__main__":
    main()

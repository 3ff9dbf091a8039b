"""What the set-up scripts need from the machine: folders, commands, Debian packages. Standard library only."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
# Large downloads stay outside the checkout, so that every clone shares them.
SHARED_CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tristim"
DEBIAN_HOME = SHARED_CACHE / "debian-13"
# apt gives up when another apt runs, and CI sets up two lanes at once.
ONE_AT_A_TIME = ("flock", "/var/lib/apt")


def is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def run(*command: str | Path, quiet: bool = False, check: bool = True) -> None:
    """Run a command, and with `check` end this script if it fails. A quiet command's output is shown only then."""
    words = [str(word) for word in command]
    done = subprocess.run(words, stdout=subprocess.PIPE if quiet else None, stderr=subprocess.STDOUT if quiet else None)
    if check and done.returncode:
        output = (done.stdout or b"").decode(errors="replace")[-4000:]
        sys.exit(f"{output}failed with exit code {done.returncode}: {shlex.join(words)}")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold an exclusive lock on this file, after waiting for any other process that has it. Windows gets no lock."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as file:
        if os.name != "nt":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def missing_packages(packages: Sequence[str]) -> list[str]:
    """Those of the Debian packages that are not installed."""
    query = ["dpkg-query", "--show", "--showformat=${Package} ${db:Status-Status}\n", *packages]
    installed = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    return [package for package in packages if f"{package} installed" not in installed]


def install_packages(packages: Sequence[str]) -> None:
    """Install Debian packages as root; as anyone else, end with the command that does it."""
    if not shutil.which("apt-get"):
        sys.exit(f"Install your system's equivalents of these Debian packages, then run again: {' '.join(packages)}")
    missing = missing_packages(packages)
    if not missing:
        return
    if not is_root():
        sys.exit(
            f"System packages are missing. Install them, then run again:\n  sudo apt-get install {' '.join(missing)}"
        )
    print("Installing", *missing, flush=True)
    update_package_lists()
    apt = ("env", "DEBIAN_FRONTEND=noninteractive", "apt-get")
    run(*ONE_AT_A_TIME, *apt, "install", "-y", "--no-install-recommends", *missing, quiet=True)


def update_package_lists() -> None:
    # An unreachable third-party source fails the update, though Debian's own lists arrive.
    subprocess.run([*ONE_AT_A_TIME, "apt-get", "update"], capture_output=True)

"""Run Tristim from this checkout, first setting up whatever is missing. Needs only Python and git.

  python3 tools/run.py demo              render the demo picture; any other `tristim` command works too
  python3 tools/run.py test [OPTIONS]    run all tests in two processes, or in one with pytest's options
  python3 tools/run.py setup             only set up the environment
  python3 tools/run.py lint              check style and types
  python3 tools/run.py benchmark         measure speed and memory beside Cycles
  python3 tools/run.py platforms         try Windows under Wine, ARM64 under qemu, and a processor without AVX

Each environment is a folder .venv* in the checkout.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from downloads import OLDEST_NUMBA
from machine import CHECKOUT, DEBIAN_HOME, SHARED_CACHE, install_packages, is_root, locked, run

# For each choice of --bpy: the Pythons that have a wheel, best first, and what to install.
BLENDERS = {
    None: (("3.13", "3.11"), ()),
    "5": (("3.13",), ("bpy==5.*",)),
    "4.5": (("3.11",), ("bpy==4.5.*",)),
    # The oldest of everything.
    "4.2": (("3.11",), ("bpy==4.2.0", "numpy==1.24.*", *OLDEST_NUMBA)),
}
LINTERS = ("ruff==0.17.7", "mypy==2.4.1", "fake-bpy-module-4.5==20260730", "numpy==2.4.6")
# Files are handed out in their own order, which has the long ones early.
IN_PARALLEL = ("-n", "2", "--dist", "loadfile", "--no-loadscope-reorder")
# The bpy wheel links to these, though it opens no window.
BPY_LIBRARIES = (
    *("libgl1", "libgomp1", "libice6", "libsm6", "libx11-6", "libxext6"),
    *("libxfixes3", "libxi6", "libxkbcommon0", "libxrender1", "libxxf86vm1"),
)


def output_of(*command: str | Path) -> str:
    """What a command prints; nothing if it is missing or fails."""
    try:
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    except OSError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def python_candidates(version: str) -> Iterator[str | Path]:
    yield sys.executable
    yield f"python{version}"
    yield output_of("py", f"-{version}", "-c", "import sys; print(sys.executable)")
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    yield from sorted(pyenv.glob(f"versions/{version}*/bin/python"))
    yield output_of("uv", "python", "find", version)


def find_python(versions: Sequence[str]) -> str | Path | None:
    for version in versions:
        for candidate in filter(None, python_candidates(version)):
            if output_of(candidate, "-c", "import sys; print('%d.%d' % sys.version_info[:2])") == version:
                if not output_of(candidate, "-m", "ensurepip", "--version"):
                    install_packages([f"python{version}-venv"])
                return candidate
    return None


def obtain_python(versions: Sequence[str]) -> str | Path:
    """A Python of one of these versions. The last resort is to run this script again, on Debian 13's."""
    if python := find_python(versions):
        return python
    output_of("uv", "python", "install", versions[0])
    if python := find_python(versions):
        return python
    if "3.13" in versions and is_root() and shutil.which("apt-get"):
        run(sys.executable, CHECKOUT / "tools" / "windowed_blender.py")
        sys.exit(subprocess.call([DEBIAN_HOME / "enter", "python3.13", *sys.argv]))
    sys.exit(
        f"Blender's bpy package needs Python {' or '.join(versions)}, and none was found.\n"
        "Install it, or install uv (pipx install uv), which this script then asks for it, and run again."
    )


def environment(name: str, versions: Sequence[str], requirements: Sequence[str]) -> Path:
    """The Python of a virtual environment that holds the requirements."""
    folder = CHECKOUT / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "requirements.stamp"
    wanted = "\n".join([*requirements, (CHECKOUT / "pyproject.toml").read_text()])

    def has_pip() -> bool:
        return bool(output_of(python, "-m", "pip", "--version"))

    def is_complete() -> bool:
        return stamp.exists() and stamp.read_text() == wanted and has_pip()

    if is_complete():
        return python
    # Outside the lock, since it may start this script again.
    base = None if has_pip() else obtain_python(versions)
    # One lock for all environments, since every editable install also writes to the checkout.
    with locked(SHARED_CACHE / "environments.lock"):
        if base and not has_pip():
            run(base, "-m", "venv", "--clear", folder)
        if not is_complete():
            print(f"Installing packages into {folder}; the first time takes a few minutes", flush=True)
            run(python, "-m", "pip", "install", "--no-compile", *requirements, quiet=True)
            stamp.write_text(wanted)
    return python


def tristim_environment(blender: str | None) -> Path:
    versions, pins = BLENDERS[blender]
    python = environment(f".venv-{blender}" if blender else ".venv", versions, ["-e", f"{CHECKOUT}[test]", *pins])
    attempt = subprocess.run([python, "-c", "import bpy"], capture_output=True, text=True)
    if "cannot open shared object file" in attempt.stderr:
        print(attempt.stderr.splitlines()[-1], file=sys.stderr)
        install_packages(BPY_LIBRARIES)
    return python


def lint() -> int:
    # fake-bpy-module would shadow the real bpy, so the linters have an environment of their own.
    python = environment(".venv-lint", ("3.11", "3.13"), LINTERS)
    checks = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",))
    return max(abs(subprocess.call([python, "-m", *check], cwd=CHECKOUT)) for check in checks)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--bpy", choices=list(filter(None, BLENDERS)), help="Blender's version (default: the newest)")
    parser.add_argument("command", help="test, setup, lint, benchmark, platforms, or a command of `tristim`")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="passed on to the command")
    arguments = parser.parse_args()
    if arguments.command == "lint":
        return lint()
    python = tristim_environment(arguments.bpy)
    if arguments.command == "setup":
        return 0
    if arguments.command == "test":
        # The tests start hundreds of processes, and without bytecode each spends seconds on its imports.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        return subprocess.call([python, "-m", "pytest", *(arguments.options or IN_PARALLEL)], cwd=CHECKOUT)
    if arguments.command in ("benchmark", "platforms"):
        return subprocess.call([python, CHECKOUT / "tools" / arguments.command, *arguments.options])
    return subprocess.call([python, "-m", "tristim", arguments.command, *arguments.options])


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)

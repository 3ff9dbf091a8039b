"""New Python environments that borrow this one's large packages, so that nothing is downloaded twice."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path


def new_python(folder, without=()):
    """The Python of an environment with all installed packages but Tristim, and those whose names start as given."""
    import venv  # Windows' embeddable Python lacks it, and needs the rest of this module.

    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("platlib", "venv", {"base": folder, "platbase": folder}))
    for entry in Path(sysconfig.get_path("platlib")).iterdir():
        if "tristim" not in entry.name and not entry.name.startswith((*without, "__pycache__")):
            (site / entry.name).symlink_to(entry)
    return Path(folder, "bin", Path(sys.executable).name)


def run_checked(*command, **options):
    """What a command prints, on both streams. It must succeed, and end by itself."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    done = subprocess.run(list(map(str, command)), timeout=400, **streams, **options)
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout[-4000:]
    return done.stdout


def bound_by_permissions():
    """Words to put before a command, so that even root cannot write to read-only files."""
    return ("setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override") if os.geteuid() == 0 else ()

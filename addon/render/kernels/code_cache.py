"""Keeps machine code in the user's folder: one file for each compilation, named by a hash of all its inputs.

Numba's own cache looks only at the date of one source file, lives beside the source, and has an index that processes
can overwrite for each other.
"""

import hashlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from ...atomic import write_atomically
from ...errors import TristimError
from ...folders import cache_folder

_RENDER = Path(__file__).parent.parent


@cache
def source_digest(*patterns: str) -> str:
    """A hash of the files that match, relative to the `render` package."""
    files = sorted(path for pattern in patterns for path in _RENDER.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def cache_path(name: str, inputs: object) -> Path:
    return cache_folder() / f"{name}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]}.kernel"


def load_code(path: Path) -> bytes | None:
    """None for a missing or damaged file, which only means compiling again."""
    with suppress(OSError):
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32]:
            return stored[32:]
    return None


def save_code(path: Path, code: bytes) -> None:
    # A full or read-only disk only means compiling again next time.
    with suppress(TristimError):
        write_atomically(path, hashlib.sha256(code).digest() + code, keep=False)

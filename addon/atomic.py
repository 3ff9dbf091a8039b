"""Files that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import TristimError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A hidden, empty draft beside `path`, with the same suffix. It becomes `path` when the block ends without error.

    Missing folders are made. A failure to write is a TristimError, and leaves an existing `path` as it was.
    """
    with _draft(path) as draft:
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.replace(path)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8, by way of `replacing`."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def require_writable(path: Path) -> None:
    """Raise the TristimError that writing `path` would, before the work that makes its content."""
    with _draft(path):
        pass


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    draft = path.parent / f".tristim-{secrets.token_hex(6)}{path.suffix}"
    try:
        if path.is_dir():
            raise TristimError(f"Cannot write {path}: it is a folder. Give a file name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch(exist_ok=False)
        yield draft
    except OSError as error:
        raise TristimError(
            f"Cannot write {path}: {error.strerror or error}. Choose a place that is writable."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()

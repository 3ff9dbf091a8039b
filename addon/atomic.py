"""Files that appear whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

from .errors import TristimError

_T = TypeVar("_T")

_PAUSES = (0.01, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.0)
"""The seconds between tries while another program has a file open, as virus scanners and viewers do on Windows."""
_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY, errno.ETXTBSY)
_IS_WINDOWS = sys.platform == "win32"
_WINDOWS_CHARACTER = re.compile(r'[\x00-\x1f:*?"<>|]')
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9¹²³]) *(?=\.|$)", re.IGNORECASE)


class KeptElsewhereError(TristimError):
    """A file could not be replaced, and its new content is in another file, which the message names."""


@contextmanager
def replacing(path: Path, keep: bool = True) -> Iterator[Path]:
    """A hidden, empty draft beside `path`, with the same suffix. It becomes `path` when the block ends without error.

    Missing folders are made. A failure to write is a TristimError, and leaves an existing `path` as it was. If only the
    replacing fails, the content stays under another name, unless `keep` is false.
    """
    with _writing(path):
        draft = path.parent / f".tristim-{secrets.token_hex(6)}{path.suffix}"
        draft.touch(exist_ok=False)
        try:
            yield draft
            with patiently(lambda: draft.open("r+b")) as written:
                os.fsync(written.fileno())
        except BaseException:
            _discard(draft)
            raise
        try:
            patiently(lambda: draft.replace(path))
        except OSError as error:
            if not keep:
                _discard(draft)
                raise
            raise KeptElsewhereError(
                f"Cannot replace {path}: {error.strerror or error}. The new file is kept as {_set_aside(draft, path)}. "
                "Close any program that has the old one open."
            ) from error


def write_atomically(path: Path, content: str | bytes, keep: bool = True) -> None:
    """Write bytes, or text as UTF-8, by way of `replacing`."""
    with replacing(path, keep) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def require_writable(path: Path) -> None:
    """Raise the TristimError that writing `path` would, before the work that makes its content."""
    with _writing(path):
        # Only the file system knows which names it takes. In a folder of its own, nobody takes the trial for an output.
        trial = path.parent / f".{secrets.token_hex(4)}"
        trial.mkdir()
        try:
            (trial / path.name).touch()
        finally:
            shutil.rmtree(trial, ignore_errors=True)


def patiently(action: Callable[[], _T]) -> _T:
    """The result of an action on a file. It is tried again for some seconds while the file seems to be in use."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno not in _IN_USE:
                raise
        time.sleep(pause)
    return action()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    """Make the folder of `path`, and turn an OSError into a TristimError."""
    if _IS_WINDOWS:
        _require_windows_names(path)
    try:
        if path.is_dir():
            raise TristimError(f"Cannot write {path}: it is a folder. Give a file name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        is_bad_name = error.errno in (errno.ENAMETOOLONG, errno.EINVAL, errno.EILSEQ)
        remedy = "Choose a shorter or simpler name" if is_bad_name else "Choose a place that is writable"
        raise TristimError(f"Cannot write {path}: {error.strerror or error}. {remedy}.") from error


def _require_windows_names(path: Path) -> None:
    """Trying does not show all of these: Windows would open a device, or a hidden stream of another file."""
    for name in path.parts[bool(path.anchor) :]:
        if found := _WINDOWS_CHARACTER.search(name):
            raise TristimError(f"Cannot write {path}: Windows allows no {found[0]!r} in a name. Choose another name.")
        if found := _WINDOWS_DEVICE.match(name):
            raise TristimError(
                f"Cannot write {path}: Windows keeps the name {found[1]} for a device. Add a word to it."
            )


def _set_aside(draft: Path, path: Path) -> Path:
    """Give the draft a free name like that of `path`, if it can be renamed at all. Returns where it is."""
    names = (path.with_stem(f"{path.stem} ({number})") for number in count(2))
    with suppress(OSError):
        return draft.rename(next(name for name in names if not os.path.lexists(name)))
    return draft


def _discard(draft: Path) -> None:
    with suppress(OSError):
        draft.unlink()

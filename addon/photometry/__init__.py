"""Luminaire files: IES LM-63 and EULUMDAT, each read into a `Luminaire`."""

import codecs
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..errors import TristimError
from . import eulumdat, ies
from .luminaire import Luminaire

__all__ = ["MAX_BYTES", "Luminaire", "parse_luminaire", "read_luminaire"]

MAX_BYTES = 8_000_000


def read_luminaire(path: str | os.PathLike[str]) -> Luminaire:
    """The luminaire in a file, named after the file if it states no name. A bad file is a TristimError."""
    path = Path(path)

    def tilt_file(name: str) -> str:
        # Only a file beside this one, wherever the name points.
        return _text(_content(path.parent / re.split(r"[/\\]", name)[-1]))

    try:
        luminaire = parse_luminaire(_content(path), tilt_file)
    except TristimError as error:
        raise TristimError(f"{path}: {error}") from None
    return replace(luminaire, name=luminaire.name or path.stem)


def parse_luminaire(content: bytes | str, tilt_file: Callable[[str], str] | None = None) -> Luminaire:
    """The luminaire in a file's content, whose format is told from the content.

    `tilt_file` returns the text of the file that an IES file's TILT line names.
    """
    if len(content) > MAX_BYTES:
        raise TristimError(f"the file is over the limit of {MAX_BYTES // 10**6} MB. Export it with fewer angles.")
    lines = _text(content).split("\n")
    return ies.read(lines, tilt_file) if ies.recognises(lines) else eulumdat.read(lines)


def _content(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise TristimError("this is not a file. Choose an IES or EULUMDAT file.")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except (OSError, UnicodeError) as error:
        raise TristimError(f"cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def _text(content: bytes | str) -> str:
    """The text with \\n for line ends. What is not Unicode is taken for Windows-1252, which affects only names."""
    if isinstance(content, str):
        text = content
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode()
        except UnicodeDecodeError:
            text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return re.sub(r"\r\r\n|\r\n|\r", "\n", re.sub("[\ufeff\x00\x1a]", "", text))

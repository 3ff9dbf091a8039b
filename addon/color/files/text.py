"""From a path to text, whatever its encoding and line ends."""

import codecs
import re
from pathlib import Path

from ...errors import TristimError

MAX_BYTES = 8_000_000
HEAD = 20_000
"""A format shows itself within so many characters."""
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w.-]+)""")


def line_error(line: int, problem: str) -> TristimError:
    return TristimError(f"line {line}: {problem}")


def line_at(text: str, position: int) -> int:
    """The number of the line that holds a character."""
    return text.count("\n", 0, position) + 1


def quoted(text: str) -> str:
    """A piece of the file for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= 40 else f"{text[:40]}…")


def decoded(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text with \\n for line ends, and whether its encoding had to be guessed."""
    encoding, guessed = encoding or _stated_encoding(content), False
    try:
        text = content.decode(encoding or "utf-8")
        text.encode()  # some codecs let halves of characters through
    except LookupError:
        raise TristimError(f"there is no text encoding {encoding!r}. Give one such as utf-8 or cp1252.") from None
    except ValueError:
        if encoding:
            raise TristimError(f"the text is not valid {encoding}. Set its encoding, or save it as UTF-8.") from None
        # Numbers are the same in every code page, so only names are at stake.
        text, guessed = _STRAY_BYTES.sub(_as_cp1252, content.decode(errors="surrogateescape")), True
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        # Instruments pad their strings with NUL. Binary files have other control characters too.
        start = text[:4000].replace("\x00", "")
        if len(_BINARY.findall(start)) > len(start) / 100 or not re.search(r"[\r\n]", text):
            raise TristimError("this is not a text file. Export the spectrum as CSV, CGATS or TM-27.")
        text = re.sub("\x00+", " ", text)
    if not text.strip():
        raise TristimError("the file is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise TristimError("this is not a file. Choose a spectrum file.")
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TristimError(f"cannot be read: {error.strerror or error}.") from None
    if len(content) > MAX_BYTES:
        raise TristimError(f"the file is over the limit of {MAX_BYTES // 10**6} MB. Split it, or export fewer spectra.")
    return content


def _stated_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows itself by the zero half of each digit.
    start = content[:4000]
    even_zeros, odd_zeros = start[::2].count(0), start[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(start) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    declared = _DECLARED.match(start)
    return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None

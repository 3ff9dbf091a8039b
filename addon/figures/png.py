"""Pictures as 8-bit sRGB PNG files."""

import os
import struct
import zlib
from pathlib import Path

import numpy as np

from ..atomic import write_atomically
from .pictures import with_alpha

_RGB, _RGBA = 2, 6
_FILTER_UP = 2


def png_bytes(picture: np.ndarray) -> bytes:
    """The PNG file of an RGB or RGBA picture, in floats or bytes. An opaque picture is stored without alpha."""
    pixels = np.rint(np.nan_to_num(with_alpha(picture)).clip(0, 1) * 255).astype(np.uint8)
    opaque = bool((pixels[..., 3] == 255).all())
    height, width, _ = pixels.shape
    rows = pixels[..., : 3 if opaque else 4].reshape(height, -1)
    filtered = np.insert(np.diff(rows, axis=0, prepend=np.uint8(0)), 0, _FILTER_UP, axis=1)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, _RGB if opaque else _RGBA, 0, 0, 0),
        b"sRGB": b"\x01",
        b"IDAT": zlib.compress(filtered.tobytes()),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in chunks.items()
    )


def write_png(path: str | os.PathLike[str], picture: np.ndarray) -> None:
    write_atomically(Path(path), png_bytes(picture))

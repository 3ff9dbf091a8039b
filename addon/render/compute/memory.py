"""Refuses work that does not fit in memory, since the system would otherwise kill Blender with no message."""

import ctypes
import math
import mmap
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import TristimError

BYTES_PER_TRIANGLE = 100
"""The peak while a mesh's BVH is built."""
FEWER_TRIANGLES = "Lower the subdivision, use instances, or close other programs."
_ALWAYS_FITS = 32 << 20
_CONTROL_GROUP = Path("/sys/fs/cgroup")


def require_memory(size: int, need: str, remedy: str) -> None:
    """Raise TristimError unless `size` bytes are free. `need` and `remedy` are words for its message."""
    if size > _ALWAYS_FITS and size > (free := free_bytes()):
        raise TristimError(f"{need} would take {size >> 20:,} MB of memory, and {free >> 20:,} MB are free. {remedy}")


def return_freed_memory() -> None:
    """glibc keeps what one thread has freed for that thread, where the render's workers cannot use it."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


def untouched(shape: tuple[int, ...], dtype: Any) -> np.ndarray:
    """Like `np.empty`, but only the pages that are written take room, and all go back to the system with the array."""
    size = math.prod(shape)
    # A private mapping, which is all that Windows has, is quicker to fill than a shared one.
    options = {} if sys.platform == "win32" else {"flags": mmap.MAP_PRIVATE}
    return np.frombuffer(mmap.mmap(-1, max(size * np.dtype(dtype).itemsize, 1), **options), dtype, size).reshape(shape)


def free_bytes() -> int:
    """The free memory, including swap. If the system does not report it, the total memory."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX starts with its own size.
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return status[4] or sys.maxsize
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    with suppress(OSError):
        if kilobytes := re.findall(r"(?:MemAvailable|SwapFree): *(\d+)", Path("/proc/meminfo").read_text()):
            limits = [sum(map(int, kilobytes)) << 10]
    # A container or a render farm's job may have a limit of its own.
    with suppress(OSError, ValueError, IndexError):
        used = re.findall(r"^anon (\d+)", (_CONTROL_GROUP / "memory.stat").read_text(), re.MULTILINE)[0]
        limits.append(int((_CONTROL_GROUP / "memory.max").read_text()) - int(used))
    return min(limits)

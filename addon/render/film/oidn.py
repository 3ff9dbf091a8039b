"""Calls the Open Image Denoise 2 that Blender ships, through its C API."""

import ctypes
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from ctypes import POINTER, c_bool, c_char_p, c_double, c_float, c_int, c_size_t, c_void_p
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

_CPU_DEVICE, _FLOAT3_FORMAT = 1, 3
_OUT_OF_MEMORY, _CANCELLED = 4, 6
_FIRST_VERSION_WITH_FAST = 20300
_MOST_MEGABYTES, _MOST_MEGABYTES_AT_HIGH = 400, 900
"""The library cuts a larger picture into overlapping tiles, and so also answers a cancel sooner.

The large network's tiles overlap so far that less memory would double its time.
"""

_Monitor = ctypes.CFUNCTYPE(c_bool, c_void_p, c_double)
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "oidnNewDevice": (c_void_p, c_int),
    "oidnSetDeviceInt": (None, c_void_p, c_char_p, c_int),
    "oidnSetDeviceBool": (None, c_void_p, c_char_p, c_bool),
    "oidnGetDeviceInt": (c_int, c_void_p, c_char_p),
    "oidnGetDeviceError": (c_int, c_void_p, POINTER(c_char_p)),
    "oidnCommitDevice": (None, c_void_p),
    "oidnReleaseDevice": (None, c_void_p),
    "oidnNewFilter": (c_void_p, c_void_p, c_char_p),
    "oidnSetSharedFilterImage": (None, c_void_p, c_char_p, c_void_p, c_int, *[c_size_t] * 5),
    "oidnSetFilterBool": (None, c_void_p, c_char_p, c_bool),
    "oidnSetFilterInt": (None, c_void_p, c_char_p, c_int),
    "oidnSetFilterFloat": (None, c_void_p, c_char_p, c_float),
    "oidnSetFilterProgressMonitorFunction": (None, c_void_p, _Monitor, c_void_p),
    "oidnCommitFilter": (None, c_void_p),
    "oidnExecuteFilter": (None, c_void_p),
    "oidnReleaseFilter": (None, c_void_p),
}
"""The result, then the arguments."""


class Quality(IntEnum):
    """Each takes about twice as long as the one before. HIGH differs only for clean guides, or a guide alone."""

    FAST = 4
    BALANCED = 5
    HIGH = 6


class OidnError(Exception):
    """The library is missing, or cannot run on this machine."""


def library_paths(blender_folder: Path, platform: str = sys.platform) -> list[str]:
    """Returns where to look, in order. `blender_folder` holds Blender's folder of data, such as `4.5`.

    The last is a bare name. It finds a library that Blender has loaded already, or the system's own.
    """
    if platform == "win32":
        # The application has a folder for its libraries, and the bpy module has them at its top.
        name = "OpenImageDenoise.dll"
        return [str(blender_folder / "blender.shared" / name), str(blender_folder / name), name]
    if platform == "darwin":
        name = "libOpenImageDenoise.dylib"
        return [str(blender_folder / "lib" / name), f"@rpath/{name}"]
    name = "libOpenImageDenoise.so.2"
    return [str(blender_folder / "lib" / name), name]


def _load(paths: Sequence[str]) -> ctypes.CDLL:
    for path in paths:
        # Version 1 has the same file name on Windows and macOS, and lacks some of the functions.
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(path)
            for name, (result, *arguments) in _SIGNATURES.items():
                function = getattr(library, name)
                function.restype, function.argtypes = result, arguments
            return library
    raise OidnError("this Blender has no Open Image Denoise")


class Device:
    """The library's CPU device. Use it from one thread at a time."""

    def __init__(self, paths: Sequence[str], threads: int) -> None:
        self._library = library = _load(paths)
        self._handle = library.oidnNewDevice(_CPU_DEVICE)
        try:
            self._check()
            library.oidnSetDeviceInt(self._handle, b"numThreads", threads)
            library.oidnSetDeviceBool(self._handle, b"setAffinity", False)
            library.oidnCommitDevice(self._handle)
            self._check()
        except OidnError:
            self.close()
            raise

    def close(self) -> None:
        if self._handle:
            self._library.oidnReleaseDevice(self._handle)
        self._handle = None

    def filter(
        self,
        images: Mapping[str, np.ndarray],
        quality: Quality,
        is_cancelled: Callable[[], bool],
        scale: float | None = None,
        are_guides_clean: bool = False,
    ) -> np.ndarray:
        """Returns the denoised picture, which is unfinished after a cancel. All arrays are (height, width, 3).

        The images are `color` with its guides `albedo` and `normal`, or one guide alone. The library takes negative
        colours for zero. Colour needs a `scale` that brings it to about 0.18.
        """
        library, (height, width, _) = self._library, next(iter(images.values())).shape
        images = {name: np.ascontiguousarray(image, np.float32) for name, image in images.items()}
        images["output"] = np.zeros((height, width, 3), np.float32)
        if quality is Quality.FAST and library.oidnGetDeviceInt(self._handle, b"version") < _FIRST_VERSION_WITH_FAST:
            quality = Quality.BALANCED
        monitor = _Monitor(lambda _user, _progress: not is_cancelled())
        with ExitStack() as stack:
            handle = library.oidnNewFilter(self._handle, b"RT")
            self._check()
            stack.callback(library.oidnReleaseFilter, handle)
            for name, image in images.items():
                library.oidnSetSharedFilterImage(
                    handle, name.encode(), image.ctypes.data, _FLOAT3_FORMAT, width, height, 0, 0, 0
                )
            if scale is not None:
                library.oidnSetFilterBool(handle, b"hdr", True)
                library.oidnSetFilterFloat(handle, b"inputScale", scale)
                library.oidnSetFilterBool(handle, b"cleanAux", are_guides_clean)
            library.oidnSetFilterInt(handle, b"quality", quality)
            megabytes = _MOST_MEGABYTES_AT_HIGH if quality is Quality.HIGH else _MOST_MEGABYTES
            library.oidnSetFilterInt(handle, b"maxMemoryMB", megabytes)
            library.oidnSetFilterProgressMonitorFunction(handle, monitor, None)
            library.oidnCommitFilter(handle)
            self._check()
            library.oidnExecuteFilter(handle)
            self._check()
        return images["output"]

    def _check(self) -> None:
        message = c_char_p()
        code = self._library.oidnGetDeviceError(self._handle, ctypes.byref(message))
        if code == _OUT_OF_MEMORY:
            raise OidnError("Open Image Denoise ran out of memory")
        if code and code != _CANCELLED:
            raise OidnError(f"Open Image Denoise failed with '{(message.value or b'').decode(errors='replace')}'")

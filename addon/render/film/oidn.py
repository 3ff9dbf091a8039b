"""Calls the Open Image Denoise 2 that Blender ships, through its C API."""

import ctypes
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from ctypes import POINTER, c_bool, c_char_p, c_double, c_float, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any

import numpy as np

_CPU_DEVICE, _FLOAT3_FORMAT = 1, 3
_OUT_OF_MEMORY, _CANCELLED = 4, 6
_FAST_QUALITY, _BALANCED_QUALITY, _HIGH_QUALITY = 4, 5, 6
_FIRST_VERSION_WITH_FAST = 20300
_MOST_MEGABYTES = 400
"""The library cuts a larger picture into overlapping tiles, and so also answers a cancel sooner."""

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
        color: np.ndarray,
        albedo: np.ndarray,
        normal: np.ndarray,
        scale: float,
        is_fast: bool,
        is_cancelled: Callable[[], bool],
    ) -> np.ndarray:
        """Returns the denoised colour, which is unfinished after a cancel. All arrays are (height, width, 3).

        The library takes negative colours for zero. It works best where colour times `scale` is about 0.18.
        """
        library, (height, width, _) = self._library, color.shape
        given = {b"color": color, b"albedo": albedo, b"normal": normal}
        images = {name: np.ascontiguousarray(image, np.float32) for name, image in given.items()}
        images[b"output"] = np.zeros(color.shape, np.float32)
        monitor = _Monitor(lambda _user, _progress: not is_cancelled())
        with ExitStack() as stack:
            handle = library.oidnNewFilter(self._handle, b"RT")
            self._check()
            stack.callback(library.oidnReleaseFilter, handle)
            for name, image in images.items():
                library.oidnSetSharedFilterImage(
                    handle, name, image.ctypes.data, _FLOAT3_FORMAT, width, height, 0, 0, 0
                )
            library.oidnSetFilterBool(handle, b"hdr", True)
            library.oidnSetFilterFloat(handle, b"inputScale", scale)
            library.oidnSetFilterInt(handle, b"quality", self._fastest_quality() if is_fast else _HIGH_QUALITY)
            library.oidnSetFilterInt(handle, b"maxMemoryMB", _MOST_MEGABYTES)
            library.oidnSetFilterProgressMonitorFunction(handle, monitor, None)
            library.oidnCommitFilter(handle)
            self._check()
            library.oidnExecuteFilter(handle)
            self._check()
        return images[b"output"]

    def _fastest_quality(self) -> int:
        has_fast = self._library.oidnGetDeviceInt(self._handle, b"version") >= _FIRST_VERSION_WITH_FAST
        return _FAST_QUALITY if has_fast else _BALANCED_QUALITY

    def _check(self) -> None:
        message = c_char_p()
        code = self._library.oidnGetDeviceError(self._handle, ctypes.byref(message))
        if code == _OUT_OF_MEMORY:
            raise OidnError("Open Image Denoise ran out of memory")
        if code and code != _CANCELLED:
            raise OidnError(f"Open Image Denoise failed with '{(message.value or b'').decode(errors='replace')}'")

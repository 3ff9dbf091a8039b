"""With TRISTIM_CHECK_BOUNDS=1 in the environment, an index outside its array raises an IndexError on both back ends.

Compiled code cannot raise. It reads the first row instead and reports the fault, which is raised when it returns.
"""

import ctypes
import os
import threading
from typing import Any

import numpy as np

from .pending import Count, Pending

is_checking = os.environ.get("TRISTIM_CHECK_BOUNDS") == "1"
_names: dict[str, int] = {}
_faults = threading.local()


def _error(name: str) -> IndexError:
    return IndexError(f"{name} has an index outside its array")


@ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.POINTER(ctypes.c_int64))
def _note_fault(words: Any) -> int:
    vars(_faults).setdefault("number", words[0])
    return 0


def refuse_any(is_outside: Any, name: str) -> None:
    """Raises if the mask has a true element. In a plan, `raise_noted_fault` does so later."""
    if isinstance(is_outside, Pending):
        recorder, address = is_outside.recorder, ctypes.cast(_note_fault, ctypes.c_void_p).value
        assert address is not None
        recorder.call(address, recorder.indices(is_outside).size, [_names.setdefault(name, len(_names))], None)
    elif is_outside.any():
        raise _error(name)


def raise_noted_fault() -> None:
    if is_checking and (number := vars(_faults).pop("number", None)) is not None:
        raise _error(next(name for name, each in list(_names.items()) if each == number))


def checked(index: Any, size: int | Count, name: str) -> Any:
    """The indices into an array of this size. While checking, those outside it are refused, and become zero."""
    if not is_checking:
        return index
    is_outside = (index < 0) | (index >= size)
    refuse_any(is_outside, name)
    if not isinstance(index, Pending):
        return index
    safe: Any = np.where(is_outside, 0, index)
    return safe

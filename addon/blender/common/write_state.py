"""Keeps a render from leaving Blender's Python API read-only.

Blender has one global flag that forbids changes to data while a panel draws. Each call into a registered class saves
the flag on entry and restores it on exit, in whichever thread. A render that started during a draw would restore
"read-only" when it ends, and from then on the timers, handlers and `unregister` of every add-on would fail.

Blender looks a method up on its class just before it saves the flag. So that look-up waits for the draw to end.
"""

import sys
import threading
import time
from collections.abc import Callable
from typing import Any

_POLL_SECONDS = 0.001
_TIMEOUT_SECONDS = 1.0
"""Python that runs for longer is no draw, but a script or an operator, which may be waiting for this very render."""


class BetweenDraws:
    """Decorates a method that Blender may call from a job's thread."""

    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = method

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        method, main = self._method.__get__(instance, owner), threading.main_thread().ident
        if threading.get_ident() != main:
            deadline = time.monotonic() + _TIMEOUT_SECONDS
            while main in sys._current_frames() and time.monotonic() < deadline:
                time.sleep(_POLL_SECONDS)
        return method

"""Registers every part of the Blender side, and unregisters it before Python exits."""

import atexit
import sys
from contextlib import ExitStack
from importlib import import_module

_PARTS = ("properties", "operators", "ui", "engine", "worker")
"""Each has a `register` and an `unregister`."""
_registered = ExitStack()


def register() -> None:
    unregister()
    for name in _PARTS:
        part = import_module(f".{name}", __package__)
        part.register()
        _registered.callback(part.unregister)
    # The bpy module hangs or crashes at exit while a RenderEngine is registered.
    atexit.register(unregister)
    _keep_modules_alive()


def _keep_modules_alive() -> None:
    """Avoid a crash of bpy 4.2 at exit.

    That version never releases a property's callback, and crashes if the callback's globals still hold `bpy`. Python
    clears the globals only of modules that are still alive at exit, so each module gets a reference to itself.
    """
    for name, module in sys.modules.copy().items():
        if name.startswith(f"{__package__}."):
            vars(module)["_itself"] = module


def unregister() -> None:
    atexit.unregister(unregister)
    _registered.close()

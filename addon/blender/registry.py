"""Registers every part of the Blender side, and takes it out again before Python exits."""

import atexit
import sys
from contextlib import ExitStack
from importlib import import_module

_PARTS = ("properties", "operators", "ui", "engine", "worker", "common.write_state")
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
    _outlive_callbacks()


def _outlive_callbacks() -> None:
    """bpy 4.2 never lets go of a property's callback, and crashes at exit if the callback's globals still hold `bpy`.

    Python empties the globals of modules that are alive at exit, so each module keeps itself alive in its globals.
    """
    for name, module in sys.modules.copy().items():
        if name.startswith(f"{__package__}."):
            vars(module)["_itself"] = module


def unregister() -> None:
    atexit.unregister(unregister)
    _registered.close()

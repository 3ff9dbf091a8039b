"""Tristim: a spectral Phong render engine for Blender.

Public names load on first use, so the parts that need only numpy import without Blender.
"""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

_HOMES = {
    "set_spectrum": ".blender.api",
    "apply_preset": ".blender.api",
    "match_cycles": ".blender.api",
    "set_luminaire": ".blender.api",
    "illuminance": ".blender.api",
    "read_spectra": ".color.files",
    "read_luminaire": ".photometry",
}
__all__ = ["register", "unregister", *_HOMES]


def register() -> None:
    """Add the engine `TRISTIM` with its settings, panels and operators to Blender."""
    import_module(".blender.registry", __name__).register()


def unregister() -> None:
    """Take out all that `register` added."""
    import_module(".blender.registry", __name__).unregister()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)

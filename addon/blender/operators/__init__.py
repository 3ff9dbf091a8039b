"""All operators, with the helpers that only they use."""

from typing import Any

import bpy

from ..common import fingerprint, icons
from ..export import shot
from . import (
    assets,
    charts,
    compare,
    engines,
    library,
    lighting,
    luminaires,
    lux,
    metamers,
    phong,
    presets,
    probe,
    quality,
    results,
    shapes,
    spectra,
    units,
    viewing,
)

_MODULES = (
    lighting,
    quality,
    phong,
    presets,
    engines,
    library,
    spectra,
    assets,
    compare,
    probe,
    metamers,
    charts,
    shapes,
    viewing,
    luminaires,
    lux,
    units,
)
classes = [cls for module in _MODULES for cls in module.classes]


@bpy.app.handlers.persistent
def _clear_results(*_arguments: Any) -> None:
    results.clear()
    shot.state.rendered = None


def register() -> None:
    for cls in classes:
        bpy.utils.register_class(cls)
    bpy.app.handlers.load_pre.append(_clear_results)
    lighting.watch_engine()
    fingerprint.register()


def unregister() -> None:
    fingerprint.unregister()
    lighting.stop_watching_engine()
    bpy.app.handlers.load_pre.remove(_clear_results)
    for cls in reversed(classes):
        bpy.utils.unregister_class(cls)
    _clear_results()
    icons.clear()

"""Renders the current frame to a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ... import register
from ...errors import TristimError


def require_addon() -> None:
    """Register the add-on unless it is enabled, which it is not under pip."""
    if not hasattr(bpy.types.Material, "tristim"):
        register()


@contextmanager
def blender_errors(doing: str) -> Iterator[None]:
    """Turn the RuntimeError of a failed operator into a TristimError whose message starts with `doing`."""
    try:
        yield
    except RuntimeError as error:
        # An importer written in Python reports its whole traceback, which ends in the cause.
        lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
        cause = lines[-1].removeprefix("Error: ") if lines else "Blender gave no reason"
        raise TristimError(f"{doing}: {cause}") from error


@contextmanager
def temporarily_set(target: Any, **values: Any) -> Iterator[None]:
    """Set attributes of `target`, and restore them afterward."""
    before = {name: getattr(target, name) for name in values}
    try:
        for name, value in values.items():
            setattr(target, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(target, name, value)


def render_to(scene: bpy.types.Scene, path: Path) -> None:
    """Render the current frame to exactly this path, in the scene's file format."""
    with (
        temporarily_set(scene.render, filepath=str(path), use_file_extension=False),
        blender_errors("The render failed"),
        # The operator's own `scene` option would take the frame number from the file's active scene.
        bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]),
    ):
        bpy.ops.render.render(write_still=True)
    if not path.is_file():
        raise TristimError("Blender saved no picture. If the scene has several views, render it with `blender -b`.")

"""Renders the current frame to a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy

from ... import register
from ...errors import TristimError


def require_addon() -> None:
    """Under pip nothing has enabled it yet."""
    if not hasattr(bpy.types.Material, "tristim"):
        register()


@contextmanager
def blender_errors(doing: str) -> Iterator[None]:
    """An operator raises its error reports as one RuntimeError."""
    try:
        yield
    except RuntimeError as error:
        # An importer written in Python reports its whole traceback, which ends in the cause.
        lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
        cause = lines[-1].removeprefix("Error: ") if lines else "Blender gave no reason"
        raise TristimError(f"{doing}: {cause}") from error


@contextmanager
def changed(target: Any, **values: Any) -> Iterator[None]:
    before = {name: getattr(target, name) for name in values}
    try:
        for name, value in values.items():
            setattr(target, name, value)
        yield
    finally:
        for name, value in before.items():
            setattr(target, name, value)


def render_to(scene: bpy.types.Scene, path: Path) -> None:
    """In the scene's format, to exactly this path."""
    with (
        changed(scene.render, filepath=str(path), use_file_extension=False),
        blender_errors("The render failed"),
        # The operator's own `scene` option would take the frame number from the file's active scene.
        bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[0]),
    ):
        bpy.ops.render.render(write_still=True)
    if not path.is_file():
        raise TristimError("Blender saved no picture. If the scene has several views, render it with `blender -b`.")

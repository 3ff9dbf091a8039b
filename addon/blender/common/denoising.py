"""Finds the denoiser that this Blender ships."""

from pathlib import Path

import bpy

from ...render.film.oidn import library_paths


def oidn_paths() -> list[str]:
    return library_paths(Path(bpy.utils.resource_path("LOCAL")).parent)

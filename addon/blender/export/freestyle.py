"""Freestyle's lines. Blender makes a scene of flat, glowing strokes, has the engine render it, and lays it on top."""

from dataclasses import replace
from typing import Any

import bpy

from ...color.viewing import Viewing
from ...scene.settings import Settings
from .viewing import read_viewing

_FEWEST_SAMPLES, _MOST_SAMPLES = 16, 64
"""Lines are not denoised, and need samples only for their edges."""


def is_stroke_scene(scene: Any) -> bool:
    return scene.name.startswith("FRS") and scene not in bpy.data.scenes.values()


def stroke_settings(inherited: Settings) -> Settings:
    """The scene of strokes is given the user's settings, whose fog, clamps and so on are not meant for ink."""
    return Settings(
        samples=min(max(inherited.samples, _FEWEST_SAMPLES), _MOST_SAMPLES),
        color_model=inherited.color_model,
        filter_size=inherited.filter_size,
        transparent_film=True,
    )


def stroke_viewing(scene: Any, settings: Settings) -> Viewing:
    """No lamp lights the ink, so it is neither white balanced nor tone mapped."""
    viewing = read_viewing(scene, settings.color_model, lambda _: None)
    return replace(viewing, balance=None, tone_curve=None)

"""Renders the thumbnails of presets."""

import os
from collections.abc import Sequence
from contextlib import closing

import bpy
import numpy as np

from ...color.model import ColorModel
from ...errors import TristimError, Warn
from ...figures.pictures import from_linear, with_alpha
from ...figures.png import write_png
from ...figures.spectrum_plot import spectrum_plot
from ...library.preset import Preset
from ...render.film.film import Film
from ...render.integrator.scheduler import steps_of
from ...render.renderer import Renderer
from ...scene.camera import Frame
from ...scene.description import Scene
from ...scene.material import Material
from ...scene.settings import Ambient, Settings
from ..common.scratch import scratch
from ..editing.apply import apply_to
from ..export.emission import read_light_color
from ..export.phong import read_phong
from ..export.settings import working_space
from .thumbnail_scenes import light_scene, material_scene

SIZE = 96
_PLOT_HEIGHT = 44
_QUICK_SAMPLES = 8
_BOUNCES = 8
"""The built-in presets' thumbnails were rendered with this many."""
_MAX_AT_ONCE = 24
"""Rendering blocks Blender, so a larger import gets no thumbnails, and the browser plots its spectra instead."""


def _render(renderer: Renderer, scene: Scene, height: int, samples: int) -> np.ndarray:
    space = working_space()
    settings = Settings(
        samples=samples, color_model=ColorModel(space=space), ambient=Ambient.OCCLUDED, bounces=_BOUNCES
    )
    film = Film(Frame.whole(SIZE, height), settings)
    renderer.start(scene, settings, film, steps_of(range(samples))).wait()
    return from_linear(film.picture()[::-1], space)


def thumbnail(preset: Preset, renderer: Renderer, samples: int) -> np.ndarray:
    """The preset's picture, (SIZE, SIZE, 4) sRGB, top row first. A light is shown on four paints, above its plot."""
    if preset.kind == "material":
        with scratch(bpy.data.materials, "Tristim Preview") as material:
            apply_to(preset, material)
            phong = read_phong(material, Material(), print)
        return _render(renderer, material_scene(phong, preset.category == "Gems"), SIZE, samples)
    with scratch(bpy.data.lights, "Tristim Preview", "SUN") as light:
        apply_to(preset, light)
        color = read_light_color(light, print)
    height = SIZE - _PLOT_HEIGHT
    lit = _render(renderer, light_scene(color, height / SIZE), height, samples)
    assert color.spectrum is not None
    return np.concatenate([lit, with_alpha(spectrum_plot(color.spectrum, SIZE, _PLOT_HEIGHT))])


def write_thumbnails(presets: Sequence[Preset], warn: Warn) -> None:
    if len(presets) > _MAX_AT_ONCE:
        return
    # For pictures this small, numpy is done before Numba has compiled.
    with closing(Renderer("NUMPY", os.cpu_count() or 1)) as renderer:
        for preset in presets:
            assert preset.thumbnail is not None
            try:
                write_png(preset.thumbnail, thumbnail(preset, renderer, _QUICK_SAMPLES))
            except TristimError as error:
                warn(f"The preset '{preset.name}' was saved without a thumbnail. {error}")

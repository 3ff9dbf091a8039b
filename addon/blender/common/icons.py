"""Thumbnails and spectrum plots, as icons that panels can draw."""

import itertools
from collections.abc import Callable, Hashable
from functools import cache, partial
from typing import Any

import bpy.utils.previews
import numpy as np

from ...color.spectrum import Spectrum
from ...figures.spectrum_plot import spectrum_plot
from ...library.preset import Preset

_PLOT_SIZE = 192
_MAX_FIGURES = 128
"""The cache is bounded, since dragging a temperature slider makes a new plot at each step."""
_figure_names: dict[Hashable, str] = {}
_figure_numbers = itertools.count()


@cache
def _collection(_name: str) -> Any:
    return bpy.utils.previews.new()


def clear() -> None:
    if _collection.cache_info().currsize:
        for name in ("figures", "thumbnails"):
            bpy.utils.previews.remove(_collection(name))
        _collection.cache_clear()
    _figure_names.clear()


def fill_preview(preview: Any, picture: np.ndarray) -> None:
    """Copy `picture`, (height, width, 4) display RGBA from 0 to 1 with the top row first, into an ImagePreview."""
    preview.image_size = picture.shape[1::-1]
    preview.image_pixels_float.foreach_set(np.ascontiguousarray(picture[::-1], np.float32).ravel())


def figure_icon(key: Hashable, draw: Callable[[], np.ndarray]) -> int:
    """The icon id of the picture that `draw` returns, top row first. It is drawn only once for each `key`."""
    figures = _collection("figures")
    if key not in _figure_names:
        if len(_figure_names) >= _MAX_FIGURES:
            del figures[_figure_names.pop(next(iter(_figure_names)))]
        name = str(next(_figure_numbers))
        fill_preview(figures.new(name), draw())
        _figure_names[key] = name
    return figures[_figure_names[key]].icon_id


def plot_icon(spectrum: Spectrum, reflectance: bool) -> int:
    """The icon id of the spectrum's plot."""
    key = spectrum.wavelengths.tobytes(), spectrum.values.tobytes(), reflectance
    return figure_icon(key, partial(spectrum_plot, spectrum, _PLOT_SIZE, _PLOT_SIZE, reflectance=reflectance))


def thumbnail_icon(preset: Preset) -> int:
    """The icon id of the preset's thumbnail, or else of its spectrum's plot, or else of Blender's icon for its kind."""
    thumbnails = _collection("thumbnails")
    if preset.id not in thumbnails and preset.thumbnail and preset.thumbnail.is_file():
        thumbnails.load(preset.id, str(preset.thumbnail), "IMAGE")
    # Asking for the size loads it now. Blender's own late loading leaves cells blank until the next redraw.
    if preset.id in thumbnails and thumbnails[preset.id].image_size[0]:
        return thumbnails[preset.id].icon_id
    if spectrum := next(preset.spectra(), None):
        return plot_icon(spectrum, preset.kind == "material")
    icons = bpy.types.UILayout.bl_rna.functions["label"].parameters["icon"].enum_items
    return icons[preset.kind.upper()].value

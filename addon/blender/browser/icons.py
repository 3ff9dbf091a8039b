"""Thumbnails and spectrum plots, as icons that panels can draw."""

import hashlib
from functools import cache
from typing import Any

import bpy.utils.previews
import numpy as np

from ...color.spectrum import Spectrum
from ...figures.spectrum_plot import spectrum_plot
from ...library.preset import Preset

_PLOT_SIZE = 192
_MOST_PLOTS = 100
"""Dragging a temperature makes a new one at each step."""


@cache
def _collection(_name: str) -> Any:
    return bpy.utils.previews.new()


def clear() -> None:
    if _collection.cache_info().currsize:
        for name in ("plots", "thumbnails"):
            bpy.utils.previews.remove(_collection(name))
        _collection.cache_clear()


def fill_preview(preview: Any, picture: np.ndarray) -> None:
    preview.image_size = picture.shape[1::-1]
    preview.image_pixels_float.foreach_set(np.ascontiguousarray(picture[::-1], np.float32).ravel())


def plot_icon(spectrum: Spectrum, reflectance: bool) -> int:
    plots = _collection("plots")
    key = hashlib.sha256(spectrum.wavelengths.tobytes() + spectrum.values.tobytes() + bytes([reflectance])).hexdigest()
    if key not in plots:
        if len(plots) >= _MOST_PLOTS:
            del plots[next(iter(plots))]
        fill_preview(plots.new(key), spectrum_plot(spectrum, _PLOT_SIZE, _PLOT_SIZE, reflectance=reflectance))
    return plots[key].icon_id


def thumbnail_icon(preset: Preset) -> int:
    """A preset without a usable picture shows its spectrum, or else Blender's icon for its kind."""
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

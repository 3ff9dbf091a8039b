"""The data sheet of a light source, which the light and world tabs draw."""

from functools import lru_cache, partial
from typing import Any

import bpy
import numpy as np

from ...color.light_quality import LightFigures, measure_light
from ...color.spectrum import Spectrum
from ...errors import TristimError
from ...figures.chromaticity import chromaticity_diagram
from ...figures.color_vectors import color_vector_graphic
from ...measure.colors import light_spectrum
from ...scene.material import Color
from ..common.icons import figure_icon, plot_icon
from ..editing.apply import is_grey
from ..export.emission import read_light_color
from ..export.settings import working_space
from ..export.viewing import world_color
from .widgets import draw_note, draw_rows


@lru_cache(maxsize=32)
def _figures(wavelengths: bytes, values: bytes) -> LightFigures:
    return measure_light(Spectrum("Light", np.frombuffer(wavelengths), np.frombuffer(values)))


def _emitted_color(owner: Any) -> Color:
    read: Any = world_color if isinstance(owner, bpy.types.World) else read_light_color
    return read(owner, lambda _: None)


def data_sheet(owner: bpy.types.Light | bpy.types.World) -> tuple[Spectrum, LightFigures]:
    """The spectrum that the light or world emits, with any tint, and its figures."""
    spectrum = light_spectrum(owner.name, _emitted_color(owner), working_space())
    return spectrum, _figures(spectrum.wavelengths.tobytes(), spectrum.values.tobytes())


def draw_data_sheet(layout: Any, owner: Any) -> None:
    try:
        spectrum, figures = data_sheet(owner)
    except TristimError:
        draw_note(layout, "It gives off no light")
        return
    rows = {"x, y": f"{figures.x:.4f}  {figures.y:.4f}"}
    if figures.cri_r is None:
        rows["CCT, CRI"] = "Too far from white"
    else:
        rows |= {"CCT": f"{figures.cct:.0f} K", "Duv": f"{figures.duv:z.4f}"}
        rows["CRI"] = f"Ra {figures.cri_ra:.1f}   R9 {figures.cri_r[8]:.1f}"
        rows["TM-30"] = figures.tm30_text(1)
    rows |= {"Melanopic DER": f"{figures.melanopic_der:.3f}", "S/P Ratio": f"{figures.sp_ratio:.2f}"}
    if _emitted_color(owner).spectrum is None:
        rows["Rests On"] = "An RGB color"
    elif isinstance(owner, bpy.types.Light) and owner.tristim.has_estimate():
        rows["Rests On"] = "An estimated spectrum"
    draw_rows(layout, list(rows.items()))
    # The panel above plots a spectrum that is used as it is.
    if owner.tristim.source == "COLOR" or not is_grey(_emitted_color(owner).rgb):
        layout.template_icon(plot_icon(spectrum, reflectance=False), scale=7)
    xy = round(figures.x, 3), round(figures.y, 3)
    layout.template_icon(figure_icon(xy, partial(chromaticity_diagram, {"": xy}, 192)), scale=9)
    if figures.tm30_vectors:
        layout.template_icon(figure_icon(figures, partial(color_vector_graphic, figures, 192)), scale=9)

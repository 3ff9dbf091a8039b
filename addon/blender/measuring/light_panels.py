"""A light's data sheet in the light and world tabs, and colour matching in the material tab."""

from functools import lru_cache, partial
from typing import Any

import bpy
import numpy as np

from ...color.light_quality import LightFigures, measure_light
from ...color.spectrum import Spectrum
from ...errors import TristimError
from ...figures.chromaticity import chromaticity_diagram
from ...measure.colors import light_spectrum
from ...scene.material import Color
from ..browser.icons import plot_icon
from ..browser.widgets import LightPanel, MaterialPanel, WorldPanel, draw_note
from ..export.settings import working_space
from ..export.viewing import world_color
from ..shading.read import read_light_color
from .results import icon


@lru_cache(maxsize=32)
def _figures(wavelengths: bytes, values: bytes) -> LightFigures:
    return measure_light(Spectrum("Light", np.frombuffer(wavelengths), np.frombuffer(values)))


def data_sheet(owner: bpy.types.Light | bpy.types.World) -> tuple[Spectrum, LightFigures]:
    """Of what it gives off, with any tint."""
    read: Any = world_color if isinstance(owner, bpy.types.World) else read_light_color
    color: Color = read(owner, lambda _: None)
    spectrum = light_spectrum(owner.name, color, working_space())
    return spectrum, _figures(spectrum.wavelengths.tobytes(), spectrum.values.tobytes())


def _draw_data_sheet(layout: Any, owner: Any) -> None:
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
    column = layout.column(align=True)
    for label, value in rows.items():
        split = column.split(factor=0.4)
        name = split.row()
        name.alignment = "RIGHT"
        name.label(text=label)
        split.label(text=value)
    row, xy = layout.row(), (round(figures.x, 3), round(figures.y, 3))
    # The panel above plots a spectrum that is used as it is.
    if owner.tristim.source == "COLOR" or owner.tristim.use_tint:
        row.template_icon(plot_icon(spectrum, reflectance=False), scale=7)
    row.template_icon(icon(xy, partial(chromaticity_diagram, {"": xy}, 192)), scale=7)


class TRISTIM_PT_light_colorimetry(LightPanel, bpy.types.Panel):
    bl_label = "Colorimetry"
    bl_parent_id = "TRISTIM_PT_light_spectrum"

    def draw_settings(self, layout: Any, context: Any) -> None:
        _draw_data_sheet(layout, context.light)
        if context.object is not None:
            layout.operator("tristim.white_balance", icon="EYEDROPPER")


class TRISTIM_PT_world_colorimetry(WorldPanel, bpy.types.Panel):
    bl_label = "Colorimetry"
    bl_parent_id = "TRISTIM_PT_world_spectrum"
    bl_options = {"DEFAULT_CLOSED"}

    def draw_settings(self, layout: Any, context: Any) -> None:
        _draw_data_sheet(layout, context.world)


class TRISTIM_PT_material_matching(MaterialPanel, bpy.types.Panel):
    bl_label = "Color Matching"

    def draw_settings(self, layout: Any, _context: Any) -> None:
        column = layout.column(align=True)
        column.operator("tristim.make_metamer", text="Make Metamer...", icon="DUPLICATE")
        column.operator("tristim.metamerism_index", text="Metamerism Index...", icon="ARROW_LEFTRIGHT")
        column.operator("tristim.add_tints", text="Tints, Shades and Tones...", icon="COLOR")


classes = (TRISTIM_PT_light_colorimetry, TRISTIM_PT_world_colorimetry, TRISTIM_PT_material_matching)

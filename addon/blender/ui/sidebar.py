"""The Tristim tab in the sidebars of the 3D view and the image editor."""

from functools import partial
from typing import Any

import bpy
import numpy as np

from ...figures.color_vectors import color_vector_graphic
from ...figures.spectrum_plot import spectrum_plot
from ..common.deferred import Deferred
from ..common.engine_id import ENGINE_ID
from ..common.icons import figure_icon
from ..operators.probe import TRISTIM_OT_copy_probe, TRISTIM_OT_probe, TRISTIM_OT_save_probe
from ..operators.results import latest, scene_state
from .base import CLOSED
from .widgets import draw_note, draw_out_of_date, draw_rows

probes, cards = Deferred("...measure.probe", __package__), Deferred("...measure.probe_card", __package__)
_ICON_SIZE, _ICON_SCALE = 208, 10


class _SidebarPanel:
    bl_region_type: Any = "UI"
    bl_category = "Tristim"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.engine == ENGINE_ID


def _draw_swatch(layout: Any, rgb: tuple[float, ...]) -> None:
    """An icon shows the sRGB values as they are, which a color field would not."""
    layout.template_icon(figure_icon(("swatch", rgb), lambda: np.tile((*rgb, 1), (64, 64, 1))), scale=3)


class _Probe(_SidebarPanel):
    bl_label = "Probe"

    def draw(self, context: Any) -> None:
        layout, found = self.layout, latest.probe
        row = layout.row(align=True)
        row.operator(TRISTIM_OT_probe.bl_idname, icon="EYEDROPPER")
        row.operator(TRISTIM_OT_copy_probe.bl_idname, text="", icon="COPYDOWN")
        row.operator(TRISTIM_OT_save_probe.bl_idname, text="", icon="EXPORT")
        if found is not None:
            if latest.probed != scene_state(context, is_fresh=False):
                draw_out_of_date(layout)
            _draw_swatch(layout, found.color.encoded_rgb)
            draw_rows(layout, cards.headline(found, latest.previous_probe))
            if found.surface_lab is not None and latest.previous_probe is None:
                draw_note(layout, "Click another point for the color difference ΔE")
        layout.prop(context.scene.tristim, "probe_size")


class _ProbeDetails(_SidebarPanel):
    bl_options = CLOSED

    @classmethod
    def poll(cls, context: Any) -> bool:
        return super().poll(context) and latest.probe is not None

    def draw(self, _context: Any) -> None:
        self.draw_details(self.layout, latest.probe, latest.previous_probe)


def _draw_figure(layout: Any, found: Any, name: str, draw: Any) -> None:
    layout.template_icon(figure_icon((found.radiance, name), draw), scale=_ICON_SCALE)


class _ProbeSpectrum(_ProbeDetails):
    bl_label = "Spectrum"

    def draw_details(self, layout: Any, found: Any, previous: Any) -> None:
        _draw_figure(layout, found, "plot", partial(spectrum_plot, found.radiance, _ICON_SIZE, _ICON_SIZE))
        _draw_figure(layout, found, "diagram", partial(cards.probe_diagram, found, previous, _ICON_SIZE))


class _ProbeLight(_ProbeDetails):
    bl_label = "Light Quality"

    def draw_details(self, layout: Any, found: Any, previous: Any) -> None:
        draw_rows(layout, cards.details(found, previous)[0])
        if found.light and found.light.tm30_vectors:
            _draw_figure(layout, found, "vectors", partial(color_vector_graphic, found.light, _ICON_SIZE))
        draw_note(layout, probes.CONVERSION if found.light else "No light falls on a surface at this point")


class _ProbeColor(_ProbeDetails):
    bl_label = "Color Values"

    def draw_details(self, layout: Any, found: Any, previous: Any) -> None:
        draw_rows(layout, cards.details(found, previous)[1])


def _panels(name: str, editor: str) -> list[type]:
    """The probe's panel and its sub-panels for one type of editor."""
    parent = f"TRISTIM_PT_probe_{name}"
    parts = {"spectrum": _ProbeSpectrum, "light": _ProbeLight, "color": _ProbeColor}
    return [
        type(parent, (_Probe, bpy.types.Panel), {"bl_space_type": editor}),
        *(
            type(f"{parent}_{part}", (base, bpy.types.Panel), {"bl_space_type": editor, "bl_parent_id": parent})
            for part, base in parts.items()
        ),
    ]


classes = (*_panels("view", "VIEW_3D"), *_panels("image", "IMAGE_EDITOR"))

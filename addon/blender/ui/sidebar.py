"""The Tristim tab in the sidebars of the 3D view and the image editor."""

from functools import partial
from typing import Any

import bpy

from ...figures.color_vectors import color_vector_graphic
from ...figures.spectrum_plot import spectrum_plot
from ..common.deferred import Deferred
from ..common.engine_id import ENGINE_ID
from ..common.icons import figure_icon
from ..operators.probe import TRISTIM_OT_copy_probe, TRISTIM_OT_probe, TRISTIM_OT_save_probe
from ..operators.results import latest
from .widgets import draw_note

probes, cards = Deferred("...measure.probe", __package__), Deferred("...measure.probe_card", __package__)
_ICON_SIZE = 256


class _ProbePanel:
    bl_label = "Probe"
    bl_region_type: Any = "UI"
    bl_category = "Tristim"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return context.engine == ENGINE_ID

    def draw(self, context: Any) -> None:
        layout, found, previous = self.layout, latest.probe, latest.previous_probe
        row = layout.row(align=True)
        row.operator(TRISTIM_OT_probe.bl_idname, icon="EYEDROPPER")
        row.operator(TRISTIM_OT_copy_probe.bl_idname, text="", icon="COPYDOWN")
        row.operator(TRISTIM_OT_save_probe.bl_idname, text="", icon="EXPORT")
        layout.prop(context.scene.tristim, "probe_size")
        if found is None:
            return
        plot = partial(spectrum_plot, found.radiance, _ICON_SIZE, _ICON_SIZE)
        diagram = partial(cards.probe_diagram, found, previous, _ICON_SIZE)
        layout.template_icon(figure_icon((found.radiance, "plot"), plot), scale=9)
        layout.template_icon(figure_icon((found.radiance, "diagram"), diagram), scale=9)
        column = layout.column(align=True)
        for label, value in found.rows(previous):
            split = column.split(factor=0.28)
            name = split.row()
            name.active = False
            name.label(text=label)
            split.label(text=value)
        if found.light and found.light.tm30_vectors:
            graphic = partial(color_vector_graphic, found.light, _ICON_SIZE)
            layout.template_icon(figure_icon((found.radiance, "vectors"), graphic), scale=9)
        draw_note(layout, probes.CONVERSION)


class TRISTIM_PT_probe_view(_ProbePanel, bpy.types.Panel):
    bl_space_type = "VIEW_3D"


class TRISTIM_PT_probe_image(_ProbePanel, bpy.types.Panel):
    bl_space_type = "IMAGE_EDITOR"


classes = (TRISTIM_PT_probe_view, TRISTIM_PT_probe_image)

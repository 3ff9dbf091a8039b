"""Operators that hand a material back to its nodes, and that copy Tristim's look for Cycles and EEVEE."""

from typing import Any

import bpy
from bpy.props import EnumProperty

from ..common.deferred import Deferred
from ..editing.apply import check_editable
from .base import TARGETS, Reporting, active_data

other_engines = Deferred("..editing.other_engines", __package__)


class TRISTIM_OT_use_nodes(Reporting, bpy.types.Operator):
    """Turn Phong Shading off, so that Tristim renders this material's nodes again. The Phong settings are kept"""

    bl_idname = "tristim.use_nodes"
    bl_label = "Use Nodes Again"
    bl_options = {"UNDO", "INTERNAL"}

    def run(self, context: Any) -> None:
        material = active_data(context, "MATERIAL")
        check_editable(material)
        material.tristim.use_phong = False


class TRISTIM_OT_copy_to_cycles(Reporting, bpy.types.Operator):
    """Give Cycles, EEVEE and Material Preview the nearest RGB look: a new Principled BSDF, or the spectrum's color"""

    bl_idname = "tristim.copy_to_cycles"
    bl_label = "Copy to Cycles and EEVEE"
    bl_options = {"UNDO"}

    target: EnumProperty(name="Target", description="What is copied", items=TARGETS, options={"SKIP_SAVE"})

    def run(self, context: Any) -> None:
        target = active_data(context, self.target)
        other_engines.copy_to_other_engines(target)
        self.report({"INFO"}, f"Cycles and EEVEE now show the nearest RGB look of '{target.name}'")


classes = (TRISTIM_OT_use_nodes, TRISTIM_OT_copy_to_cycles)
